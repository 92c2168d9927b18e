//! Text: its white space, its letter case and the face of each character.

use std::collections::HashMap;
use std::rc::Rc;

use sghtmltopdf::style::{
    ComputedStyle, LengthPercentage, LineHeight, OverflowWrap, Position, TextTransform, VerticalAlign, WhiteSpace,
};

use super::builder::{Builder, Flow};
use super::characters::{MAY_BREAK, is_invisible, spaced, symbol, transformed, with_breaks};
use super::{Content, Mark, Span, Text};
use crate::fonts::Face;
use crate::geometry::{Measure, px};
use crate::style::{Role, Spaces, Style, edit};

/// Text smaller than this is a way of hiding it.
const SMALLEST_SEEN: f32 = 1.5;
/// The engine copies a whole style for each span of a paragraph, so a longer one is ended at a line break.
const MOST_SPANS: usize = 2000;

#[derive(Default)]
pub(super) struct Paragraph {
    pub spans: Vec<Span>,
    /// Characters since the last line break, for tab stops.
    column: usize,
}

impl Paragraph {
    pub(super) fn is_blank(&self) -> bool {
        self.spans.iter().all(is_space)
    }

    /// Takes what follows the last line break, if it is short enough to be one line.
    pub(super) fn split_off_line(&mut self) -> Vec<Span> {
        let start = self.spans.iter().rposition(|span| matches!(span, Span::Break(_))).map_or(0, |at| at + 1);
        let length = |span: &Span| if let Span::Text(text) = span { text.text.len() } else { 1 };
        if self.spans[start..].iter().map(length).sum::<usize>() > 120 {
            Vec::new()
        } else {
            self.spans.split_off(start)
        }
    }
}

fn is_space(span: &Span) -> bool {
    matches!(span, Span::Text(text) if text.text.bytes().all(|byte| byte == b' '))
}

/// The style of a text, that of its paragraph, and its face.
type Setting = (*const Style, *const Style, Face);

/// Styles already worked out. Each entry holds the styles whose addresses are its key.
#[derive(Default)]
pub(super) struct TextStyles {
    faces: HashMap<*const Style, (Face, Rc<Style>)>,
    styles: HashMap<Setting, (Rc<ComputedStyle>, [Rc<Style>; 2])>,
}

impl Builder<'_> {
    pub(super) fn add_text(&mut self, text: &str, style: &Rc<Style>, flow: &mut Flow) {
        let keeps_spaces = !matches!(style.traits.inherited.spaces, Spaces::Normal | Spaces::NoWrap);
        let is_between_boxes =
            !matches!(flow.style.traits.role, Role::Block | Role::ListItem | Role::Cell | Role::Caption);
        if (!keeps_spaces || is_between_boxes) && flow.paragraph.spans.is_empty() && text.trim_ascii().is_empty() {
            return;
        }
        let text = transformed(text, style.text_transform);
        if !is_hidden(style, flow) && !style.traits.inherited.truncates {
            if text.is_ascii() {
                self.text += &text;
            } else {
                self.text.extend(text.chars().map(|c| symbol(c, style)));
            }
            self.text.push('\n');
        }
        self.add_unchecked_text(&text, style, flow);
    }

    /// Adds text that need not be found on the paper.
    pub(super) fn add_unchecked_text(&mut self, text: &str, style: &Rc<Style>, flow: &mut Flow) {
        if style.font_size.0 <= 0.0 {
            return;
        }
        let spaces = match style.traits.inherited.spaces {
            Spaces::Pre if self.wrap_everything => Spaces::PreWrap,
            // Where the whole box does not wrap, the engine sees to it.
            Spaces::NoWrap if self.wrap_everything || !self.wraps(&flow.style) => Spaces::Normal,
            spaces => spaces,
        };
        let keeps_lines = !matches!(spaces, Spaces::Normal | Spaces::NoWrap);
        for (index, line) in text.split(|c| keeps_lines && c == '\n').enumerate() {
            if index > 0 {
                self.add_break(style, flow);
            }
            let line = spaced(line, spaces, &mut flow.paragraph.column);
            let line = with_breaks(line, self.wrap_everything);
            self.add_in_faces(line, style, flow);
        }
    }

    pub(super) fn add_break(&mut self, style: &Rc<Style>, flow: &mut Flow) {
        let face = self.first_face(style);
        flow.paragraph.spans.push(Span::Break(self.text_style(style, &flow.style, face)));
        flow.paragraph.column = 0;
        if flow.paragraph.spans.len() > MOST_SPANS {
            self.flush(flow);
        }
    }

    fn wraps(&self, style: &Style) -> bool {
        let inherited = &style.traits.inherited;
        (self.wrap_everything && !inherited.truncates) || !matches!(inherited.spaces, Spaces::NoWrap | Spaces::Pre)
    }

    fn add_in_faces(&mut self, text: String, style: &Rc<Style>, flow: &mut Flow) {
        let (first, hidden) = (self.first_face(style), is_hidden(style, flow));
        let mut pieces: Vec<(Face, String)> = Vec::new();
        if hidden || self.fonts.covers_plain(first, &text) {
            pieces.push((first, text));
        } else {
            for c in text.chars() {
                let current = pieces.last().map_or(first, |piece| piece.0);
                match (self.face_for(symbol(c, style), style, first, current), pieces.last_mut()) {
                    (Some((face, c)), Some(piece)) if piece.0 == face => piece.1.push(c),
                    (Some((face, c)), _) => pieces.push((face, c.to_string())),
                    (None, _) => {}
                }
            }
        }
        for (face, text) in pieces.into_iter().filter(|piece| !piece.1.is_empty()) {
            flow.paragraph.spans.push(Span::Text(Text {
                text,
                css: self.text_style(style, &flow.style, face),
                face,
                background: flow.background,
                breaks_anywhere: style.traits.inherited.breaks_anywhere,
                mark: if hidden { Mark::Hidden } else { Mark::Plain },
            }));
        }
    }

    /// The face for a character and the character to draw in it. Nothing, if it needs no drawing.
    fn face_for(&mut self, c: char, style: &Style, first: Face, current: Face) -> Option<(Face, char)> {
        match c {
            ' ' | MAY_BREAK | '\u{ad}' => Some((current, c)),
            _ if is_invisible(c) => self.fonts.covers(current, c).then_some((current, c)),
            '\u{300}'..='\u{36f}' if self.fonts.covers(current, c) => Some((current, c)),
            _ if self.fonts.covers(first, c) => Some((first, c)),
            _ => match self.fonts.face(style, c, self.loader) {
                Some(face) => Some((face, c)),
                None if c.is_whitespace() => Some((current, ' ')),
                None => {
                    self.fonts.note_missing(c);
                    Some((self.fonts.face(style, '\u{fffd}', self.loader)?, '\u{fffd}'))
                }
            },
        }
    }

    fn first_face(&mut self, style: &Rc<Style>) -> Face {
        let find = || (self.fonts.face(style, ' ', self.loader).unwrap_or(0), Rc::clone(style));
        self.text_styles.faces.entry(Rc::as_ptr(style)).or_insert_with(find).0
    }

    fn line_height(&self, style: &Style, face: Face) -> f32 {
        match style.line_height {
            LineHeight::Normal => self.fonts.line_height(face, style.font_size.0),
            LineHeight::Number(factor) => factor * style.font_size.0,
            LineHeight::Length(length) => length,
        }
    }

    /// The style that the engine sets text in. It reads a paragraph's properties from its first text, and knows
    /// nothing of the least height that the paragraph gives each line.
    fn text_style(&mut self, style: &Rc<Style>, paragraph: &Rc<Style>, face: Face) -> Rc<ComputedStyle> {
        let key = (Rc::as_ptr(style), Rc::as_ptr(paragraph), face);
        if let Some((known, _)) = self.text_styles.styles.get(&key) {
            return Rc::clone(known);
        }
        let mut css = ComputedStyle::clone(style);
        let mut height = self.line_height(style, face);
        if Rc::ptr_eq(style, paragraph) {
            css.vertical_align = VerticalAlign::Baseline;
        } else if !self.document.has_tight_lines && css.vertical_align == VerticalAlign::Baseline {
            let face = self.first_face(paragraph);
            height = height.max(self.line_height(paragraph, face));
        }
        if let Some(top) =
            css.top.fixed().filter(|_| style.traits.role == Role::Inline && css.position == Position::Relative)
        {
            css.vertical_align = VerticalAlign::LengthPercentage(LengthPercentage::Length(-top));
        }
        if style.traits.role == Role::Inline {
            css.color.alpha *= css.opacity;
        }
        css.color = Style::on_white(css.color);
        css.word_spacing += css.letter_spacing;
        (css.font_family, css.line_height) = (vec![face.to_string()], LineHeight::Length(height));
        (css.text_indent, css.text_transform) = (paragraph.text_indent, TextTransform::None);
        css.white_space = if self.wraps(paragraph) { WhiteSpace::Normal } else { WhiteSpace::Nowrap };
        if style.traits.inherited.breaks_anywhere {
            css.overflow_wrap = OverflowWrap::BreakWord;
        }
        let css = Rc::new(css);
        self.text_styles.styles.insert(key, (Rc::clone(&css), [Rc::clone(style), Rc::clone(paragraph)]));
        css
    }

    /// The engine sets a list item's marker in the style of its box.
    pub(super) fn marker_style(&mut self, style: &Rc<Style>, marker: &str) -> Rc<Style> {
        let first = self.first_face(style);
        let face =
            marker.chars().next().and_then(|c| self.face_for(c, style, first, first)).map_or(first, |found| found.0);
        let (mut marked, height) = (Rc::clone(style), self.line_height(style, first));
        let css = edit(&mut marked);
        (css.font_family, css.line_height) = (vec![face.to_string()], LineHeight::Length(height));
        css.vertical_align = VerticalAlign::Baseline;
        marked
    }

    /// A line of nothing but pictures is still as tall as a line of text, which takes some unseen text.
    fn add_strut(&mut self, flow: &mut Flow) {
        let Some(Span::Atom(last)) = flow.paragraph.spans.last() else { return };
        let is_picture = matches!(last.content, Content::Picture(_));
        if is_picture && !self.document.has_tight_lines && flow.style.font_size.0 > 0.0 {
            let face = self.first_face(&flow.style);
            let (text, css) = ("\u{2060}".to_owned(), self.text_style(&flow.style, &flow.style, face));
            let strut =
                Text { text, css, face, background: flow.background, breaks_anywhere: false, mark: Mark::Hidden };
            flow.paragraph.spans.push(Span::Text(strut));
        }
    }

    pub(super) fn finish_paragraph(&mut self, flow: &mut Flow) -> Vec<Span> {
        while flow.paragraph.spans.pop_if(|span| is_space(span)).is_some() {}
        self.add_strut(flow);
        let mut spans = std::mem::take(&mut flow.paragraph).spans;
        // The engine gives a space no width until a line has had some text.
        let mut has_text = false;
        for index in 1..spans.len() {
            let (before, after) = spans.split_at_mut(index);
            match (&mut before[index - 1], &after[0]) {
                (Span::Atom(atom), Span::Text(next)) if !has_text && next.text.starts_with(' ') => {
                    let space = self.fonts.width(next.face, " ", next.css.font_size.0);
                    if let Some(margin) = atom.style.margin_right.fixed() {
                        edit(&mut atom.style).margin_right = px(margin + space);
                    }
                }
                (Span::Break(_), _) => has_text = false,
                (span, _) => has_text |= matches!(span, Span::Text(_)) && !is_space(span),
            }
        }
        super::bidi::with_levels(spans, flow.style.traits.inherited.rtl)
    }
}

fn is_hidden(style: &Style, flow: &Flow) -> bool {
    let is_indented_away = flow.style.text_indent.fixed().is_some_and(|indent| indent < -900.0)
        || (flow.style.overflow.clips() && flow.style.text_indent.fraction().is_some_and(|indent| indent >= 1.0));
    style.is_hidden() || is_indented_away || style.color.alpha <= 0.0 || style.font_size.0 < SMALLEST_SEEN
}
