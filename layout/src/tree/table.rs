//! Tables: rows and cells on a grid, with the boxes that the markup left out.

use std::rc::Rc;

use sghtmltopdf::layout::TableSection;
use sghtmltopdf::style::{BorderCollapse, BreakBetween, LengthPercentage, LengthPercentageOrAuto, RgbaColor};

use super::builder::Builder;
use super::{Block, Content};
use crate::geometry::{AUTO, Measure};
use crate::style::{Role, Style, edit};

/// Past this, a cell spans no further columns, so that a row's time and memory stay in proportion to its markup.
const MOST_COLUMNS: usize = 1000;

#[derive(Default)]
pub(crate) struct Table {
    pub caption: Option<Box<Block>>,
    pub rows: Vec<Row>,
    /// The width that `<col>` asks for, one for each column.
    pub columns: Vec<LengthPercentageOrAuto>,
    /// The widths that the columns get.
    pub widths: Vec<f32>,
}

pub(crate) struct Row {
    pub style: Rc<Style>,
    pub group: Rc<Style>,
    pub section: TableSection,
    pub cells: Vec<TableCell>,
}

pub(crate) struct TableCell {
    pub block: Block,
    pub columns: std::ops::Range<usize>,
    pub rowspan: usize,
}

fn is_group(block: &Block) -> bool {
    matches!(block.style.traits.role, Role::Head | Role::Body | Role::Foot)
}

fn children(block: &mut Block) -> Vec<Block> {
    if let Content::Blocks(children) = block.take_content() { children } else { Vec::new() }
}

/// Puts each run of blocks that are out of place inside one that `wrap` makes.
fn wrap_runs(
    blocks: Vec<Block>,
    is_stray: impl Fn(&Block) -> bool,
    mut wrap: impl FnMut(Vec<Block>) -> Block,
) -> Vec<Block> {
    if !blocks.iter().any(&is_stray) {
        return blocks;
    }
    let (mut wrapped, mut blocks) = (Vec::new(), blocks.into_iter().peekable());
    while blocks.peek().is_some() {
        let run: Vec<Block> = std::iter::from_fn(|| blocks.next_if(&is_stray)).collect();
        wrapped.extend(if run.is_empty() { blocks.next() } else { Some(wrap(run)) });
    }
    wrapped
}

impl Builder<'_> {
    pub(super) fn with_anonymous_tables(&mut self, parent: &Rc<Style>, blocks: Vec<Block>) -> Vec<Block> {
        let is_part = |block: &Block| is_group(block) || matches!(block.style.traits.role, Role::Row | Role::Cell);
        wrap_runs(blocks, is_part, |parts| {
            let style = self.cascade.anonymous(parent, "display:table");
            let mut block = Block::new(Rc::clone(&style), Content::Table(self.table(&style, parts)));
            finish(&mut block);
            block
        })
    }

    /// The children, with those that are not of the given role wrapped in a box that is.
    fn all_as(
        &mut self,
        parent: &Rc<Style>,
        blocks: Vec<Block>,
        is_right: fn(&Block) -> bool,
        css: &str,
    ) -> Vec<Block> {
        wrap_runs(
            blocks,
            |block| !is_right(block),
            |run| Block::new(self.cascade.anonymous(parent, css), Content::Blocks(run)),
        )
    }

    pub(super) fn table(&mut self, style: &Rc<Style>, mut parts: Vec<Block>) -> Table {
        let mut table = Table::default();
        let columns = column_styles(&mut parts);
        table.columns = columns.iter().map(|column| column.0).collect();
        table.caption = parts.extract_if(.., |part| part.style.traits.role == Role::Caption).next().map(Box::new);

        let mut groups = self.all_as(style, parts, is_group, "display:table-row-group");
        // Only the first header and the first footer are what they say.
        let first = |role| groups.iter().position(|group| group.style.traits.role == role);
        let (head, foot) = (first(Role::Head), first(Role::Foot));
        let mut order: Vec<usize> = (0..groups.len()).collect();
        order.sort_by_key(|&index| (Some(index) != head, Some(index) == foot));
        for index in order {
            let section = match Some(index) {
                at if at == head => TableSection::Head,
                at if at == foot => TableSection::Foot,
                _ => TableSection::Body,
            };
            self.add_group(&mut table, &mut groups[index], section);
        }
        let count = table.rows.iter().filter_map(|row| row.cells.last()).map(|cell| cell.columns.end).max();
        table.columns.resize(count.unwrap_or(0), AUTO);
        for row in table
            .rows
            .iter_mut()
            .filter(|row| row.style.background_color.alpha + row.group.background_color.alpha == 0.0)
        {
            for cell in row.cells.iter_mut().filter(|cell| cell.block.style.background_color.alpha == 0.0) {
                if let Some(&(_, color)) = columns.get(cell.columns.start).filter(|column| column.1.alpha > 0.0) {
                    edit(&mut cell.block.style).background_color = color;
                }
            }
        }
        table
    }

    fn add_group(&mut self, table: &mut Table, group: &mut Block, section: TableSection) {
        let rows = children(group);
        let rows = self.all_as(&group.style, rows, |row| row.style.traits.role == Role::Row, "display:table-row");
        let count = rows.len();
        // For each column, the first row that no cell above reaches into.
        let mut free_from: Vec<usize> = Vec::new();
        for (index, mut row) in rows.into_iter().enumerate() {
            let blocks = children(&mut row);
            let blocks =
                self.all_as(&row.style, blocks, |cell| cell.style.traits.role == Role::Cell, "display:table-cell");
            let (mut cells, mut column) = (Vec::with_capacity(blocks.len()), 0);
            for mut block in blocks {
                while free_from.get(column).is_some_and(|&free| free > index) {
                    column += 1;
                }
                let columns = column..column + block.spans.0.min(MOST_COLUMNS.saturating_sub(column)).max(1);
                let rowspan = block.spans.1.min(count - index);
                free_from.resize(free_from.len().max(columns.end), 0);
                free_from[columns.clone()].fill(index + rowspan);
                column = columns.end;
                raise_to(&mut block, row.style.min_height.or_zero(0.0));
                block.positioned.append(&mut row.positioned);
                cells.push(TableCell { block, columns, rowspan });
            }
            if index == 0 && group.style.break_before == BreakBetween::Always {
                edit(&mut row.style).break_before = BreakBetween::Always;
            }
            if index + 1 == count && group.style.break_after == BreakBetween::Always {
                edit(&mut row.style).break_after = BreakBetween::Always;
            }
            table.rows.push(Row { style: row.style, group: Rc::clone(&group.style), section, cells });
        }
        if let Some(cell) = table.rows.last_mut().and_then(|row| row.cells.first_mut()) {
            cell.block.positioned.append(&mut group.positioned);
        }
    }
}

/// Takes out `<col>` and `<colgroup>`, and returns the width and background that they give each column.
fn column_styles(parts: &mut Vec<Block>) -> Vec<(LengthPercentageOrAuto, RgbaColor)> {
    let mut columns = Vec::new();
    for mut group in parts.extract_if(.., |part| part.style.traits.role == Role::Column) {
        let (inner, shared) = (children(&mut group), Rc::clone(&group.style));
        for Block { style, spans, .. } in if inner.is_empty() { vec![group] } else { inner } {
            let width = if style.width == AUTO { shared.width } else { style.width };
            let color =
                if style.background_color.alpha > 0.0 { style.background_color } else { shared.background_color };
            columns.resize((columns.len() + spans.0).min(MOST_COLUMNS), (width, color));
        }
    }
    columns
}

/// Makes a cell at least this tall, borders included.
fn raise_to(cell: &mut Block, height: f32) {
    let frame = cell.style.frame_height(0.0);
    let least = height - frame + cell.style.inset(frame);
    if height > 0.0 && least > cell.style.min_height.or_zero(0.0) {
        edit(&mut cell.style).min_height = LengthPercentage::Length(least);
    }
}

/// Hands a table's height and collapsed borders down to its cells.
pub(super) fn finish(block: &mut Block) {
    let Content::Table(table) = &mut block.content else { return };
    let (height, rows) = (block.style.min_height.or_zero(0.0), table.rows.len() as f32);
    if height > 0.0 {
        let has_own_heights =
            table.rows.iter().flat_map(|row| &row.cells).any(|cell| cell.block.style.min_height.or_zero(0.0) > 0.0);
        if rows == 1.0 || !(has_own_heights || block.style.traits.fills_page) {
            let inside = height - block.style.frame_height(0.0) - (rows + 1.0) * block.style.border_spacing_vertical.0;
            table
                .rows
                .iter_mut()
                .flat_map(|row| &mut row.cells)
                .for_each(|cell| raise_to(&mut cell.block, inside / rows));
        }
        edit(&mut block.style).min_height = LengthPercentage::Length(0.0);
    }
    if block.style.border_collapse == BorderCollapse::Collapse {
        super::collapse::collapse(table, &mut block.style);
    }
}
