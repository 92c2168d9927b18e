//! Changes to single boxes that make the engine treat them as a browser does.

use std::rc::Rc;

use sghtmltopdf::style::{
    BreakBetween, Clear, Display, LengthPercentage, MaxSize, Overflow, Position, RgbaColor, VerticalAlign,
};

use super::{Block, Content, Span};
use crate::geometry::{AUTO, Measure, px};
use crate::style::{Role, Side, Style, edit};

/// How far a line's baseline is above its bottom, in ems, near enough.
const DESCENT: f32 = 0.25;

/// Whether an inline element has more to draw than the engine draws for one.
pub(super) fn is_decorated(style: &Style) -> bool {
    let has_border = Side::ALL.iter().any(|side| side.edge(style).width > 0.0);
    let has_padding = style.frame_width(0.0) + style.frame_height(0.0) > 0.0;
    has_border || (has_padding && (style.background_color.alpha > 0.0 || style.background_image.is_some()))
}

/// An inline block that, like the inline element it stands for, does not make its line taller.
pub(super) fn as_badge(mut style: Rc<Style>) -> Rc<Style> {
    let overhang = px(-style.frame_height(0.0) / 2.0);
    let traits = &mut Rc::make_mut(&mut style).traits;
    (traits.role, traits.in_line) = (Role::Block, true);
    let css = edit(&mut style);
    (css.display, css.margin_top, css.margin_bottom) = (Display::InlineFlex, overhang, overhang);
    (css.width, css.height, css.max_width, css.max_height) = (AUTO, AUTO, MaxSize::None, MaxSize::None);
    (css.min_width, css.min_height) = (LengthPercentage::Length(0.0), LengthPercentage::Length(0.0));
    (css.text_indent, css.overflow) = (LengthPercentage::Length(0.0), Overflow::Visible);
    style
}

/// Moves the background of `html`, or else of `body`, to the page.
pub(super) fn hoist_background(root: &mut Block) {
    fn last_child(block: &mut Block) -> Option<&mut Block> {
        if let Content::Blocks(children) | Content::Items(children) = &mut block.content {
            children.last_mut()
        } else {
            None
        }
    }
    let has_background = |block: &Block| block.background.is_some() || block.style.background_color.alpha > 0.0;
    let Some(html) = last_child(root) else { return };
    let Some(owner) = (if has_background(html) { Some(html) } else { last_child(html) }) else { return };
    let (from, picture) = (Rc::clone(&owner.style), owner.background.take());
    edit(&mut owner.style).background_color = RgbaColor::TRANSPARENT;
    let page = edit(&mut root.style);
    let is_white = Style::on_white(from.background_color) == Style::on_white(RgbaColor::TRANSPARENT);
    page.background_color = if is_white { RgbaColor::TRANSPARENT } else { from.background_color };
    (page.background_position, page.background_size) = (from.background_position, from.background_size);
    page.background_repeat = from.background_repeat;
    root.background = picture;
}

/// The engine stands an inline block on its first line, and browsers on its last.
pub(super) fn align_by_last_line(block: &mut Block) {
    let has_lines = match &block.content {
        Content::Blocks(children) => children.len() > 1,
        Content::Lines(spans) => spans.iter().rev().skip(1).any(|span| matches!(span, Span::Break(_))),
        _ => false,
    };
    let style = &block.style;
    if has_lines
        && style.vertical_align == VerticalAlign::Baseline
        && style.height == AUTO
        && style.min_height.or_zero(0.0) == 0.0
    {
        let below =
            style.margin_bottom.or_zero(0.0) + style.padding_bottom.or_zero(0.0) + Side::Bottom.edge(style).width;
        let raise = LengthPercentage::Length(-below - DESCENT * style.font_size.0);
        let css = edit(&mut block.style);
        (css.display, css.vertical_align) = (Display::InlineBlock, VerticalAlign::LengthPercentage(raise));
    }
}

/// The floats of a box that has nothing else and shows nothing itself. In a browser it has no height, and what
/// follows flows around them; the engine would make it hold them.
pub(super) fn release_floats(block: &mut Block) -> Option<Vec<Block>> {
    let Content::Blocks(children) = &mut block.content else { return None };
    let style = &block.style;
    if children.is_empty() || !children.iter().all(|child| child.style.floats()) {
        return None;
    }
    let spacing = [style.margin_top, style.margin_right, style.margin_bottom, style.margin_left].map(Measure::parts);
    let is_bare = style.traits.role == Role::Block
        && !style.traits.isolates
        && !style.traits.has_columns()
        && spacing == [Some((0.0, 0.0)); 4]
        && style.frame_width(1.0) + style.frame_height(1.0) + style.min_height.or_zero(1.0) == 0.0
        && (style.width, style.height, style.max_width) == (AUTO, AUTO, MaxSize::None)
        && (style.position, style.clear, style.opacity) == (Position::Static, Clear::None, 1.0)
        && [style.break_before, style.break_after] == [BreakBetween::Auto; 2]
        && style.transform.is_empty()
        // A browser would paint no background, but light text may depend on it.
        && style.background_color.alpha == 0.0
        && block.background.is_none();
    is_bare.then(|| std::mem::take(children))
}

/// Lifts a `<legend>` onto the border of its `<fieldset>`.
pub(super) fn lift_legend(legend: &mut Rc<Style>, fieldset: &Style) {
    let border = Side::Top.edge(fieldset).width;
    if border == 0.0 || legend.floats() || legend.traits.role != Role::Block {
        return;
    }
    Rc::make_mut(legend).traits.fits_content = true;
    let (padding, css) = (fieldset.padding_top.or_zero(0.0), edit(legend));
    css.margin_top = px(-padding - border / 2.0 - css.font_size.0 * 0.6);
    css.margin_bottom = px(css.margin_bottom.or_zero(0.0) + padding);
    if css.background_color.alpha == 0.0 {
        css.background_color = Style::on_white(fieldset.background_color);
    }
}
