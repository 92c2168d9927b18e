//! Vertical alignment that the engine leaves undone.

use sghtmltopdf::layout::LaidOutBox;
use sghtmltopdf::style::{AlignItems, FlexWrap, JustifyContent, VerticalAlign};

use super::boxes::{bottom, each_child, each_child_mut, lines, shift, shift_content, top};
use crate::geometry::Measure;
use crate::style::{Role, Style};

pub(super) fn align(laid: &mut LaidOutBox, style: &Style) {
    let along_items = |align| match align {
        AlignItems::Center => 0.5,
        AlignItems::FlexEnd => 1.0,
        _ => 0.0,
    };
    // The engine aligns within the height that a row adds to a cell but not within the cell's own, and within a
    // container's own height but not within what stretching adds.
    let share = match (style.traits.role, style.vertical_align, style.justify_content) {
        (Role::Cell, ..) if style.min_height.or_zero(0.0) == 0.0 => 0.0,
        (Role::Cell, VerticalAlign::Middle, _) => 0.5,
        (Role::Cell, VerticalAlign::Bottom, _) => 1.0,
        (Role::Flex | Role::Grid, ..) if style.height.fixed().is_some() || style.min_height.or_zero(0.0) > 0.0 => 0.0,
        (Role::Flex, ..) if style.is_flex_row() => along_items(style.align_items),
        (Role::Flex, _, JustifyContent::Center) => 0.5,
        (Role::Flex, _, JustifyContent::FlexEnd) => 1.0,
        _ => 0.0,
    };
    if share > 0.0 {
        share_slack(laid, share);
    }
    if style.is_flex_row() && style.align_items == AlignItems::Baseline && style.flex_wrap == FlexWrap::NoWrap {
        align_baselines(laid);
    }
}

/// Moves the content so that this share of the spare height is above it.
fn share_slack(laid: &mut LaidOutBox, share: f32) {
    let mut extents: Vec<(f32, f32)> = lines(laid).iter().map(|l| (l.rect.y, l.rect.y + l.rect.height)).collect();
    if extents.is_empty() {
        each_child(laid, |c| extents.push((top(c) - c.layout.margin.top, bottom(c) + c.layout.margin.bottom)));
    }
    if let Some((from, to)) = extents.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        let room = laid.layout.content;
        shift_content(laid, 0.0, room.y + (room.height - (to - from)).max(0.0) * share - from);
    }
}

/// The engine takes an item's bottom for its baseline.
fn align_baselines(row: &mut LaidOutBox) {
    let baseline = |item: &LaidOutBox| first_baseline(item).unwrap_or(bottom(item));
    let mut depth = 0.0f32;
    each_child(row, |item| depth = depth.max(baseline(item) - top(item) + item.layout.margin.top));
    let common = row.layout.content.y + depth;
    each_child_mut(row, |item| shift(item, 0.0, common - baseline(item)));
}

fn first_baseline(laid: &LaidOutBox) -> Option<f32> {
    let mut found = lines(laid).first().map(|line| line.rect.y + line.baseline);
    each_child(laid, |child| found = found.or_else(|| first_baseline(child)));
    found
}
