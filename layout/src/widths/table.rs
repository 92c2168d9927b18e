//! The widths of a table's columns, after CSS Tables 3. The engine by itself ignores those that cells ask for.

use sghtmltopdf::style::TableLayout;

use super::{Fitter, Range};
use crate::geometry::{AUTO, Measure};
use crate::style::Style;
use crate::tree::{Table, TableCell};

/// A table whose percentages leave nothing for its other columns is as wide as it is allowed to be.
const UNLIMITED: f32 = 1e6;

#[derive(Clone, Copy, Default)]
struct Column {
    range: Range,
    /// Whether it was given a width in pixels, which is then its `range.max`.
    is_fixed: bool,
    fraction: f32,
}

impl Column {
    fn is_auto(&self) -> bool {
        !self.is_fixed && self.fraction == 0.0
    }
}

fn is_fixed_layout(style: &Style) -> bool {
    style.table_layout == TableLayout::Fixed && style.width != AUTO
}

fn spacing(table: &Table, style: &Style) -> f32 {
    if table.columns.is_empty() { 0.0 } else { style.border_spacing_horizontal.0 * (table.columns.len() + 1) as f32 }
}

impl Fitter<'_> {
    pub(super) fn table_range(&mut self, table: &Table, style: &Style) -> Range {
        let columns = self.columns(table, style);
        let sum = |width: fn(&Column) -> f32| columns.iter().map(width).sum::<f32>();
        let (mut max, fractions) = (sum(|column| column.range.max), sum(|column| column.fraction));
        // Percentages widen only a table that has no width of its own.
        if fractions > 0.0 && style.width == AUTO {
            let others = sum(|column| if column.fraction > 0.0 { 0.0 } else { column.range.max });
            let needs = columns.iter().filter(|column| column.fraction > 0.0).map(|c| c.range.max / c.fraction);
            max = needs.fold(max, f32::max).max(others / (1.0 - fractions).max(1.0 / UNLIMITED)).min(UNLIMITED);
        }
        let caption = table.caption.as_ref().map_or(0.0, |caption| self.outer_range(caption).min);
        Range { min: sum(|column| column.range.min), max }.plus(spacing(table, style)).widest(Range::exactly(caption))
    }

    pub(super) fn fill_table(&mut self, table: &mut Table, style: &Style, width: f32) {
        let widths = distribute(&self.columns(table, style), width - spacing(table, style));
        for cell in table.rows.iter_mut().flat_map(|row| &mut row.cells) {
            let gaps = style.border_spacing_horizontal.0 * (cell.columns.len() - 1) as f32;
            let outer = widths[cell.columns.clone()].iter().sum::<f32>() + gaps;
            let inner = (outer - cell.block.style.frame_width(outer)).max(0.0);
            self.fill(&mut cell.block, inner, Default::default());
        }
        if let Some(caption) = &mut table.caption {
            self.fit(caption, width, Default::default());
        }
        table.widths = widths;
    }

    fn columns(&mut self, table: &Table, style: &Style) -> Vec<Column> {
        let is_fixed = is_fixed_layout(style);
        let from_col = |width: &sghtmltopdf::style::LengthPercentageOrAuto| {
            let asked = width.fixed().filter(|&width| width > 0.0);
            let range = Range { min: asked.filter(|_| is_fixed).unwrap_or(0.0), max: asked.unwrap_or(0.0) };
            Column { range, is_fixed: asked.is_some(), fraction: width.fraction().unwrap_or(0.0) }
        };
        let mut columns: Vec<Column> = table.columns.iter().map(from_col).collect();
        let cells = || table.rows.iter().take(if is_fixed { 1 } else { usize::MAX }).flat_map(|row| &row.cells);
        for cell in cells().filter(|cell| cell.columns.len() == 1) {
            let (own, column) = (self.cell(cell, is_fixed), &mut columns[cell.columns.start]);
            if is_fixed && !column.is_auto() {
                continue;
            }
            let max = match (column.is_fixed, own.is_fixed) {
                (true, false) => column.range.max,
                (false, true) => own.range.max,
                _ => column.range.max.max(own.range.max),
            };
            let min = column.range.min.max(own.range.min);
            let (is_fixed, fraction) = (column.is_fixed || own.is_fixed, column.fraction.max(own.fraction));
            *column = Column { range: Range { min, max: max.max(min) }, is_fixed, fraction };
        }
        let mut spanning: Vec<&TableCell> = cells().filter(|cell| cell.columns.len() > 1).collect();
        spanning.sort_by_key(|cell| cell.columns.len());
        for cell in spanning {
            let mut own = self.cell(cell, is_fixed);
            own.range = own.range.plus(-style.border_spacing_horizontal.0 * (cell.columns.len() - 1) as f32);
            spread(own, &mut columns[cell.columns.clone()]);
        }
        let mut left = 1.0f32;
        for column in &mut columns {
            column.fraction = column.fraction.min(left).max(0.0);
            left -= column.fraction;
        }
        columns
    }

    /// What one cell asks of its columns.
    fn cell(&mut self, cell: &TableCell, ignores_content: bool) -> Column {
        let style = &cell.block.style;
        let frame = style.frame_width(0.0);
        let outer = |width: f32| (width + frame - style.inset(frame)).max(frame);
        let (asked, fraction) =
            (style.width.fixed().filter(|&w| w > 0.0).map(outer), style.width.fraction().unwrap_or(0.0));
        let mut range = Range::exactly(asked.unwrap_or(0.0));
        if !ignores_content {
            let (most, least) = (style.max_width.fixed().map_or(f32::MAX, outer), outer(style.min_width.or_zero(0.0)));
            let content = self.range(&cell.block).plus(frame);
            let min = content.min.min(most).max(least);
            range = Range { min, max: asked.unwrap_or(content.max).min(most).max(min) };
        }
        Column { range, is_fixed: asked.is_some(), fraction }
    }
}

/// Widens the columns under a cell until they hold it.
fn spread(cell: Column, columns: &mut [Column]) {
    let unclaimed = cell.fraction - columns.iter().map(|column| column.fraction).sum::<f32>();
    let (least, most) = (distribute(columns, cell.range.min), distribute(columns, cell.range.max));
    let open = columns.iter().filter(|column| column.fraction == 0.0).count() as f32;
    for ((column, min), max) in columns.iter_mut().zip(least).zip(most) {
        column.range = column.range.widest(Range { min, max: max.max(min) });
        if unclaimed > 0.0 && column.fraction == 0.0 {
            column.fraction = unclaimed / open;
        }
    }
}

/// Room goes first to what columns need, then to percentages, then to fixed widths, then to the rest.
fn distribute(columns: &[Column], width: f32) -> Vec<f32> {
    let guess = |step: usize| -> Vec<f32> {
        let one = |column: &Column| match step {
            1.. if column.fraction > 0.0 => (column.fraction * width).max(column.range.min),
            2 if column.is_fixed => column.range.max,
            3 => column.range.max,
            _ => column.range.min,
        };
        columns.iter().map(one).collect()
    };
    let mut narrower = guess(0);
    for step in 1..=3 {
        let wider = guess(step);
        let (low, high) = (narrower.iter().sum::<f32>(), wider.iter().sum::<f32>());
        if width <= high {
            let share = if high > low { ((width - low) / (high - low)).max(0.0) } else { 0.0 };
            return narrower.iter().zip(wider).map(|(narrow, wide)| narrow + (wide - narrow) * share).collect();
        }
        narrower = wider;
    }
    let claims: [fn(&Column) -> f32; 5] = [
        |column| if column.is_auto() { column.range.max } else { 0.0 },
        |column| f32::from(column.is_auto()),
        |column| if column.fraction == 0.0 { column.range.max } else { 0.0 },
        |column| column.fraction,
        |_| 1.0,
    ];
    let spare = width - narrower.iter().sum::<f32>();
    let total = |claim: fn(&Column) -> f32| columns.iter().map(claim).sum::<f32>();
    let Some(claim) = claims.into_iter().find(|&claim| total(claim) > 0.0) else { return narrower };
    let total = total(claim);
    narrower.iter().zip(columns).map(|(width, column)| width + spare * claim(column) / total).collect()
}
