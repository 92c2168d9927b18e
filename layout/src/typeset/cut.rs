//! Cuts the endless page into sheets, once nothing that must stay whole lies across their ends.

use std::collections::BTreeMap;

use sghtmltopdf::layout::{FragmentPosition, LaidOutBox, LaidOutContent, LaidOutTable, LaidOutTableRow};

use super::Styles;
use super::boxes::{bottom, each_child, lines, shift, take_content, top};
use super::breaks::{OVERRUN, is_empty};

pub(super) struct Cutter<'a> {
    pub styles: &'a Styles,
    pub height: f32,
}

type Pages<T> = BTreeMap<usize, Vec<T>>;

impl Cutter<'_> {
    fn page(&self, y: f32) -> usize {
        (y / self.height) as usize
    }

    /// The first and last sheets of a box's own frame.
    fn span(&self, laid: &LaidOutBox) -> (usize, usize) {
        let first = self.page(top(laid) + OVERRUN);
        (first, self.page(bottom(laid) - 2.0 * OVERRUN).max(first))
    }

    /// Whether what overflows the box stays with it, to be clipped or moved by its transform.
    fn confines(&self, laid: &LaidOutBox) -> bool {
        let style = laid.node.and_then(|node| self.styles.get(&node));
        style.is_some_and(|style| style.overflow.clips() || !style.transform.is_empty())
    }

    /// The last sheet with something to show. The tail of a tall frame is not worth a sheet.
    pub(super) fn last_page(&self, laid: &LaidOutBox) -> usize {
        let own = self.span(laid);
        let is_mark =
            matches!(laid.content, LaidOutContent::Image(Some(_))) || (laid.has_visible_decoration && is_empty(laid));
        let mut last = if is_mark && bottom(laid) - top(laid) > 0.1 { own.0 } else { 0 };
        if let Some(line) = lines(laid).iter().rfind(|line| line.runs.iter().any(|run| !run.text.trim().is_empty())) {
            last = last.max(self.page(line.rect.y + line.rect.height / 2.0));
        }
        each_child(laid, |child| last = last.max(self.last_page(child)));
        if last > own.1 && self.confines(laid) { own.1 } else { last }
    }

    /// One box for each sheet up to `last`, with its top at zero.
    pub(super) fn sheets(&self, laid: LaidOutBox, last: usize) -> Vec<Option<LaidOutBox>> {
        let mut sheets: Vec<Option<LaidOutBox>> = std::iter::repeat_with(|| None).take(last + 1).collect();
        for (page, mut piece) in self.cut(laid, last) {
            shift(&mut piece, 0.0, -(page as f32) * self.height);
            sheets[page] = Some(piece);
        }
        sheets
    }

    fn lies_on(&self, laid: &LaidOutBox, page: usize) -> bool {
        let mut lies = self.span(laid) == (page, page);
        lies &= lines(laid).last().is_none_or(|line| self.page(line.rect.y + line.rect.height / 2.0) <= page);
        each_child(laid, |child| lies = lies && self.lies_on(child, page));
        lies
    }

    fn cut(&self, mut laid: LaidOutBox, last: usize) -> Vec<(usize, LaidOutBox)> {
        let (first, end) = self.span(&laid);
        let confines = self.confines(&laid);
        if first >= last || (confines && first == end) || self.lies_on(&laid, first) {
            return vec![(first.min(last), laid)];
        }
        let last = if confines { last.min(end) } else { last };
        let mut contents: BTreeMap<usize, LaidOutContent> = match take_content(&mut laid) {
            LaidOutContent::Blocks(children) | LaidOutContent::Flex(children) => self
                .cut_all(children, last)
                .into_iter()
                .map(|(page, all)| (page, LaidOutContent::Blocks(all)))
                .collect(),
            LaidOutContent::Inline(lines) => {
                let mut pages = Pages::new();
                for line in lines {
                    pages.entry(self.page(line.rect.y + line.rect.height / 2.0).min(last)).or_default().push(line);
                }
                pages.into_iter().map(|(page, lines)| (page, LaidOutContent::Inline(lines))).collect()
            }
            LaidOutContent::Table(table) => self.cut_table(table, last),
            content => return vec![(first, LaidOutBox { content, ..laid })],
        };
        for page in first..=end.min(last) {
            contents.entry(page).or_insert(LaidOutContent::Blocks(Vec::new()));
        }
        contents.into_iter().map(|(page, content)| (page, self.piece(&laid, page, content))).collect()
    }

    fn cut_all(&self, boxes: Vec<LaidOutBox>, last: usize) -> Pages<LaidOutBox> {
        let mut pages = Pages::new();
        for (page, piece) in boxes.into_iter().flat_map(|laid| self.cut(laid, last)) {
            pages.entry(page).or_default().push(piece);
        }
        pages
    }

    fn cut_table(&self, mut table: LaidOutTable, last: usize) -> BTreeMap<usize, LaidOutContent> {
        let (rows, caption) = (std::mem::take(&mut table.rows), table.caption.take());
        let mut tables: BTreeMap<usize, LaidOutTable> = BTreeMap::new();
        for mut row in rows {
            for (page, cells) in self.cut_all(std::mem::take(&mut row.cells), last) {
                tables.entry(page).or_insert_with(|| table.clone()).rows.push(LaidOutTableRow { cells, ..row.clone() });
            }
        }
        for (page, piece) in caption.into_iter().flat_map(|caption| self.cut(*caption, last)) {
            tables.entry(page).or_insert_with(|| table.clone()).caption = Some(Box::new(piece));
        }
        tables.into_iter().map(|(page, table)| (page, LaidOutContent::Table(table))).collect()
    }

    /// The part of an emptied box that is on one sheet, without its padding and border where it is cut.
    fn piece(&self, whole: &LaidOutBox, page: usize, content: LaidOutContent) -> LaidOutBox {
        let (first, last) = self.span(whole);
        let mut piece = LaidOutBox { content, ..whole.clone() };
        let layout = &mut piece.layout;
        let (mut from, mut to) = (layout.content.y, layout.content.y + layout.content.height);
        if page != first {
            (from, layout.padding.top, layout.border.top, piece.marker) = (page as f32 * self.height, 0.0, 0.0, None);
        }
        if page != last {
            (to, layout.padding.bottom, layout.border.bottom) = ((page + 1) as f32 * self.height, 0.0, 0.0);
            // A table's frame ends with the last row on the sheet.
            if let LaidOutContent::Table(table) = &piece.content {
                to = table
                    .rows
                    .iter()
                    .flat_map(|row| &row.cells)
                    .map(bottom)
                    .reduce(f32::max)
                    .map_or(to, |end| end.min(to));
            }
        }
        let is_overflow = !(first..=last).contains(&page);
        (layout.content.y, layout.content.height) = (from, if is_overflow { 0.0 } else { (to - from).max(0.0) });
        layout.fragment = match (page == first, page == last) {
            (true, true) => FragmentPosition::Whole,
            (true, false) => FragmentPosition::First,
            (false, true) => FragmentPosition::Last,
            (false, false) => FragmentPosition::Middle,
        };
        piece
    }
}
