//! How narrow and how wide a box's content can be.

use sghtmltopdf::style::{Clear, FlexWrap, RepeatCount, TrackComponent, WhiteSpace, WordBreak};

use super::Fitter;
use crate::geometry::Measure;
use crate::style::{Role, Style};
use crate::tree::{Block, Content, Span, Text};

/// Added to measured text, so that rounding never wraps a line that was made to fit.
const SLACK: f32 = 0.1;

/// The width with every line wrapped, and with none.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Range {
    pub min: f32,
    pub max: f32,
}

impl Range {
    pub(super) fn exactly(width: f32) -> Self {
        Self { min: width, max: width }
    }

    pub(super) fn plus(self, width: f32) -> Self {
        Self { min: self.min + width, max: self.max + width }
    }

    pub(super) fn widest(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.max(other.max) }
    }

    pub(super) fn fit(self, available: f32) -> f32 {
        available.min(self.max).max(self.min)
    }
}

/// Whether a line may break on either side of the character, as the engine has it.
pub(crate) fn is_ideograph(c: char) -> bool {
    matches!(c as u32, 0x3000..=0x30ff | 0x3400..=0x4dbf | 0x4e00..=0x9fff | 0xac00..=0xd7a3 | 0xf900..=0xfaff | 0xff00..=0xffef)
}

/// A paragraph's widths so far.
#[derive(Default)]
struct Line {
    range: Range,
    length: f32,
    word: f32,
    /// The width of a space that counts only if something follows.
    space: f32,
    has_text: bool,
}

impl Line {
    fn add(&mut self, narrowest: f32, width: f32) {
        self.length += std::mem::take(&mut self.space) + width;
        self.word += narrowest;
        self.range = self.range.widest(Range { min: self.word, max: self.length });
    }
}

impl Fitter<'_> {
    /// The range of what is inside the padding.
    pub(super) fn range(&mut self, block: &Block) -> Range {
        if let Some(known) = block.range.get() {
            return known;
        }
        let mut range = match &block.content {
            Content::Lines(spans) => self.lines_range(spans, &block.style),
            Content::Blocks(children) => self.blocks_range(children),
            Content::Items(items) => self.items_range(items, &block.style),
            Content::Table(table) => self.table_range(table, &block.style),
            Content::Columns { column, .. } => self.range(column),
            Content::Picture(picture) => {
                let width = super::picture::size(&block.style, picture.as_deref(), None, self.page.height).width;
                let gives_way = block.style.width.fraction().or(block.style.max_width.fraction()).is_some();
                Range { min: if gives_way { 0.0 } else { width }, max: width }
            }
        };
        if let (Some(count), Content::Lines(_) | Content::Blocks(_)) = (block.style.traits.column_count, &block.content)
        {
            let count = count as f32;
            range = Range { min: range.min * count, max: range.max * count }
                .plus(super::column_gap(&block.style, 0.0) * (count - 1.0));
        }
        block.range.set(Some(range));
        range
    }

    /// The range that a box asks of its parent, margins included.
    pub(crate) fn outer_range(&mut self, block: &Block) -> Range {
        let style = &block.style;
        let frame = style.frame_width(0.0);
        let inner = |width: f32| (width - style.inset(frame)).max(0.0);
        let mut range = match (style.width.fixed().map(inner), &block.content) {
            (None, _) | (_, Content::Picture(_)) => self.range(block),
            (Some(width), Content::Table(_)) => Range::exactly(width.max(self.range(block).min)),
            (Some(width), _) => Range::exactly(width),
        };
        if let Some(most) = style.max_width.fixed().map(inner) {
            let least = if matches!(block.content, Content::Table(_)) { self.range(block).min } else { 0.0 };
            range = Range { min: range.min.min(most.max(least)), max: range.max.min(most.max(least)) };
        }
        let least = Range::exactly(inner(style.min_width.or_zero(0.0)));
        range.widest(least).plus(frame + style.margin_width(0.0))
    }

    fn blocks_range(&mut self, children: &[Block]) -> Range {
        let (mut range, mut floats) = (Range::default(), 0.0);
        for child in children {
            let own = self.outer_range(child);
            if child.style.clear != Clear::None {
                floats = 0.0;
            }
            range = range.widest(Range { min: own.min, max: floats + own.max });
            floats = if child.style.floats() { floats + own.max } else { 0.0 };
        }
        range
    }

    fn items_range(&mut self, items: &[Block], style: &Style) -> Range {
        let per_row = match style.traits.role {
            Role::Grid => style.grid_template_columns.components.iter().map(tracks).sum(),
            _ if style.is_flex_row() => items.len(),
            _ => 1,
        };
        let mut range = Range::default();
        for row in items.chunks(per_row.max(1)) {
            let (mut sum, mut widest) =
                (Range::exactly(style.column_gap.or_zero(0.0) * (row.len() - 1) as f32), 0.0f32);
            for own in row.iter().map(|item| self.outer_range(item)) {
                sum = Range { min: sum.min + own.min, max: sum.max + own.max };
                widest = widest.max(own.min);
            }
            range = range.widest(if style.flex_wrap == FlexWrap::NoWrap { sum } else { Range { min: widest, ..sum } });
        }
        range
    }

    fn lines_range(&mut self, spans: &[Span], style: &Style) -> Range {
        if spans.is_empty() {
            return Range::default();
        }
        let indent = style.text_indent.fixed().filter(|&indent| indent > -900.0).unwrap_or(0.0);
        let (mut line, mut wraps) = (Line { length: indent, word: indent, ..Line::default() }, true);
        for span in spans {
            match span {
                Span::Text(text) => {
                    wraps = text.css.white_space != WhiteSpace::Nowrap;
                    self.add_text(&mut line, text);
                }
                Span::Break(_) => line = Line { range: line.range, ..Line::default() },
                Span::Atom(atom) => {
                    let own = self.outer_range(atom);
                    line.word = 0.0;
                    line.add(own.min, own.max);
                    line.word = 0.0;
                }
            }
        }
        if wraps { line.range } else { Range::exactly(line.range.max) }.plus(SLACK)
    }

    fn add_text(&mut self, line: &mut Line, text: &Text) {
        let (size, css) = (text.css.font_size.0, &text.css);
        let breaks_anywhere = text.breaks_anywhere || css.word_break == WordBreak::BreakAll;
        for (index, word) in text.text.split(' ').enumerate() {
            if index > 0 {
                line.word = 0.0;
                if line.has_text {
                    line.space = self.fonts.width(text.face, " ", size) + css.word_spacing;
                }
            }
            let ends_piece = |c: char| !c.is_ascii() && (matches!(c, '\u{200b}' | '\u{ad}') || is_ideograph(c));
            for piece in word.split_inclusive(ends_piece) {
                let shown = piece.trim_end_matches(['\u{200b}', '\u{ad}']);
                let mut width = self.fonts.width(text.face, shown, size);
                if css.letter_spacing != 0.0 {
                    width += css.letter_spacing * shown.chars().count() as f32;
                }
                line.add(if breaks_anywhere { width.min(size) } else { width }, width);
                line.has_text = true;
                if piece.ends_with(ends_piece) {
                    line.word = 0.0;
                }
            }
        }
    }
}

fn tracks(component: &TrackComponent) -> usize {
    match component {
        TrackComponent::Repeat { count: RepeatCount::Count(count), tracks, .. } => usize::from(*count) * tracks.len(),
        _ => 1,
    }
}
