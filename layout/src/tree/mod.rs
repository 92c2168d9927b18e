//! The boxes of a document, as a browser would build them.

mod bidi;
mod builder;
mod characters;
mod collapse;
mod generated;
mod mend;
mod replaced;
mod table;
mod text;

use std::cell::Cell;
use std::rc::Rc;

use sghtmltopdf::style::{ComputedStyle, RgbaColor};

pub(crate) use builder::Builder;
pub(crate) use table::{Table, TableCell};

use crate::fonts::Face;
use crate::images::Picture;
use crate::style::Style;
use crate::widths::Range;

pub(crate) struct Block {
    pub style: Rc<Style>,
    pub content: Content,
    /// A list item's bullet or number.
    pub marker: Option<String>,
    pub background: Option<Picture>,
    /// The absolutely positioned boxes that are placed against this one.
    pub positioned: Vec<Block>,
    /// Shared by a positioned box and the empty one that marks where it would have been.
    pub anchor: Option<usize>,
    /// A cell's `colspan` and `rowspan`, or a column's `span`.
    pub spans: (usize, usize),
    /// Whether floats inside it must be kept apart from those around it.
    pub encloses_floats: bool,
    pub range: Cell<Option<Range>>,
}

pub(crate) enum Content {
    Blocks(Vec<Block>),
    Lines(Vec<Span>),
    /// The items of a flex or grid container.
    Items(Vec<Block>),
    Table(Table),
    Picture(Option<Picture>),
    /// One long column that is to be cut into `count`, each `pitch` to the right of the last.
    Columns {
        column: Box<Block>,
        count: usize,
        pitch: f32,
    },
}

pub(crate) enum Span {
    Text(Text),
    Break(Rc<ComputedStyle>),
    /// A picture or an inline block.
    Atom(Box<Block>),
}

#[derive(Clone)]
pub(crate) struct Text {
    /// Spaces in it may be collapsed and broken at; those that may not are no-break spaces.
    pub text: String,
    pub css: Rc<ComputedStyle>,
    pub face: Face,
    pub background: RgbaColor,
    pub breaks_anywhere: bool,
    pub mark: Mark,
}

/// What is to be done with text once it has been set in lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Plain,
    /// It takes up room, but is not drawn.
    Hidden,
    /// It is reordered by its bidirectional embedding level.
    Level(u8),
}

impl Block {
    pub(crate) fn new(style: Rc<Style>, content: Content) -> Self {
        Self {
            style,
            content,
            marker: None,
            background: None,
            positioned: Vec::new(),
            anchor: None,
            spans: (1, 1),
            encloses_floats: false,
            range: Cell::new(None),
        }
    }

    pub(crate) fn empty(style: Rc<Style>) -> Self {
        Self::new(style, Content::Blocks(Vec::new()))
    }

    pub(crate) fn take_content(&mut self) -> Content {
        std::mem::replace(&mut self.content, Content::Blocks(Vec::new()))
    }
}
