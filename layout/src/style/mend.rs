//! The adjustments that browsers make to a computed style, and those that make the engine act as they do.

use sghtmltopdf::style::{
    BorderCollapse, BorderStyle, BoxSizing, ComputedStyle, Display, FlexDirection, Float, Length, LengthPercentage,
    MaxSize, Overflow, RgbaColor, TextAlign, TextOverflow, VerticalAlign, Visibility, compose_transform,
};

use super::Style;
use super::traits::{Align, Role, Traits};
use crate::geometry::{AUTO, Measure, px};

/// Authors hide things by moving them at least this far off the page.
const FAR_AWAY: f32 = -900.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Top,
    Right,
    Bottom,
    Left,
}

/// One side's border.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Edge {
    pub width: f32,
    line: BorderStyle,
    color: RgbaColor,
}

impl Edge {
    pub(crate) const NONE: Self = Self { width: 0.0, line: BorderStyle::None, color: RgbaColor::BLACK };

    /// The one that is drawn where two meet; this one, if they are equal.
    pub(crate) fn or_wider(self, other: Self) -> Self {
        if other.width > self.width { other } else { self }
    }
}

impl Side {
    pub(crate) const ALL: [Self; 4] = [Self::Top, Self::Right, Self::Bottom, Self::Left];

    pub(crate) fn edge(self, css: &ComputedStyle) -> Edge {
        let (Length(width), line, color) = match self {
            Self::Top => (css.border_top_width, css.border_top_style, css.border_top_color),
            Self::Right => (css.border_right_width, css.border_right_style, css.border_right_color),
            Self::Bottom => (css.border_bottom_width, css.border_bottom_style, css.border_bottom_color),
            Self::Left => (css.border_left_width, css.border_left_style, css.border_left_color),
        };
        if line == BorderStyle::None || width <= 0.0 { Edge::NONE } else { Edge { width, line, color } }
    }

    pub(crate) fn set_edge(self, css: &mut ComputedStyle, edge: Edge) {
        let (width, line, color) = match self {
            Self::Top => (&mut css.border_top_width, &mut css.border_top_style, &mut css.border_top_color),
            Self::Right => (&mut css.border_right_width, &mut css.border_right_style, &mut css.border_right_color),
            Self::Bottom => (&mut css.border_bottom_width, &mut css.border_bottom_style, &mut css.border_bottom_color),
            Self::Left => (&mut css.border_left_width, &mut css.border_left_style, &mut css.border_left_color),
        };
        (width.0, *line, *color) = (edge.width, edge.line, edge.color);
    }

    pub(crate) fn padding(self, css: &mut ComputedStyle) -> &mut LengthPercentage {
        match self {
            Self::Top => &mut css.padding_top,
            Self::Right => &mut css.padding_right,
            Self::Bottom => &mut css.padding_bottom,
            Self::Left => &mut css.padding_left,
        }
    }
}

impl Style {
    /// Padding and border, left and right together.
    pub(crate) fn frame_width(&self, basis: f32) -> f32 {
        let padding = self.padding_left.or_zero(basis) + self.padding_right.or_zero(basis);
        padding + Side::Left.edge(self).width + Side::Right.edge(self).width
    }

    pub(crate) fn frame_height(&self, basis: f32) -> f32 {
        frame_height(self, basis)
    }

    pub(crate) fn margin_width(&self, basis: f32) -> f32 {
        self.margin_left.or_zero(basis) + self.margin_right.or_zero(basis)
    }

    /// How much of a given width or height is not content.
    pub(crate) fn inset(&self, frame: f32) -> f32 {
        if self.box_sizing == BoxSizing::BorderBox { frame } else { 0.0 }
    }

    /// The opaque colour that a translucent one shows as on paper.
    pub(crate) fn on_white(color: RgbaColor) -> RgbaColor {
        over(color, RgbaColor { red: 255, green: 255, blue: 255, alpha: 1.0 })
    }

    pub(crate) fn is_flex_row(&self) -> bool {
        self.traits.role == Role::Flex && matches!(self.flex_direction, FlexDirection::Row | FlexDirection::RowReverse)
    }

    pub(crate) fn floats(&self) -> bool {
        self.float != Float::None
    }

    pub(crate) fn is_hidden(&self) -> bool {
        self.traits.inherited.concealed || self.visibility.is_hidden()
    }
}

fn frame_height(css: &ComputedStyle, basis: f32) -> f32 {
    let padding = css.padding_top.or_zero(basis) + css.padding_bottom.or_zero(basis);
    padding + Side::Top.edge(css).width + Side::Bottom.edge(css).width
}

/// The engine gives pictures square corners, and has none behind rows or words.
pub(super) fn cannot_show_picture(css: &ComputedStyle, traits: &Traits) -> bool {
    let is_boxless = matches!(traits.role, Role::Inline | Role::Row | Role::Head | Role::Body | Role::Foot);
    css.background_image.is_some()
        && (is_boxless || traits.paints_text || css.border_top_left_radius.horizontal.0 > 12.0)
}

pub(super) fn mend(css: &mut ComputedStyle, traits: &mut Traits, parent: &Style) {
    settle_role(css, traits, parent);
    settle_text(css, traits, parent);
    traits.inherited.concealed |= is_concealed(css, traits);
    if traits.inherited.concealed {
        (css.visibility, css.opacity) = (Visibility::Hidden, 1.0);
    }
    settle_height(css, traits, parent);
    settle_borders(css, traits);
    // The engine lets margins through every box without padding, even a cell or a float.
    if traits.isolates {
        for side in [Side::Top, Side::Bottom] {
            if side.padding(css).parts() == Some((0.0, 0.0)) {
                *side.padding(css) = LengthPercentage::Length(0.001);
            }
        }
    }
    settle_shadows(css);
}

/// The engine has no inner shadows, and blurs others with many translucent layers that are slow to print.
fn settle_shadows(css: &mut ComputedStyle) {
    css.text_shadow.retain(|shadow| shadow.blur_radius == 0.0);
    let has_border = Side::Top.edge(css).width > 0.0;
    for shadow in css.box_shadow.extract_if(.., |shadow| shadow.inset || shadow.blur_radius > 0.0) {
        if shadow.inset && shadow.spread_radius >= 100.0 && shadow.color.alpha > 0.0 {
            // This is how frameworks tint the rows of a table.
            let under = css.background_color;
            css.background_color =
                if under.alpha > 0.0 { over(shadow.color, Style::on_white(under)) } else { shadow.color };
        } else if !shadow.inset && !has_border && css.outline_style == BorderStyle::None && shadow.color.alpha > 0.0 {
            (css.outline_style, css.outline_width) = (BorderStyle::Solid, Length(1.0));
            css.outline_color = Style::on_white(RgbaColor { alpha: shadow.color.alpha.min(0.5) / 2.0, ..shadow.color });
        }
    }
}

/// A translucent colour laid on an opaque one.
fn over(color: RgbaColor, under: RgbaColor) -> RgbaColor {
    let blend =
        |top: u8, under: u8| (f32::from(top) * color.alpha + f32::from(under) * (1.0 - color.alpha)).round() as u8;
    RgbaColor {
        red: blend(color.red, under.red),
        green: blend(color.green, under.green),
        blue: blend(color.blue, under.blue),
        alpha: 1.0,
    }
}

fn settle_role(css: &mut ComputedStyle, traits: &mut Traits, parent: &Style) {
    let is_item = matches!(parent.traits.role, Role::Flex | Role::Grid);
    if is_item || css.position.is_out_of_flow() {
        css.float = Float::None;
    }
    let is_block = is_item || css.position.is_out_of_flow() || css.float != Float::None;
    if is_block {
        traits.in_line = false;
        if !matches!(traits.role, Role::None | Role::Contents | Role::ListItem | Role::Flex | Role::Grid | Role::Table)
        {
            traits.role = Role::Block;
        }
    }
    traits.isolates |= is_block || traits.in_line || matches!(traits.role, Role::Cell | Role::Caption);
    traits.isolates &= !matches!(traits.role, Role::Inline | Role::Table);
    if traits.role == Role::Cell {
        (css.margin_top, css.margin_right, css.margin_bottom, css.margin_left) = (px(0.0), px(0.0), px(0.0), px(0.0));
    }
    // The engine aligns only this kind of box by the baseline of its text.
    css.display = if traits.in_line { Display::InlineFlex } else { Display::Block };
}

fn settle_text(css: &mut ComputedStyle, traits: &mut Traits, parent: &Style) {
    let inherited = &mut traits.inherited;
    if traits.role == Role::Table && matches!(inherited.align, Align::Everything(_)) {
        inherited.align = Align::Unset;
    }
    let (start, end) =
        if inherited.rtl { (TextAlign::Right, TextAlign::Left) } else { (TextAlign::Left, TextAlign::Right) };
    css.text_align = match inherited.align {
        Align::Unset | Align::Start => start,
        Align::End => end,
        Align::Text(align) | Align::Everything(align) => align,
    };
    traits.placed = match parent.traits.inherited.align {
        Align::Everything(align) => Some(align),
        _ => parent.traits.inherited.rtl.then_some(TextAlign::Right),
    };
    inherited.truncates |= css.overflow.clips() && css.text_overflow == TextOverflow::Ellipsis;
    // Browsers set `monospace` at 13 pixels, not 16, until a size is given.
    let is_monospace = |css: &ComputedStyle| css.font_family == ["monospace"];
    if !inherited.has_own_size && is_monospace(css) && !is_monospace(parent) {
        css.font_size.0 *= 13.0 / 16.0;
    }
    if traits.role == Role::Inline
        && parent.traits.role == Role::Inline
        && css.vertical_align == VerticalAlign::Baseline
    {
        css.vertical_align = parent.vertical_align;
    }
    if traits.paints_text {
        if css.background_color.alpha > 0.0 {
            css.color = css.background_color;
        }
        (css.background_color, css.background_image) = (RgbaColor::TRANSPARENT, None);
    }
}

fn is_concealed(css: &ComputedStyle, traits: &Traits) -> bool {
    let is_box = traits.role != Role::Inline;
    let sizes = [css.width.fixed(), css.height.fixed(), css.max_width.fixed(), css.max_height.fixed()];
    let is_shut = (css.overflow.clips() || traits.isolates && traits.scrolls)
        && traits.role != Role::Cell
        && sizes.into_iter().flatten().any(|size| size <= 1.0)
        && css.padding_bottom.fraction().or(css.padding_top.fraction()).is_none();
    let offsets = if css.position == Default::default() { [None; 2] } else { [css.left.fixed(), css.top.fixed()] };
    let is_away = offsets.into_iter().chain([css.margin_left.fixed()]).flatten().any(|offset| offset < FAR_AWAY)
        || (css.position.is_out_of_flow() && css.right.fixed().is_some_and(|offset| offset < FAR_AWAY));
    let [a, b, c, d, ..] = compose_transform(&css.transform, 1.0, 1.0);
    css.opacity <= 0.0 || is_away || (is_box && (is_shut || a * d == b * c))
}

/// Resolves percentages, and makes a least height of each height that content must be able to push open.
fn settle_height(css: &mut ComputedStyle, traits: &mut Traits, parent: &Style) {
    if css.position.is_out_of_flow() {
        traits.known_height = css.height.fixed();
        return;
    }
    let basis = parent.traits.known_height;
    if traits.role == Role::Inline && css.height == AUTO {
        (traits.known_height, traits.fills_page) = (basis, parent.traits.fills_page);
        return;
    }
    if css.height.fraction().is_some() {
        traits.fills_page = parent.traits.fills_page;
        css.height = basis.and_then(|basis| css.height.of(basis)).map_or(AUTO, px);
    }
    if css.min_height.fraction().is_some() {
        css.min_height = LengthPercentage::Length(basis.map_or(0.0, |basis| css.min_height.or_zero(basis)));
    }
    let frame = frame_height(css, 0.0);
    let inset = if css.box_sizing == BoxSizing::BorderBox { frame } else { 0.0 };
    traits.known_height = css.height.fixed().map(|height| (height - inset).max(0.0));
    let is_table_part =
        matches!(traits.role, Role::Table | Role::Cell | Role::Row | Role::Head | Role::Body | Role::Foot);
    if (is_table_part || traits.scrolls || traits.fills_page)
        && !traits.inherited.concealed
        && traits.role != Role::Inline
    {
        let least = css.height.or_zero(0.0).max(css.min_height.or_zero(0.0));
        (css.height, css.min_height, css.max_height) = (AUTO, LengthPercentage::Length(least), MaxSize::None);
    }
    if matches!(traits.role, Role::Table | Role::Row | Role::Head | Role::Body | Role::Foot) {
        (traits.known_height, css.overflow) = (None, Overflow::Visible);
    }
}

fn settle_borders(css: &mut ComputedStyle, traits: &Traits) {
    for side in Side::ALL {
        let mut edge = side.edge(css);
        if edge.width == 0.0 {
            continue;
        }
        // Browsers draw borders in whole pixels, and the engine draws them opaque.
        edge.width = (edge.width + 0.01).floor().max(1.0);
        // A table's bevels print as plain lines: grey, unless they are collapsed or have a colour.
        if matches!(traits.role, Role::Table | Role::Cell)
            && matches!(edge.line, BorderStyle::Inset | BorderStyle::Outset)
        {
            edge.line = BorderStyle::Solid;
            if edge.color == RgbaColor::BLACK && css.border_collapse == BorderCollapse::Separate {
                edge.color.alpha = 0.5;
            }
        }
        if edge.color.alpha <= 0.0 {
            let (length, percent) = side.padding(css).parts().unwrap_or_default();
            *side.padding(css) = LengthPercentage::Calc { px: length + edge.width, percent };
            edge = Edge::NONE;
        }
        side.set_edge(css, Edge { color: Style::on_white(edge.color), ..edge });
    }
    if traits.role == Role::Table && css.border_collapse == BorderCollapse::Collapse {
        Side::ALL.into_iter().for_each(|side| *side.padding(css) = LengthPercentage::Length(0.0));
    }
}
