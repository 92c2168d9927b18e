//! The properties that the engine does not have, or has too few values of.

use std::rc::Rc;

use sghtmltopdf::style::TextAlign;

use crate::css::{self, Units};

/// The kind of box that `display` asks for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Role {
    None,
    Contents,
    #[default]
    Inline,
    Block,
    ListItem,
    Flex,
    Grid,
    Table,
    Head,
    Body,
    Foot,
    Row,
    Cell,
    Caption,
    Column,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Spaces {
    #[default]
    Normal,
    NoWrap,
    Pre,
    PreWrap,
    PreLine,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Align {
    /// Start, except in a header cell.
    #[default]
    Unset,
    Start,
    End,
    Text(TextAlign),
    /// As by `<center>` or `align=`, which move blocks too.
    Everything(TextAlign),
}

/// Those that children take over.
#[derive(Clone, Default)]
pub(crate) struct Inherited {
    pub spaces: Spaces,
    pub align: Align,
    pub rtl: bool,
    /// Whether a word may be broken to make its box narrower.
    pub breaks_anywhere: bool,
    pub list_marker: Option<Rc<str>>,
    /// Whether a font size has been given as a length, here or above.
    pub has_own_size: bool,
    /// Whether the author has put it out of sight by some means other than `visibility`.
    pub concealed: bool,
    /// Whether the author has asked for long lines to end in an ellipsis.
    pub truncates: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Traits {
    pub inherited: Inherited,
    pub role: Role,
    /// Whether the box sits in a line, as `inline-block` does.
    pub in_line: bool,
    /// Whether it keeps floats and margins to itself.
    pub isolates: bool,
    pub scrolls: bool,
    pub fits_content: bool,
    pub has_min_width: bool,
    /// Whether its height comes from that of the page, and so means "at least".
    pub fills_page: bool,
    /// The height that its children's percentages refer to.
    pub known_height: Option<f32>,
    /// Where the parent puts it if it is narrower than the parent.
    pub placed: Option<TextAlign>,
    pub order: i32,
    pub column_count: Option<usize>,
    pub column_width: Option<f32>,
    pub has_column_gap: bool,
    pub is_vertical: bool,
    pub paints_text: bool,
    pub content: Option<Rc<str>>,
    pub counter_reset: Option<Rc<str>>,
    pub counter_increment: Option<Rc<str>>,
}

impl Traits {
    pub(super) fn declare(&mut self, name: &str, value: &str, parent: &Self, units: Units) {
        let inherited = &mut self.inherited;
        let text = || Some(Rc::from(value)).filter(|_| !matches!(value, "none" | "normal" | "initial" | "unset"));
        match (name, value) {
            ("display", "inherit") => (self.role, self.in_line) = (parent.role, parent.in_line),
            ("display", _) => self.display(value),
            ("white-space" | "text-wrap", _) => inherited.spaces = spaces(value, parent).unwrap_or(inherited.spaces),
            ("text-align", _) => inherited.align = align(value, parent).unwrap_or(inherited.align),
            ("overflow-wrap", _) => inherited.breaks_anywhere = value == "anywhere",
            ("list-style" | "list-style-type", _) => inherited.list_marker = css::string(value).map(Rc::from),
            ("clip", _) => inherited.concealed |= clips_everything(value, units),
            ("clip-path", "inset(50%)" | "inset(100%)" | "circle(0)") => inherited.concealed = true,
            ("overflow-as-written" | "overflow-x-as-written" | "overflow-y-as-written", _) => {
                self.isolates |= value != "visible";
                self.scrolls = matches!(value, "auto" | "scroll");
            }
            ("width" | "width-as-written", _) => self.fits_content = value.ends_with("-content"),
            ("min-width", _) => self.has_min_width = true,
            ("order", _) => self.order = value.parse().unwrap_or(0),
            ("columns" | "column-count" | "column-width", _) => {
                for word in css::words(value) {
                    match word.parse::<usize>() {
                        Ok(count) => self.column_count = Some(count.clamp(1, 100)),
                        Err(_) => self.column_width = units.length(word).filter(|&w| w >= 1.0).or(self.column_width),
                    }
                }
            }
            ("gap" | "column-gap", _) => self.has_column_gap = value != "normal",
            ("writing-mode", _) => {
                self.is_vertical = ["vertical", "sideways", "tb"].iter().any(|v| value.starts_with(v))
            }
            ("background-clip", _) => self.paints_text = value == "text",
            ("content", _) => self.content = text(),
            ("counter-reset" | "counter-set", _) => self.counter_reset = text(),
            ("counter-increment", _) => self.counter_increment = text(),
            _ => {}
        }
    }

    fn display(&mut self, value: &str) {
        let kind = value.trim_start_matches("-webkit-");
        let inner = kind.strip_prefix("inline-").or(kind.strip_prefix("inline "));
        self.role = match inner.unwrap_or(kind) {
            "none" => Role::None,
            "contents" => Role::Contents,
            "inline" | "initial" | "unset" => Role::Inline,
            "block" | "flow-root" | "box" => Role::Block,
            "list-item" => Role::ListItem,
            "flex" => Role::Flex,
            "grid" => Role::Grid,
            "table" => Role::Table,
            "table-header-group" => Role::Head,
            "table-row-group" => Role::Body,
            "table-footer-group" => Role::Foot,
            "table-row" => Role::Row,
            "table-cell" => Role::Cell,
            "table-caption" => Role::Caption,
            "table-column" | "table-column-group" => Role::Column,
            _ => return,
        };
        self.in_line = inner.is_some();
        self.isolates |= kind == "flow-root";
    }

    pub(crate) fn has_columns(&self) -> bool {
        self.column_count.is_some_and(|count| count > 1) || self.column_width.is_some()
    }
}

fn spaces(value: &str, parent: &Traits) -> Option<Spaces> {
    Some(match value {
        "normal" | "initial" => Spaces::Normal,
        "nowrap" => Spaces::NoWrap,
        "pre" => Spaces::Pre,
        "pre-wrap" | "break-spaces" => Spaces::PreWrap,
        "pre-line" => Spaces::PreLine,
        "inherit" | "unset" => parent.inherited.spaces,
        _ => return None,
    })
}

fn align(value: &str, parent: &Traits) -> Option<Align> {
    let inherited = parent.inherited.align;
    Some(match value {
        "left" | "-webkit-left" => Align::Text(TextAlign::Left),
        "right" => Align::Text(TextAlign::Right),
        "center" => Align::Text(TextAlign::Center),
        "justify" => Align::Text(TextAlign::Justify),
        "-webkit-right" => Align::Everything(TextAlign::Right),
        "-webkit-center" => Align::Everything(TextAlign::Center),
        "-internal-center" if matches!(inherited, Align::Unset | Align::Start) => Align::Text(TextAlign::Center),
        "start" | "initial" => Align::Start,
        "end" => Align::End,
        "inherit" | "unset" | "-webkit-match-parent" => inherited,
        _ => return None,
    })
}

/// Whether `rect(top, right, bottom, left)` leaves nothing, as it does in text meant for screen readers.
fn clips_everything(value: &str, units: Units) -> bool {
    let edges = value.trim_start_matches("rect(").trim_end_matches(')').split([',', ' ']);
    let edges: Vec<f32> = edges.filter_map(|edge| units.length(edge)).collect();
    matches!(edges[..], [top, right, bottom, left] if bottom <= top || right <= left)
}
