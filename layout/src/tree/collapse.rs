//! `border-collapse`. The engine makes room for both of two borders that meet, so every row would be too tall. It is
//! given separate cells instead, each with the borders that win.

use std::collections::HashMap;
use std::rc::Rc;

use sghtmltopdf::style::{BorderCollapse, Length};

use super::Table;
use crate::geometry::px;
use crate::style::{Edge, Side, Style, edit};

const TOP: usize = 0;
const RIGHT: usize = 1;
const BOTTOM: usize = 2;
const LEFT: usize = 3;

/// A cell's borders, clockwise from the top, and how far it overlaps the cell above.
type Frame = ([Edge; 4], f32);
/// A style, and the copies of it that have been made for other frames.
type Variants = (Rc<Style>, Vec<(Frame, Rc<Style>)>);

pub(super) fn collapse(table: &mut Table, style: &mut Rc<Style>) {
    // Columns are counted from the right in a right-to-left table.
    let sides = if style.traits.inherited.rtl { [Side::Top, Side::Left, Side::Bottom, Side::Right] } else { Side::ALL };
    let frames = frames(table, style, sides);
    let mut variants: HashMap<*const Style, Variants> = HashMap::new();
    for (cell, frame) in table.rows.iter_mut().flat_map(|row| &mut row.cells).zip(frames) {
        let own = &mut cell.block.style;
        if frame == (sides.map(|side| side.edge(own)), 0.0) {
            continue;
        }
        let known = &mut variants.entry(Rc::as_ptr(own)).or_insert_with(|| (Rc::clone(own), Vec::new())).1;
        if let Some((_, variant)) = known.iter().rev().take(16).find(|known| known.0 == frame) {
            *own = Rc::clone(variant);
            continue;
        }
        let css = edit(own);
        sides.into_iter().zip(frame.0).for_each(|(side, edge)| side.set_edge(css, edge));
        css.margin_top = px(-frame.1);
        known.push((frame, Rc::clone(own)));
    }
    let css = edit(style);
    Side::ALL.into_iter().for_each(|side| side.set_edge(css, Edge::NONE));
    css.border_collapse = BorderCollapse::Separate;
    (css.border_spacing_horizontal, css.border_spacing_vertical) = (Length(0.0), Length(0.0));
}

/// The frame of every cell, in order.
fn frames(table: &Table, style: &Style, sides: [Side; 4]) -> Vec<Frame> {
    let mut frames: Vec<Frame> = Vec::new();
    // For each column, the last cell seen in it, the row below that cell, and the column it ends before.
    let mut latest: Vec<Option<(usize, usize, usize)>> = vec![None; table.columns.len()];
    for (index, row) in table.rows.iter().enumerate() {
        for cell in &row.cells {
            let (below, columns) = (index + cell.rowspan, cell.columns.clone());
            let starts_group = |at: usize| match (at.checked_sub(1), table.rows.get(at)) {
                (Some(before), Some(next)) => !Rc::ptr_eq(&table.rows[before].group, &next.group),
                _ => true,
            };
            let outermost =
                [index == 0, columns.end == table.columns.len(), below == table.rows.len(), columns.start == 0];
            let of_group = [starts_group(index), outermost[RIGHT], starts_group(below), outermost[LEFT]];
            let of_row = [true, outermost[RIGHT], true, outermost[LEFT]];
            let mut edges = [TOP, RIGHT, BOTTOM, LEFT].map(|at| {
                let around = [(of_row[at], &*row.style), (of_group[at], &*row.group), (outermost[at], style)];
                let touching = around.into_iter().filter(|outer| outer.0).map(|outer| sides[at].edge(outer.1));
                touching.fold(sides[at].edge(&cell.block.style), Edge::or_wider)
            });

            let beside = columns.start.checked_sub(1).and_then(|column| latest[column]).filter(|found| found.1 > index);
            if let Some((neighbour, its_below, _)) = beside {
                let theirs = &mut frames[neighbour].0[RIGHT];
                if theirs.width >= edges[LEFT].width {
                    edges[LEFT] = Edge::NONE;
                } else if its_below <= below {
                    *theirs = Edge::NONE;
                }
            }
            // Both borders are kept, one on the other, so that a row has its own if a page break parts them.
            let mut overlap = 0.0;
            if let Some((neighbour, _, its_end)) = latest[columns.start].filter(|found| found.1 == index) {
                let theirs = frames[neighbour].0[BOTTOM];
                if edges[TOP].width > 0.0 && its_end >= columns.end {
                    edges[TOP] = theirs.or_wider(edges[TOP]);
                }
                overlap = theirs.width.min(edges[TOP].width);
            }
            latest[columns.clone()].fill(Some((frames.len(), below, columns.end)));
            frames.push((edges, overlap));
        }
    }
    frames
}
