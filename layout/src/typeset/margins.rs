//! The boxes in a page's margins, where running heads and page numbers go.

use std::fmt::Write;

use sghtmltopdf::layout::{LaidOutBox, Rect};

use super::Typesetter;
use super::boxes::shift;
use crate::css::{Declaration, PageRule};
use crate::paper::Paper;
use crate::tree::{Block, Builder};
use crate::widths::Fitter;

const ALIGNMENTS: [&str; 3] = ["left", "center", "right"];

/// One sheet, and the rules that may apply to it.
pub(super) struct Margins<'a> {
    pub paper: &'a Paper,
    pub rules: &'a [&'a PageRule],
    pub page: usize,
    pub pages: usize,
}

impl Margins<'_> {
    fn block(&self, name: &str, alignment: &str, builder: &mut Builder) -> Option<Block> {
        let sides = ["", if self.page % 2 == 1 { "right" } else { "left" }, if self.page == 1 { "first" } else { "-" }];
        let rules = || sides.iter().flat_map(|side| self.rules.iter().filter(move |rule| rule.side == *side));
        let own: Vec<&Declaration> = rules()
            .flat_map(|rule| &rule.margin_boxes)
            .filter(|found| found.0 == name)
            .flat_map(|found| &found.1)
            .collect();
        own.first()?;
        let inherited =
            rules().flat_map(|rule| &rule.declarations).filter(|d| d.name.starts_with("font") || d.name == "color");
        let mut css = format!("display:block;text-align:{alignment};vertical-align:middle;");
        for Declaration { name, value, .. } in inherited.chain(own) {
            let _ = write!(css, "{name}:{value};");
        }
        builder.margin_box(&css, self.page, self.pages)
    }
}

impl Typesetter {
    pub(super) fn margin_boxes(&mut self, margins: &Margins, builder: &mut Builder) -> Vec<LaidOutBox> {
        let (margin, area) = (margins.paper.margin, margins.paper.area());
        let rows = [("top", -margin.top, margin.top), ("bottom", area.height, margin.bottom)];
        let sides = [("left", -margin.left, margin.left), ("right", area.width, margin.right)];
        let mut places: Vec<(Option<Block>, Rect)> = Vec::new();
        for (row, y, height) in rows {
            let blocks = ALIGNMENTS.map(|align| margins.block(&format!("{row}-{align}"), align, builder));
            let mut fitter = Fitter::new(builder.fonts, self.page, &mut self.rehearsal);
            let needs =
                blocks.each_ref().map(|block| block.as_ref().map_or(0.0, |b| fitter.outer_range(b).max.max(1.0)));
            let mut x = 0.0;
            for (block, width) in blocks.into_iter().zip(share(needs, area.width)) {
                places.push((block, Rect { x, y, width, height }));
                x += width;
            }
            for (side, x, width) in sides {
                places.push((
                    margins.block(&format!("{row}-{side}-corner"), "center", builder),
                    Rect { x, y, width, height },
                ));
            }
        }
        for (side, x, width) in sides {
            for (level, index) in ["top", "middle", "bottom"].into_iter().zip([0.0, 1.0, 2.0]) {
                let rect = Rect { x, y: index * area.height / 3.0, width, height: area.height / 3.0 };
                places.push((margins.block(&format!("{side}-{level}"), "center", builder), rect));
            }
        }
        let place = |(block, rect): (Option<Block>, Rect)| {
            let mut block = block?;
            let share = match block.style.vertical_align {
                sghtmltopdf::style::VerticalAlign::Top => 0.0,
                sghtmltopdf::style::VerticalAlign::Bottom => 1.0,
                _ => 0.5,
            };
            Fitter::new(builder.fonts, self.page, &mut self.rehearsal).fit(&mut block, rect.width, Default::default());
            let mut laid = self.stage.lay_out(block, builder.fonts, rect.width);
            let height = laid.layout.margin_box_height();
            let y =
                (rect.y + (rect.height - height) * share).min(area.height + margin.bottom - height).max(-margin.top);
            shift(&mut laid, rect.x, y);
            Some(laid)
        };
        places.into_iter().filter_map(place).collect()
    }
}

/// The widths of the left, centre and right boxes, in proportion to their text, with the centre one centred.
fn share([left, centre, right]: [f32; 3], width: f32) -> [f32; 3] {
    let needs = if centre > 0.0 { [left.max(right), centre, left.max(right)] } else { [left, 0.0, right] };
    needs.map(|need| width * need / needs.iter().sum::<f32>().max(1.0))
}
