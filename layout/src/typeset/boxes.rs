//! Ways of walking and moving boxes that have been laid out.

use sghtmltopdf::layout::{LaidOutBox, LaidOutContent, Layout, LineBox, Rect};

pub(super) fn anonymous(rect: Rect, content: LaidOutContent) -> LaidOutBox {
    LaidOutBox {
        node: None,
        layout: Layout { content: rect, ..Layout::default() },
        fragmentation: Default::default(),
        has_visible_decoration: false,
        is_float: false,
        content,
        marker: None,
        link: None,
    }
}

pub(super) fn take_content(laid: &mut LaidOutBox) -> LaidOutContent {
    std::mem::replace(&mut laid.content, LaidOutContent::Blocks(Vec::new()))
}

pub(super) fn top(laid: &LaidOutBox) -> f32 {
    laid.layout.content.y - laid.layout.padding.top - laid.layout.border.top
}

pub(super) fn bottom(laid: &LaidOutBox) -> f32 {
    laid.layout.content.y + laid.layout.content.height + laid.layout.padding.bottom + laid.layout.border.bottom
}

/// Grids are not among them: `tidy` has made them flex containers.
pub(crate) fn each_child<'a>(laid: &'a LaidOutBox, mut visit: impl FnMut(&'a LaidOutBox)) {
    match &laid.content {
        LaidOutContent::Blocks(children) | LaidOutContent::Flex(children) => children.iter().for_each(visit),
        LaidOutContent::Inline(lines) => {
            lines.iter().flat_map(|line| &line.atomics).for_each(|atom| visit(&atom.content))
        }
        LaidOutContent::Table(table) => {
            table.caption.as_deref().into_iter().chain(table.rows.iter().flat_map(|row| &row.cells)).for_each(visit);
        }
        LaidOutContent::Grid(_) | LaidOutContent::Image(_) => {}
    }
}

pub(super) fn each_child_mut(laid: &mut LaidOutBox, mut visit: impl FnMut(&mut LaidOutBox)) {
    match &mut laid.content {
        LaidOutContent::Blocks(children) | LaidOutContent::Flex(children) => children.iter_mut().for_each(visit),
        LaidOutContent::Inline(lines) => {
            lines.iter_mut().flat_map(|line| &mut line.atomics).for_each(|atom| visit(&mut atom.content));
        }
        LaidOutContent::Table(table) => {
            let cells = table.rows.iter_mut().flat_map(|row| &mut row.cells);
            table.caption.as_deref_mut().into_iter().chain(cells).for_each(visit);
        }
        LaidOutContent::Grid(_) | LaidOutContent::Image(_) => {}
    }
}

pub(crate) fn lines(laid: &LaidOutBox) -> &[LineBox] {
    if let LaidOutContent::Inline(lines) = &laid.content { lines } else { &[] }
}

fn shift_rect(rect: &mut Rect, dx: f32, dy: f32) {
    (rect.x, rect.y) = (rect.x + dx, rect.y + dy);
}

/// Moves the box itself, but not what is in it.
pub(super) fn shift_frame(laid: &mut LaidOutBox, dx: f32, dy: f32) {
    shift_rect(&mut laid.layout.content, dx, dy);
    if let Some(marker) = &mut laid.marker {
        shift_rect(&mut marker.rect, dx, dy);
    }
}

pub(super) fn shift_content(laid: &mut LaidOutBox, dx: f32, dy: f32) {
    if let LaidOutContent::Inline(lines) = &mut laid.content {
        lines.iter_mut().for_each(|line| shift_rect(&mut line.rect, dx, dy));
    }
    each_child_mut(laid, |child| shift(child, dx, dy));
}

pub(super) fn shift(laid: &mut LaidOutBox, dx: f32, dy: f32) {
    if dx != 0.0 || dy != 0.0 {
        shift_frame(laid, dx, dy);
        shift_content(laid, dx, dy);
    }
}
