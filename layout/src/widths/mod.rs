//! Settles the width of every box from the top down, and writes it into the style of those that the engine would
//! size differently from a browser: tables, floats, inline blocks, pictures, and flex and grid items.

mod intrinsic;
mod picture;
mod table;

use std::collections::HashMap;
use std::rc::Rc;

use sghtmltopdf::layout::LaidOutContent;
use sghtmltopdf::style::{BoxSizing, Clear, FlexBasis, Float, LengthPercentage, MaxSize, TextAlign};

pub(crate) use intrinsic::{Range, is_ideograph};

use crate::fonts::Fonts;
use crate::geometry::{AUTO, Measure, Size, px};
use crate::style::{Role, Style, edit};
use crate::tree::{Block, Content, Span};
use crate::typeset::Stage;

/// With less room than this beside floats, text goes below them.
const NARROWEST_LINE: f32 = 40.0;
const MANY_FLOATS: usize = 50;

/// How far earlier floats reach into a box from each side.
#[derive(Clone, Copy, Default)]
pub(crate) struct Floats {
    left: f32,
    right: f32,
}

impl Floats {
    fn width(self) -> f32 {
        self.left + self.right
    }
}

pub(crate) struct Fitter<'a> {
    pub fonts: &'a mut Fonts,
    page: Size,
    /// Lays out the skeletons of flex and grid containers.
    rehearsal: &'a mut Stage,
    /// Styles with a width written in, by the address of the original, which the entry keeps alive.
    pinned: HashMap<(*const Style, u32, bool), [Rc<Style>; 2]>,
}

impl<'a> Fitter<'a> {
    pub(crate) fn new(fonts: &'a mut Fonts, page: Size, rehearsal: &'a mut Stage) -> Self {
        Self { fonts, page, rehearsal, pinned: HashMap::new() }
    }

    /// Sizes a box in a container of this width, and returns the width that it takes, margins included.
    pub(crate) fn fit(&mut self, block: &mut Block, container: f32, floats: Floats) -> f32 {
        let style = &block.style;
        let shrinks = style.floats() || style.traits.in_line || style.traits.fits_content;
        self.fit_within(block, container, container, shrinks, floats)
    }

    /// Percentages refer to `container`, and an automatic width to `room`.
    pub(crate) fn fit_within(
        &mut self,
        block: &mut Block,
        container: f32,
        room: f32,
        shrinks: bool,
        floats: Floats,
    ) -> f32 {
        let style = Rc::clone(&block.style);
        let frame = style.frame_width(container);
        let around = frame + style.margin_width(container);
        let inner = |width: f32| (width - style.inset(frame)).max(0.0);
        let (asked, available) = (style.width.of(container).map(inner), (room - around).max(0.0));
        let limit = |width: f32| {
            width
                .min(style.max_width.of(container).map_or(f32::MAX, inner))
                .max(inner(style.min_width.or_zero(container)))
        };
        let width = match &block.content {
            Content::Picture(picture) => {
                let size = picture::size(&style, picture.as_deref(), Some(container), self.page.height);
                self.pin_picture(block, size);
                size.width
            }
            Content::Table(_) => {
                let range = self.range(block);
                limit(asked.unwrap_or(range.fit(available))).max(range.min)
            }
            _ if shrinks && asked.is_none() => limit(self.range(block).fit(available)),
            _ => limit(asked.unwrap_or(available)),
        };
        if shrinks || room != container || matches!(block.content, Content::Table(_) | Content::Items(_)) {
            self.pin(block, width, false);
        }
        if width < available - 0.5 && !style.floats() && !style.traits.in_line && style.traits.role != Role::Inline {
            align(block);
        }
        let keeps_floats_out = style.traits.isolates || !matches!(block.content, Content::Blocks(_));
        let within =
            |reach: f32, margin: f32| if keeps_floats_out || reach == 0.0 { 0.0 } else { (reach - margin).max(0.0) };
        let left = within(floats.left, style.margin_left.or_zero(container) + style.padding_left.or_zero(container));
        let right = within(floats.right, container - width - style.margin_left.or_zero(container));
        self.fill(block, width, Floats { left, right });
        width + around
    }

    /// Sizes what is inside a box whose content is this wide.
    fn fill(&mut self, block: &mut Block, width: f32, floats: Floats) {
        if block.style.traits.has_columns() && matches!(block.content, Content::Blocks(_) | Content::Lines(_)) {
            return self.fill_columns(block, width);
        }
        match &mut block.content {
            Content::Blocks(children) => {
                // Enclosing also keeps the engine's list of floats short, which it searches for every line.
                let starts_with_float = children.iter().take(2).any(|child| child.style.floats());
                block.encloses_floats = floats.width() == 0.0 && (block.style.floats() || starts_with_float);
                self.fill_blocks(children, width, floats);
            }
            Content::Lines(spans) => {
                for span in spans {
                    if let Span::Atom(atom) = span {
                        self.fit(atom, width, Floats::default());
                    }
                }
            }
            Content::Items(items) => self.fill_items(items, &block.style, width),
            Content::Table(table) => self.fill_table(table, &block.style, width),
            Content::Picture(_) | Content::Columns { .. } => {}
        }
    }

    /// The engine lets tables and the like run under floats, and a float under those of the other side.
    fn fill_blocks(&mut self, children: &mut [Block], width: f32, mut floats: Floats) {
        // The engine searches from the first float for each one's place, so a sheet of labels is told where rows start.
        let is_crowded = children.len() > MANY_FLOATS;
        let mut is_level_with_floats = true;
        for child in children {
            let (float, clear, had_floats) = (child.style.float, child.style.clear, floats.width() > 0.0);
            floats.left *= f32::from(matches!(clear, Clear::None | Clear::Right));
            floats.right *= f32::from(matches!(clear, Clear::None | Clear::Left));
            if float == Float::None {
                if floats.width() > 0.0 && !self.fit_beside(child, width, floats, is_level_with_floats) {
                    edit(&mut child.style).clear = Clear::Both;
                    floats = Floats::default();
                }
                if floats.width() == 0.0 {
                    // A margin counts towards clearing floats, where the engine would add it.
                    if had_floats && is_level_with_floats && child.style.margin_top.or_zero(width) > 0.0 {
                        edit(&mut child.style).margin_top = px(0.0);
                    }
                    self.fit(child, width, floats);
                }
                is_level_with_floats = false;
                continue;
            }
            let taken = self.fit(child, width, Floats::default()).max(0.0);
            if floats.width() + taken > width + 0.5 {
                if is_crowded || (if float == Float::Left { floats.right } else { floats.left }) > 0.0 {
                    edit(&mut child.style).clear = Clear::Both;
                }
                floats = Floats::default();
            }
            *(if float == Float::Left { &mut floats.left } else { &mut floats.right }) += taken;
            is_level_with_floats = true;
        }
    }

    /// Sizes a box that follows floats, unless it has to go below them.
    fn fit_beside(&mut self, child: &mut Block, width: f32, floats: Floats, is_level: bool) -> bool {
        let style = Rc::clone(&child.style);
        let left = floats.left.max(style.margin_left.or_zero(width));
        let right = floats.right.max(style.margin_right.or_zero(width));
        let room = width - left - right;
        let wraps_around = !style.traits.isolates && matches!(child.content, Content::Blocks(_) | Content::Lines(_));
        if wraps_around {
            let fits = room >= NARROWEST_LINE || self.range(child).max == 0.0;
            if fits {
                self.fit(child, width, floats);
            }
            return fits;
        }
        let asked = style.width.of(width).unwrap_or(0.0);
        if !is_level || asked.max(self.outer_range(child).min - style.margin_width(0.0)) > room + 0.5 {
            return false;
        }
        let css = edit(&mut child.style);
        if css.margin_left != AUTO {
            (css.margin_left, css.margin_right) = (px(left), px(right));
        }
        self.fit(child, width, Floats::default());
        true
    }

    /// The engine shares out the width among stand-ins that are as narrow and as wide as the items can be.
    fn fill_items(&mut self, items: &mut [Block], style: &Rc<Style>, width: f32) {
        let is_row = style.is_flex_row();
        let stand_ins = items.iter().zip(1..).map(|(item, number)| self.stand_in(item, number, style, width)).collect();
        let mut skeleton = Block::new(Rc::clone(style), Content::Items(stand_ins));
        self.pin(&mut skeleton, width, false);
        let widths: Vec<f32> = match self.rehearsal.rehearse(skeleton, self.fonts, width).content {
            LaidOutContent::Flex(laid) => laid.iter().map(|item| item.layout.content.width).collect(),
            // A grid lists its items by row, so each stand-in carries its number.
            LaidOutContent::Grid(grid) => {
                let mut laid: Vec<_> = grid.rows.iter().flat_map(|row| &row.items).collect();
                laid.sort_by_key(|item| item.fragmentation.orphans);
                laid.iter().map(|item| item.layout.content.width).collect()
            }
            _ => Vec::new(),
        };
        for (item, own) in items.iter_mut().zip(widths) {
            let own = (own - 0.01).max(0.0);
            if let Content::Picture(picture) = &item.content {
                let picture = picture.clone();
                self.pin(item, own, is_row);
                let size = picture::size(&item.style, picture.as_deref(), Some(width), self.page.height);
                self.pin_picture(item, size);
                continue;
            }
            let own = if matches!(item.content, Content::Table(_)) { own.max(self.range(item).min) } else { own };
            self.pin(item, own, is_row);
            self.fill(item, own, Floats::default());
        }
    }

    fn stand_in(&mut self, item: &Block, number: u32, container: &Style, width: f32) -> Block {
        let (range, mut style) = (self.range(item), Rc::clone(&item.style));
        let inset = style.inset(style.frame_width(width));
        let is_flex = container.traits.role == Role::Flex;
        let keeps_content = !style.traits.has_min_width && !style.overflow.clips() && !style.traits.scrolls;
        let mut content = Rc::clone(&self.rehearsal.plain);
        edit(&mut content).width = px(if is_flex && !container.is_flex_row() { range.fit(width) } else { range.max });
        let css = edit(&mut style);
        css.orphans = number;
        if is_flex {
            // The engine drops the percentage in a `calc()`.
            css.width = css.width.of(width).map_or(AUTO, px);
            if let (FlexBasis::LengthPercentage(basis), true) = (css.flex_basis, container.is_flex_row()) {
                css.flex_basis = FlexBasis::LengthPercentage(LengthPercentage::Length(basis.or_zero(width)));
            }
        }
        if keeps_content && (is_flex || css.width == AUTO) {
            let limits = [css.width.fixed(), css.max_width.of(width)].into_iter().flatten();
            css.min_width = LengthPercentage::Length(limits.fold(range.min + inset, f32::min));
        }
        Block::new(style, Content::Blocks(vec![Block::empty(content)]))
    }

    fn fill_columns(&mut self, block: &mut Block, width: f32) {
        let (style, traits) = (&block.style, &block.style.traits);
        let gap = column_gap(style, width);
        let by_width = traits.column_width.map(|least| ((width + gap) / (least + gap)) as usize);
        let count = by_width.into_iter().chain(traits.column_count).min().unwrap_or(1).clamp(1, 100);
        let pitch = (width + gap) / count as f32;
        let mut plain = Rc::clone(&self.rehearsal.plain);
        let css = edit(&mut plain);
        (css.text_align, css.width) = (style.text_align, px((pitch - gap).max(1.0)));
        let mut column = Block::new(plain, block.take_content());
        self.fit(&mut column, pitch - gap, Floats::default());
        block.content = Content::Columns { column: Box::new(column), count, pitch };
    }

    /// Writes the width of a box's content into its style. A `rigid` flex item neither grows nor shrinks.
    fn pin(&mut self, block: &mut Block, width: f32, rigid: bool) {
        let entry = self.pinned.entry((Rc::as_ptr(&block.style), width.to_bits(), rigid)).or_insert_with(|| {
            let mut style = Rc::clone(&block.style);
            let inset = style.inset(style.frame_height(0.0));
            let inner = |height: f32| LengthPercentage::Length((height - inset).max(0.0));
            let css = edit(&mut style);
            (css.box_sizing, css.width) = (BoxSizing::ContentBox, px(width));
            (css.min_width, css.max_width) = (LengthPercentage::Length(0.0), MaxSize::None);
            css.height = css.height.fixed().map_or(AUTO, |height| px(inner(height).or_zero(0.0)));
            css.min_height = inner(css.min_height.or_zero(0.0));
            css.max_height =
                css.max_height.fixed().map_or(MaxSize::None, |most| MaxSize::LengthPercentage(inner(most)));
            if rigid {
                (css.flex_grow, css.flex_shrink, css.flex_basis) = (0.0, 0.0, FlexBasis::Auto);
            }
            [style, Rc::clone(&block.style)]
        });
        block.style = Rc::clone(&entry[0]);
    }

    fn pin_picture(&mut self, block: &mut Block, size: Size) {
        self.pin(block, size.width, false);
        let css = edit(&mut block.style);
        (css.height, css.min_height, css.max_height) = (px(size.height), LengthPercentage::Length(0.0), MaxSize::None);
    }
}

fn column_gap(style: &Style, width: f32) -> f32 {
    if style.traits.has_column_gap { style.column_gap.or_zero(width) } else { style.font_size.0 }.max(0.0)
}

/// Moves a narrow box as `<center>`, `align=` or a right-to-left parent would.
fn align(block: &mut Block) {
    if let Some(placed) =
        block.style.traits.placed.filter(|_| ![block.style.margin_left, block.style.margin_right].contains(&AUTO))
    {
        let css = edit(&mut block.style);
        css.margin_left = AUTO;
        if placed == TextAlign::Center {
            css.margin_right = AUTO;
        }
    }
}
