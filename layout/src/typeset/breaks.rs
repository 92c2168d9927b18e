//! Page breaks. The page is still endless here: whatever would lie across the end of a sheet is moved down to the
//! start of the next, and the boxes around it grow. Cells, floats and items that stand side by side break each on
//! their own, which the engine's paginator cannot do.

use sghtmltopdf::layout::{LaidOutBox, LaidOutContent, LaidOutTable, LaidOutTableRow, LineBox, TableSection};
use sghtmltopdf::style::{BreakBetween, BreakInside, ComputedStyle};

use super::Styles;
use super::boxes::{bottom, shift, shift_content, shift_frame, top};
use crate::geometry::Measure;

/// Content may overrun a sheet by this much: `297mm` is rounded one way by authors and another by media.
pub(super) const OVERRUN: f32 = 1.0;
/// A row, a float or a framed box that is no more than this part of a page is not split.
const SMALL: f32 = 0.3;

pub(super) struct Breaker<'a> {
    styles: &'a Styles,
    height: f32,
    /// The room that repeated headers and footers take on each sheet.
    reserved: (f32, f32),
    /// The bottom of all that has been placed.
    floor: f32,
    /// Whether the last box asked for a break after it.
    pending: bool,
}

impl<'a> Breaker<'a> {
    pub(super) fn new(styles: &'a Styles, height: f32) -> Self {
        Self { styles, height, reserved: (0.0, 0.0), floor: 0.0, pending: false }
    }

    fn page(&self, y: f32) -> f32 {
        (y / self.height).floor().max(0.0)
    }

    fn room(&self) -> f32 {
        self.height - self.reserved.0 - self.reserved.1 + OVERRUN
    }

    fn style(&self, node: Option<sghtmltopdf::html::NodeId>) -> Option<&'a ComputedStyle> {
        node.and_then(|node| self.styles.get(&node)).map(|style| &**style)
    }

    /// How far something must move down to lie on one sheet.
    fn push(&self, top: f32, bottom: f32) -> f32 {
        let page = self.page(top + OVERRUN);
        let start = page * self.height + self.reserved.0;
        let down = if page > 0.0 { (start - top).max(0.0) } else { 0.0 };
        let overruns = bottom + down > (page + 1.0) * self.height - self.reserved.1 + OVERRUN;
        if overruns && bottom - top <= self.room() && top > start { start + self.height - top } else { down }
    }

    /// How far a box must move down to be the first thing on a sheet.
    fn force(&self, top: f32, margin: f32) -> f32 {
        let start = (self.page(self.floor - OVERRUN) + 1.0) * self.height + self.reserved.0;
        if self.floor > OVERRUN && top < start + margin { start + margin.max(0.0) - top } else { 0.0 }
    }

    /// Moves a box down by `dy` and by what breaks add. Returns how far its bottom has moved.
    pub(super) fn place(&mut self, laid: &mut LaidOutBox, mut dy: f32) -> f32 {
        if std::mem::take(&mut self.pending) || starts_with_break(laid) {
            dy += self.force(top(laid) + dy, laid.layout.margin.top);
        }
        if bottom(laid) - top(laid) > 0.1 || !is_empty(laid) {
            dy += self.push(top(laid) + dy, self.lead(laid) + dy);
        }
        let moved = self.place_content(laid, dy);
        self.pending |= laid.fragmentation.break_after == BreakBetween::Always;
        moved
    }

    fn place_content(&mut self, laid: &mut LaidOutBox, dy: f32) -> f32 {
        let (is_rigid, end) = (self.is_rigid(laid), laid.layout.content.y + laid.layout.content.height);
        let has_set_height = self.style(laid.node).is_some_and(|style| {
            style.height.fixed().is_some() || style.min_height.or_zero(0.0) >= laid.layout.content.height - 0.5
        });
        shift_frame(laid, 0.0, dy);
        // The bottom of the content, before and after.
        let (was, is) = match &mut laid.content {
            _ if is_rigid => {
                shift_content(laid, 0.0, dy);
                (end, end + dy)
            }
            LaidOutContent::Blocks(children) => self.place_children(children, dy, true),
            LaidOutContent::Flex(children) => self.place_children(children, dy, false),
            LaidOutContent::Inline(lines) => self.place_lines(lines, dy, laid.fragmentation.widows as usize),
            LaidOutContent::Table(table) => self.place_table(table, dy),
            LaidOutContent::Grid(_) | LaidOutContent::Image(_) => (end, end + dy),
        };
        let growth = (is - dy - if has_set_height { was.max(end) } else { was }).max(0.0);
        laid.layout.content.height += growth;
        if bottom(laid) - top(laid) > 0.1 {
            self.floor = self.floor.max(bottom(laid));
        }
        dy + growth
    }

    /// Whether the box moves as one piece, whatever is in it.
    fn is_rigid(&self, laid: &LaidOutBox) -> bool {
        let fits = bottom(laid) - top(laid) <= self.room();
        fits && self.style(laid.node).is_some_and(|style| {
            !style.transform.is_empty()
                || (style.overflow.clips() && style.height.fixed().or(style.max_height.fixed()).is_some())
        })
    }

    /// The bottom of the part of a box that must be on the sheet where it starts.
    fn lead(&self, laid: &LaidOutBox) -> f32 {
        let height = bottom(laid) - top(laid);
        let is_framed = laid.is_float || laid.has_visible_decoration || matches!(laid.content, LaidOutContent::Flex(_));
        let stays_whole = (laid.fragmentation.break_inside == BreakInside::Avoid && height <= self.room())
            || (is_framed && height <= self.height * SMALL && !matches!(laid.content, LaidOutContent::Table(_)));
        match &laid.content {
            _ if stays_whole || self.is_rigid(laid) => bottom(laid),
            LaidOutContent::Image(_) => bottom(laid),
            LaidOutContent::Blocks(children) | LaidOutContent::Flex(children) => {
                children.iter().find(|child| !is_empty(child)).map_or(top(laid), |first| self.lead(first))
            }
            LaidOutContent::Inline(lines) => {
                let (orphans, widows) = (laid.fragmentation.orphans as usize, laid.fragmentation.widows as usize);
                let kept = if lines.len() < orphans + widows { lines.len() } else { orphans };
                lines.get(kept.max(1) - 1).map_or(top(laid), line_bottom)
            }
            LaidOutContent::Table(table) => {
                let first = table.rows.iter().find(|row| row.section != TableSection::Head).or(table.rows.first());
                first.map_or(top(laid), |row| self.row_lead(row))
            }
            LaidOutContent::Grid(_) => top(laid),
        }
    }

    fn row_lead(&self, row: &LaidOutTableRow) -> f32 {
        let (from, to) = (row_top(row), row.cells.iter().map(bottom).fold(f32::MIN, f32::max));
        let avoids = self.style(row.node).is_some_and(|style| style.break_inside == BreakInside::Avoid);
        if to - from <= if avoids { self.room() } else { self.height * SMALL } {
            return to;
        }
        row.cells.iter().map(|cell| self.lead(cell)).fold(f32::MAX, f32::min)
    }

    /// A child moves as far as the lowest of those that end above it. If `stacked`, so do all but floats.
    fn place_children(&mut self, children: &mut [LaidOutBox], dy: f32, stacked: bool) -> (f32, f32) {
        if !stacked {
            children.sort_by(|a, b| top(a).total_cmp(&top(b)));
        }
        let lowest = |a: (f32, f32), b: (f32, f32)| (a.0.max(b.0), a.1.max(b.1));
        let mut above: Option<(f32, f32)> = None;
        let mut beside: Vec<((f32, f32), bool)> = Vec::new();
        for index in 0..children.len() {
            let (from, to) = (top(&children[index]), bottom(&children[index]));
            for (ends, _) in beside.extract_if(.., |(ends, is_stacked)| *is_stacked || ends.0 <= from + 0.5) {
                above = Some(above.map_or(ends, |above| lowest(above, ends)));
            }
            let mut own = above.map_or(dy, |(was, is)| is - was);
            if let Some(next) = children.get(index + 1).filter(|next| stacked && keeps_with(&children[index], next)) {
                own += self.push(from + own, self.lead(next) + own);
            }
            let is_stacked = stacked && !children[index].is_float;
            beside.push(((to, to + self.place(&mut children[index], own)), is_stacked));
        }
        beside.into_iter().map(|(ends, _)| ends).chain(above).reduce(lowest).unwrap_or((0.0, dy))
    }

    fn place_lines(&mut self, lines: &mut [LineBox], mut dy: f32, widows: usize) -> (f32, f32) {
        let (count, was) = (lines.len(), lines.last().map_or(0.0, line_bottom));
        for (index, line) in lines.iter_mut().enumerate() {
            let keeps_rest = index + widows == count && was - line.rect.y <= self.room();
            dy += self.push(line.rect.y + dy, if keeps_rest { was } else { line_bottom(line) } + dy);
            line.rect.y += dy;
            line.atomics.iter_mut().for_each(|atom| shift(&mut atom.content, 0.0, dy));
        }
        (was, was + dy)
    }

    fn place_table(&mut self, table: &mut LaidOutTable, mut dy: f32) -> (f32, f32) {
        let mut was = table.rows.iter().flat_map(|row| &row.cells).map(bottom).fold(0.0, f32::max);
        let start = table.rows.first().map_or(f32::MAX, row_top);
        if let Some(caption) = table.caption.as_deref_mut().filter(|caption| top(caption) < start) {
            dy = self.place(caption, dy);
        } else if let Some(caption) = &table.caption {
            was = was.max(bottom(caption));
        }
        let is_below = table.caption.as_deref().is_some_and(|caption| bottom(caption) >= was);

        let body_start = table.rows.iter().take_while(|row| row.section == TableSection::Head).count();
        let (head, rest) = table.rows.split_at_mut(body_start);
        let (body, foot) = rest.split_at_mut(rest.iter().take_while(|row| row.section == TableSection::Body).count());
        let repeated = |height: f32| if height <= self.room() / 4.0 { height.max(0.0) } else { 0.0 };
        let (head_height, foot_height) = match (head.first(), body.first(), body.last()) {
            (first, Some(first_body), Some(last_body)) => (
                first.map_or(0.0, |first| repeated(row_top(first_body) - row_top(first))),
                foot.last().map_or(0.0, |last| repeated(row_bottom(last) - row_bottom(last_body))),
            ),
            _ => (0.0, 0.0),
        };
        let outer = self.reserved;
        dy = self.place_rows(head, dy);
        self.reserved = (outer.0 + head_height, outer.1 + foot_height);
        dy = self.place_rows(body, dy);
        self.reserved.1 = outer.1;
        dy = self.place_rows(foot, dy);
        self.reserved = outer;

        let head = if head_height > 0.0 { &*head } else { &[] };
        let copies = self.repeats(head, body, if foot_height > 0.0 { foot } else { &[] }, foot_height);
        if !copies.is_empty() {
            table.rows.extend(copies);
            table.rows.sort_by(|a, b| row_top(a).total_cmp(&row_top(b)));
        }
        if let Some(caption) = table.caption.as_deref_mut().filter(|_| is_below) {
            dy = self.place(caption, dy);
        }
        (was, was + dy)
    }

    /// Copies of the header for every sheet of the body but the first, and of the footer for all but the last.
    fn repeats(
        &self,
        head: &[LaidOutTableRow],
        body: &[LaidOutTableRow],
        foot: &[LaidOutTableRow],
        foot_height: f32,
    ) -> Vec<LaidOutTableRow> {
        let mut copies = Vec::new();
        let mut copy = |rows: &[LaidOutTableRow], to: f32| {
            for row in rows {
                let mut copy = row.clone();
                copy.cells.iter_mut().for_each(|cell| shift(cell, 0.0, to - row_top(&rows[0])));
                copies.push(copy);
            }
        };
        let Some(first) = body.first().filter(|_| !head.is_empty() || !foot.is_empty()) else { return copies };
        let (mut page, mut floor) = (self.page(row_top(first) + OVERRUN), row_top(first));
        for row in body {
            let last_page = self.page(row_bottom(row) - OVERRUN).min(super::MOST_PAGES as f32);
            while page < last_page {
                page += 1.0;
                let end = page * self.height - self.reserved.1 - foot_height;
                copy(foot, if row_top(row) < end { end } else { floor.min(end) });
                copy(head, page * self.height + self.reserved.0);
            }
            floor = row_bottom(row);
        }
        copies
    }

    fn place_rows(&mut self, rows: &mut [LaidOutTableRow], mut dy: f32) -> f32 {
        // Cells that have not ended yet: their row, their place in it, and where their bottom was.
        let mut open: Vec<(usize, usize, f32)> = Vec::new();
        for index in 0..rows.len() {
            let (row, style) = (&rows[index], self.style(rows[index].node));
            let (from, was) = (row_top(row), row_bottom(row));
            let asks = style.is_some_and(|style| style.break_before == BreakBetween::Always);
            if std::mem::take(&mut self.pending) || asks || row.cells.iter().any(starts_with_break) {
                dy += self.force(from + dy, 0.0);
            }
            dy += self.push(from + dy, self.row_lead(row) + dy);
            let mut breaks_after = style.is_some_and(|style| style.break_after == BreakBetween::Always);
            for (place, cell) in rows[index].cells.iter_mut().enumerate() {
                open.push((index, place, bottom(cell)));
                self.place_content(cell, dy);
                breaks_after |= std::mem::take(&mut self.pending);
            }
            self.pending = breaks_after;
            let is_last = index + 1 == rows.len();
            let ending: Vec<_> = open.extract_if(.., |cell| is_last || cell.2 <= was + 0.5).collect();
            let grown = ending.iter().map(|&(row, place, old)| bottom(&rows[row].cells[place]) - old);
            dy = grown.fold(dy, f32::max);
            for (row, place, old) in ending {
                let cell = &mut rows[row].cells[place];
                cell.layout.content.height += old + dy - bottom(cell);
            }
        }
        dy
    }
}

fn line_bottom(line: &LineBox) -> f32 {
    line.rect.y + line.rect.height
}

pub(super) fn row_top(row: &LaidOutTableRow) -> f32 {
    row.cells.iter().map(top).fold(f32::MAX, f32::min)
}

/// Cells that span further rows do not count.
fn row_bottom(row: &LaidOutTableRow) -> f32 {
    row.cells.iter().map(bottom).fold(f32::MAX, f32::min)
}

pub(super) fn is_empty(laid: &LaidOutBox) -> bool {
    match &laid.content {
        LaidOutContent::Blocks(children) | LaidOutContent::Flex(children) => children.is_empty(),
        LaidOutContent::Inline(lines) => lines.is_empty(),
        LaidOutContent::Table(table) => table.rows.is_empty() && table.caption.is_none(),
        LaidOutContent::Grid(_) | LaidOutContent::Image(_) => false,
    }
}

fn starts_with_break(laid: &LaidOutBox) -> bool {
    laid.fragmentation.break_before == BreakBetween::Always
        || matches!(&laid.content, LaidOutContent::Blocks(children) if children.first().is_some_and(starts_with_break))
}

fn keeps_with(laid: &LaidOutBox, next: &LaidOutBox) -> bool {
    let avoids = [laid.fragmentation.break_after, next.fragmentation.break_before].contains(&BreakBetween::Avoid);
    avoids && !starts_with_break(next)
}
