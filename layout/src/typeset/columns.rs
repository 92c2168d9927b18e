//! Newspaper columns: one long column, cut as if into very short pages.

use sghtmltopdf::layout::LaidOutBox;

use super::boxes::{bottom, shift};
use super::breaks::Breaker;
use super::cut::Cutter;
use super::{MOST_PAGES, Styles};

/// Sets of `count` columns side by side, each with its height. All but the last are a page tall.
pub(super) fn balance(
    column: LaidOutBox,
    count: usize,
    pitch: f32,
    page_height: f32,
    styles: &Styles,
) -> Vec<(f32, Vec<LaidOutBox>)> {
    // Short of the page by the body's margins, so that a first set can start on the first page.
    let tallest = page_height * 0.98;
    let mut height = (bottom(&column) / count as f32).max(1.0);
    loop {
        height = height.min(tallest);
        let (mut broken, cutter) = (column.clone(), Cutter { styles, height });
        Breaker::new(styles, height).place(&mut broken, 0.0);
        let last = cutter.last_page(&broken).min(MOST_PAGES);
        if last >= count && height < tallest {
            height = height * 1.02 + 2.0;
            continue;
        }
        let mut sets: Vec<(f32, Vec<LaidOutBox>)> = Vec::new();
        sets.resize_with(last / count + 1, Default::default);
        for (index, mut piece) in cutter.sheets(broken, last).into_iter().enumerate().filter_map(|(i, p)| Some((i, p?)))
        {
            shift(&mut piece, pitch * (index % count) as f32, 0.0);
            let set = &mut sets[index / count];
            set.0 = set.0.max(bottom(&piece));
            set.1.push(piece);
        }
        return sets;
    }
}
