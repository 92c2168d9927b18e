//! What is left to do once the engine has laid a box out.

use sghtmltopdf::layout::{LaidOutBox, LaidOutContent, LineBox, TextRun};

use sghtmltopdf::style::CaptionSide;

use super::Stage;
use super::align::align;
use super::boxes::{anonymous, each_child_mut, lines, shift, take_content};
use crate::fonts::Fonts;
use crate::tree::Mark;

impl Stage {
    pub(super) fn tidy(&mut self, laid: &mut LaidOutBox, fonts: &Fonts) {
        if let Some(mut columns) =
            laid.node.filter(|_| !self.grafts.is_empty()).and_then(|node| self.grafts.remove(&node))
        {
            columns.iter_mut().for_each(|column| shift(column, laid.layout.content.x, laid.layout.content.y));
            laid.content = LaidOutContent::Flex(columns);
            return;
        }
        laid.content = match take_content(laid) {
            LaidOutContent::Grid(grid) => {
                LaidOutContent::Flex(grid.rows.into_iter().flat_map(|row| row.items).collect())
            }
            LaidOutContent::Table(mut table) if table.rows.first().is_some_and(|row| row.node.is_none()) => {
                table.rows[0].cells.first_mut().map_or(LaidOutContent::Blocks(Vec::new()), take_content)
            }
            LaidOutContent::Table(mut table) => {
                table.rows.retain(|row| !row.cells.is_empty());
                LaidOutContent::Table(table)
            }
            other => other,
        };
        each_child_mut(laid, |child| self.tidy(child, fonts));

        let Some(style) = laid.node.and_then(|node| self.blocks.get(&node)) else { return };
        if let LaidOutContent::Inline(lines) = &mut laid.content {
            lines.iter_mut().for_each(|line| tidy_line(line, style.traits.inherited.rtl, fonts));
        }
        align(laid, style);
        free_caption(laid);
        if style.traits.inherited.rtl {
            mirror(laid);
        }
        open_tall_lines(laid, self.page_height);
    }
}

fn tidy_line(line: &mut LineBox, rtl: bool, fonts: &Fonts) {
    if rtl || line.runs.iter().any(|run| run.link.is_some()) {
        line.runs.retain(|run| Mark::from_link(run.link.as_deref()) != Mark::Hidden);
        reorder(line, rtl);
        line.runs.iter_mut().for_each(use_visual_text);
    }
    line.runs.iter_mut().filter(|run| run.text.contains('\u{a0}')).for_each(|run| use_plain_spaces(run, fonts));
}

/// The engine maps glyphs back to text as if they ran from left to right, so the text is made to run as they do.
fn use_visual_text(run: &mut TextRun) {
    if run.glyphs.is_sorted_by_key(|glyph| glyph.cluster) {
        return;
    }
    let (mut visual, mut end) = (String::with_capacity(run.text.len()), run.text.len());
    for cluster in run.glyphs.chunk_by_mut(|a, b| a.cluster == b.cluster) {
        let start = cluster[0].cluster as usize;
        cluster.iter_mut().for_each(|glyph| glyph.cluster = visual.len() as u32);
        visual.extend(run.text.get(start..end).unwrap_or_default().chars().rev());
        end = start;
    }
    run.text = visual;
}

/// No-break spaces have done their work, and whoever reads the PDF's text expects plain ones.
fn use_plain_spaces(run: &mut TextRun, fonts: &Fonts) {
    let Some(space) = fonts.collection.get(run.font_index).and_then(|font| font.glyph_id(' ')) else { return };
    let places: Vec<u32> = run.text.match_indices('\u{a0}').map(|(at, _)| at as u32).collect();
    for glyph in &mut run.glyphs {
        let found = places.binary_search(&glyph.cluster);
        if found.is_ok() && glyph.x_advance > 0.0 {
            glyph.glyph_id = space;
        }
        glyph.cluster -= found.unwrap_or_else(|before| before) as u32;
    }
    run.text = run.text.replace('\u{a0}', " ");
}

/// Puts a line's words in visual order, by rule L2 of the Unicode bidirectional algorithm.
fn reorder(line: &mut LineBox, rtl: bool) {
    struct Piece {
        index: usize,
        x: f32,
        width: f32,
        level: u8,
    }
    let base = u8::from(rtl);
    let runs = line.runs.iter_mut().map(|run| match Mark::from_link(run.link.take().as_deref()) {
        Mark::Level(level) => (run.x_offset, run.width, level),
        _ => (run.x_offset, run.width, base),
    });
    let atoms = line.atomics.iter().map(|atom| (atom.x_offset, atom.margin_box_width, base));
    let mut pieces: Vec<Piece> =
        runs.chain(atoms).enumerate().map(|(index, (x, width, level))| Piece { index, x, width, level }).collect();
    pieces.sort_by(|a, b| a.x.total_cmp(&b.x));
    for level in (1..=pieces.iter().map(|piece| piece.level).max().unwrap_or(0)).rev() {
        for stretch in pieces.split_mut(|piece| piece.level < level).filter(|stretch| !stretch.is_empty()) {
            let last = &stretch[stretch.len() - 1];
            let ends = stretch[0].x + last.x + last.width;
            stretch.iter_mut().for_each(|piece| piece.x = ends - piece.x - piece.width);
            stretch.reverse();
        }
    }
    for Piece { index, x, .. } in pieces {
        match index.checked_sub(line.runs.len()) {
            None => line.runs[index].x_offset = x,
            Some(index) => {
                let atom = &mut line.atomics[index];
                shift(&mut atom.content, x - atom.x_offset, 0.0);
                atom.x_offset = x;
            }
        }
    }
    line.runs.sort_by(|a, b| a.x_offset.total_cmp(&b.x_offset));
}

/// In right-to-left text, columns and items run from the right, and list markers hang there.
fn mirror(laid: &mut LaidOutBox) {
    let ends = 2.0 * laid.layout.content.x + laid.layout.content.width;
    if let Some(marker) = &mut laid.marker {
        marker.rect.x = ends - marker.rect.x - marker.rect.width;
    }
    if matches!(laid.content, LaidOutContent::Table(_) | LaidOutContent::Flex(_)) {
        each_child_mut(laid, |child| {
            let frame = child.layout.border_box();
            shift(child, ends - 2.0 * frame.x - frame.width, 0.0);
        });
    }
}

/// The engine draws a table's border and background around its caption too.
fn free_caption(laid: &mut LaidOutBox) {
    let LaidOutContent::Table(table) = &mut laid.content else { return };
    let Some(caption) = table.caption.as_deref_mut().filter(|_| laid.has_visible_decoration) else { return };
    let (layout, height) = (&mut laid.layout, caption.layout.margin_box_height());
    layout.content.height -= height;
    if table.caption_side == CaptionSide::Top {
        (layout.content.y, layout.margin.top) = (layout.content.y + height, layout.margin.top + height);
        shift(caption, 0.0, -layout.border.top - layout.padding.top);
    } else {
        layout.margin.bottom += height;
        shift(caption, 0.0, layout.border.bottom + layout.padding.bottom);
    }
}

/// A line cannot be cut by a page break, so tall inline blocks become boxes of their own, side by side.
fn open_tall_lines(laid: &mut LaidOutBox, page_height: f32) {
    let is_tall = |line: &LineBox| line.rect.height > page_height / 3.0 && !line.atomics.is_empty();
    if !lines(laid).iter().any(is_tall) {
        return;
    }
    let LaidOutContent::Inline(lines) = take_content(laid) else { return };
    let as_box = |mut line: LineBox| {
        let (rect, mut parts) = (line.rect, Vec::new());
        if is_tall(&line) {
            parts.extend(line.atomics.drain(..).map(|atom| atom.content));
            let ascent = line.runs.iter().map(|run| run.ascent + run.baseline_shift).fold(f32::MIN, f32::max);
            let descent = line.runs.iter().map(|run| run.descent - run.baseline_shift).fold(f32::MIN, f32::max);
            (line.rect.y, line.rect.height, line.baseline) =
                (rect.y + line.baseline - ascent, ascent + descent, ascent);
        }
        if !line.runs.is_empty() || !line.atomics.is_empty() {
            parts.push(anonymous(line.rect, LaidOutContent::Inline(vec![line])));
        }
        anonymous(rect, LaidOutContent::Flex(parts))
    };
    laid.content = LaidOutContent::Blocks(lines.into_iter().map(as_box).collect());
}
