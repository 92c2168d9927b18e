//! Text: its white space, its letter case and the face of each character.

use std::collections::HashMap;
use std::rc::Rc;

use sghtmltopdf::style::{
    ComputedStyle, LengthPercentage, LineHeight, OverflowWrap, Position, TextTransform, VerticalAlign, WhiteSpace,
};

use super::builder::{Builder, Flow};
use super::{Mark, Span, Text};
use crate::fonts::Face;
use crate::geometry::{Measure, px};
use crate::style::{Role, Spaces, Style, edit};

const NO_BREAK: char = '\u{a0}';
const MAY_BREAK: char = '\u{200b}';
const TAB: usize = 8;
/// Order numbers and dates stay whole; only a word longer than this may break after a hyphen.
const LONG_WORD: usize = 24;
/// When a page is far too wide, a word may break anywhere after this many characters.
const VERY_LONG_WORD: usize = 40;
/// Text smaller than this is a way of hiding it.
const SMALLEST_SEEN: f32 = 1.5;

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

/// Styles already worked out. Each entry holds the styles whose addresses are its key.
#[derive(Default)]
pub(super) struct TextStyles {
    faces: HashMap<*const Style, (Face, Rc<Style>)>,
    styles: HashMap<(*const Style, *const Style, Face), (Rc<ComputedStyle>, [Rc<Style>; 2])>,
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
            self.text.extend(text.chars().filter(|&c| !is_symbol_code(c, style)));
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
            let line = if line.len() > LONG_WORD { with_breaks(line, self.wrap_everything) } else { line };
            self.add_in_faces(line, style, flow);
        }
    }

    pub(super) fn add_break(&mut self, style: &Rc<Style>, flow: &mut Flow) {
        let face = self.first_face(style);
        flow.paragraph.spans.push(Span::Break(self.text_style(style, &flow.style, face)));
        flow.paragraph.column = 0;
    }

    fn wraps(&self, style: &Style) -> bool {
        let inherited = &style.traits.inherited;
        (self.wrap_everything && !inherited.truncates) || !matches!(inherited.spaces, Spaces::NoWrap | Spaces::Pre)
    }

    fn add_in_faces(&mut self, text: String, style: &Rc<Style>, flow: &mut Flow) {
        let (first, hidden) = (self.first_face(style), is_hidden(style, flow));
        let mut pieces: Vec<(Face, String)> = Vec::new();
        if hidden || self.fonts.covers_plain(first, &text) && !is_symbol_font(style) {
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
        } else if !self.document.quirks && css.vertical_align == VerticalAlign::Baseline {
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

    pub(super) fn finish_paragraph(&mut self, flow: &mut Flow) -> Vec<Span> {
        let mut spans = std::mem::take(&mut flow.paragraph).spans;
        while spans.pop_if(|span| is_space(span)).is_some() {}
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
    let is_indented_away = flow.style.text_indent.fixed().is_some_and(|indent| indent < -900.0);
    style.is_hidden() || is_indented_away || style.color.alpha <= 0.0 || style.font_size.0 < SMALLEST_SEEN
}

fn transformed(text: &str, transform: TextTransform) -> std::borrow::Cow<'_, str> {
    match transform {
        TextTransform::None => text.into(),
        TextTransform::Uppercase => text.to_uppercase().into(),
        TextTransform::Lowercase => text.to_lowercase().into(),
        TextTransform::Capitalize => {
            let capital = |word: &str| {
                let mut letters = word.chars();
                letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
            };
            text.split_inclusive([' ', '\n', '\t', '-']).map(capital).collect::<String>().into()
        }
    }
}

/// One line of text, with the spaces that must be kept as no-break spaces.
fn spaced(line: &str, spaces: Spaces, column: &mut usize) -> String {
    let mut spaced = String::with_capacity(line.len());
    let keeps = matches!(spaces, Spaces::Pre | Spaces::PreWrap);
    let mut chars = line.chars().filter(|c| !c.is_control() || c.is_ascii_whitespace()).peekable();
    while let Some(c) = chars.next() {
        if !c.is_ascii_whitespace() {
            spaced.push(c);
            *column += 1;
            continue;
        }
        let is_last = !chars.peek().is_some_and(char::is_ascii_whitespace);
        if keeps {
            let width = if c == '\t' { TAB - *column % TAB } else { 1 };
            let may_break = spaces == Spaces::PreWrap && is_last && *column > 0;
            spaced.extend(std::iter::repeat_n(NO_BREAK, width - 1).chain([if may_break { ' ' } else { NO_BREAK }]));
            *column += width;
        } else if is_last {
            let is_inside = !spaced.is_empty() && chars.peek().is_some();
            spaced.push(if spaces == Spaces::NoWrap && is_inside { NO_BREAK } else { ' ' });
        }
    }
    spaced
}

/// Adds the places where long words may break.
fn with_breaks(line: String, anywhere: bool) -> String {
    if line.split(' ').all(|word| word.len() <= LONG_WORD) {
        return line;
    }
    let mut broken = String::with_capacity(line.len());
    for word in line.split_inclusive(' ') {
        let (length, is_glued) = (word.chars().count(), word.contains(NO_BREAK));
        for c in word.chars() {
            broken.push(c);
            let after_hyphen = length > LONG_WORD && !is_glued && matches!(c, '-' | '–' | '—' | '?');
            if after_hyphen || (anywhere && length > VERY_LONG_WORD && c.is_ascii_graphic()) {
                broken.push(MAY_BREAK);
            }
        }
    }
    broken
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{34f}' | '\u{61c}' | '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0000}'..='\u{e0fff}')
}

fn is_symbol_font(style: &Style) -> bool {
    style.font_family.first().is_some_and(|family| family.eq_ignore_ascii_case("wingdings"))
}

fn is_symbol_code(c: char, style: &Style) -> bool {
    !c.is_ascii() && symbol(c, style) != c
}

/// Word writes its bullets and ticks as codes of the Symbol and Wingdings fonts.
fn symbol(c: char, style: &Style) -> char {
    let code = match c as u32 {
        code @ 0xf020..=0xf0ff => code - 0xf000,
        code if is_symbol_font(style) => code,
        _ => return c,
    };
    match code {
        0xb7 | 0x9f => '•',
        0xa7 => '▪',
        0xa8 => '☐',
        0xd8 => '➢',
        0xfb => '✗',
        0xfc => '✓',
        0xfd => '☒',
        0xfe => '☑',
        _ => c,
    }
}
