//! Absolutely positioned boxes. The engine loses them in cells and ignores `bottom`, so each is laid out by itself
//! once the place of its containing block is final.

use std::collections::HashMap;

use sghtmltopdf::layout::{LaidOutBox, LaidOutContent, Rect};
use sghtmltopdf::style::{AlignItems, JustifyContent, LengthPercentage, Position};

use super::boxes::{anonymous, each_child, each_child_mut, shift, take_content};
use super::breaks::Breaker;
use super::{Stage, Typesetter};
use crate::fonts::Fonts;
use crate::geometry::{AUTO, Measure, px};
use crate::style::{Role, edit};
use crate::tree::{Block, Content};
use crate::widths::Fitter;

impl Typesetter {
    /// Adds the positioned boxes of every containing block in `laid`. `frame` overrides the outermost one's.
    pub(super) fn add_positioned(&mut self, laid: &mut LaidOutBox, frame: Option<Rect>, fonts: &mut Fonts) {
        if self.stage.positioned.is_empty() {
            return;
        }
        each_child_mut(laid, |child| self.add_positioned(child, None, fonts));
        let Some(mut blocks) = laid.node.and_then(|node| self.stage.positioned.remove(&node)) else { return };
        let mut anchors = HashMap::new();
        if blocks.iter().any(|block| block.anchor.is_some()) {
            find_anchors(laid, &self.stage, &mut anchors);
        }
        // A flex container centres a box that has no place of its own.
        let flex =
            laid.node.and_then(|node| self.stage.blocks.get(&node)).filter(|style| style.traits.role == Role::Flex);
        let centres = flex.map_or((false, false), |style| {
            (style.justify_content == JustifyContent::Center, style.align_items == AlignItems::Center)
        });
        let (frame, content) = (frame.unwrap_or(laid.layout.padding_box()), laid.layout.content);
        blocks.sort_by_key(|block| block.style.z_index.sort_key());
        let (mut behind, mut before) = (Vec::new(), Vec::new());
        for block in blocks {
            let (is_fixed, is_behind) = (block.style.position == Position::Fixed, block.style.z_index.sort_key() < 0);
            let origin =
                block.anchor.and_then(|anchor| anchors.get(&anchor).copied()).unwrap_or((content.x, content.y));
            let mut placed = self.position(block, frame, origin, centres, fonts);
            if !is_fixed {
                Breaker::new(&self.stage.styles, self.page.height).place(&mut placed, 0.0);
            }
            self.add_positioned(&mut placed, None, fonts);
            // The engine paints floats after their siblings.
            placed.is_float = !is_behind;
            match (is_fixed, is_behind) {
                (true, _) => self.fixed.push(placed),
                (_, true) => behind.push(placed),
                _ => before.push(placed),
            }
        }
        match take_content(laid) {
            LaidOutContent::Blocks(children) | LaidOutContent::Flex(children) => behind.extend(children),
            other => behind.push(anonymous(content, other)),
        }
        behind.extend(before);
        laid.content = LaidOutContent::Blocks(behind);
    }

    fn position(
        &mut self,
        mut block: Block,
        frame: Rect,
        origin: (f32, f32),
        centres: (bool, bool),
        fonts: &mut Fonts,
    ) -> LaidOutBox {
        let style = block.style.clone();
        let (left, right) = (style.left.of(frame.width), style.right.of(frame.width));
        let (top, bottom) = (style.top.of(frame.height), style.bottom.of(frame.height));
        let margin = |side: sghtmltopdf::style::LengthPercentageOrAuto| side.of(frame.width);
        let css = edit(&mut block.style);
        css.height = css.height.of(frame.height).map_or(AUTO, px);
        css.min_height = LengthPercentage::Length(css.min_height.or_zero(frame.height));
        if let (Some(top), Some(bottom), AUTO, false) =
            (top, bottom, css.height, matches!(block.content, Content::Picture(_)))
        {
            let padding = style.frame_height(frame.width);
            let margins = style.margin_top.or_zero(frame.width) + style.margin_bottom.or_zero(frame.width);
            css.height = px((frame.height - top - bottom - margins - padding + style.inset(padding)).max(0.0));
        }
        let room =
            frame.width - left.unwrap_or(if right.is_some() { 0.0 } else { origin.0 - frame.x }) - right.unwrap_or(0.0);
        let shrinks = left.is_none() || right.is_none() || style.traits.fits_content;
        Fitter::new(fonts, self.page, &mut self.rehearsal).fit_within(
            &mut block,
            frame.width,
            room,
            shrinks,
            Default::default(),
        );

        let mut laid = self.stage.lay_out(block, fonts, frame.width);
        let own = laid.layout.border_box();
        let across =
            Axis { start: frame.x, length: frame.width, size: own.width, origin: origin.0, centres: centres.0 };
        let down =
            Axis { start: frame.y, length: frame.height, size: own.height, origin: origin.1, centres: centres.1 };
        let x = across.place((left, right), (margin(style.margin_left), margin(style.margin_right)));
        let y = down.place((top, bottom), (margin(style.margin_top), margin(style.margin_bottom)));
        shift(&mut laid, x - own.x, y - own.y);
        laid
    }
}

struct Axis {
    start: f32,
    length: f32,
    size: f32,
    /// Where the box would have been if it were not positioned.
    origin: f32,
    centres: bool,
}

impl Axis {
    /// Where the border box starts, given the offsets and the margins at both ends. None is `auto`.
    fn place(&self, offsets: (Option<f32>, Option<f32>), margins: (Option<f32>, Option<f32>)) -> f32 {
        let spare = self.length - self.size;
        match (offsets, margins) {
            ((Some(near), Some(far)), (None, None)) => self.start + (near + spare - far) / 2.0,
            ((Some(near), _), (margin, _)) => self.start + near + margin.unwrap_or(0.0),
            ((None, Some(far)), (_, margin)) => self.start + spare - far - margin.unwrap_or(0.0),
            _ if self.centres => self.start + spare / 2.0,
            (_, (margin, _)) => self.origin + margin.unwrap_or(0.0),
        }
    }
}

fn find_anchors(laid: &LaidOutBox, stage: &Stage, found: &mut HashMap<usize, (f32, f32)>) {
    if let Some(&anchor) = laid.node.and_then(|node| stage.anchors.get(&node)) {
        found.insert(anchor, (laid.layout.content.x, laid.layout.content.y));
    }
    each_child(laid, |child| find_anchors(child, stage, found));
}
