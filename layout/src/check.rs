//! Whether the document's text can be seen on the paper.

use std::collections::{HashMap, HashSet};

use sghtmltopdf::layout::{LaidOutBox, LaidOutContent, LineBox, Page, TextRun};
use sghtmltopdf::style::compose_transform;

use crate::geometry::{Bounds, Matrix, Measure};
use crate::paper::Paper;
use crate::typeset::{Styles, each_child, lines};

const QUOTED_WORDS: usize = 8;
const EVERYWHERE: Bounds = Bounds { left: f32::MIN, top: f32::MIN, right: f32::MAX, bottom: f32::MAX };

/// How a box is seen: through the transforms around it, and within their clips.
#[derive(Clone, Copy)]
struct View {
    matrix: Matrix,
    clip: Bounds,
    is_transformed: bool,
    /// Whether no box that clips it has a width of its own.
    clip_is_fluid: bool,
}

impl View {
    fn within(clip: Bounds) -> Self {
        Self { matrix: Matrix::IDENTITY, clip, is_transformed: false, clip_is_fluid: true }
    }

    /// Calls `visit` with each box, how it is seen, and how what is inside it is seen.
    fn walk(mut self, laid: &LaidOutBox, styles: &Styles, visit: &mut impl FnMut(&LaidOutBox, Self, Self)) {
        let style = laid.node.and_then(|node| styles.get(&node));
        if let Some(style) = style.filter(|style| !style.transform.is_empty()) {
            let frame = laid.layout.border_box();
            let x = frame.x + style.transform_origin.horizontal.or_zero(frame.width);
            let y = frame.y + style.transform_origin.vertical.or_zero(frame.height);
            let own = Matrix(compose_transform(&style.transform, frame.width, frame.height));
            self.matrix = Matrix::translation(-x, -y).then(own).then(Matrix::translation(x, y)).then(self.matrix);
            self.is_transformed = true;
        }
        let mut inner = self;
        if let Some(style) = style.filter(|style| style.overflow.clips()) {
            inner.clip_is_fluid &= style.width.fixed().or(style.max_width.fixed()).is_none();
            inner.clip = self.clip.within(Bounds::from(laid.layout.padding_box()).through(self.matrix));
        }
        visit(laid, self, inner);
        each_child(laid, |child| inner.walk(child, styles, visit));
    }

    fn right_edge(self, bounds: Bounds) -> f32 {
        bounds.through(self.matrix).right.min(self.clip.right)
    }

    /// Whether the core of these glyphs shows. Letters can be read with their ends and tails cut off.
    fn shows(self, line: &LineBox, run: &TextRun, from: f32, to: f32) -> bool {
        let (x, em) = (line.rect.x + run.x_offset, run.font_size);
        let (baseline, trim) = (line.rect.y + line.baseline - run.baseline_shift, (em / 4.0).min((to - from) / 2.0));
        let core = Bounds {
            left: x + from + trim,
            right: x + to - trim,
            top: baseline - em * 0.45,
            bottom: baseline - em * 0.1,
        };
        self.clip.holds(if self.is_transformed { core.through(self.matrix) } else { core })
    }
}

/// How far to the right a page goes.
pub(crate) struct Reach {
    /// Its text and pictures.
    pub ink: f32,
    /// Those, and its boxes.
    pub boxes: f32,
}

impl Reach {
    pub(crate) fn of(root: &LaidOutBox, styles: &Styles, page_width: f32) -> Self {
        let (mut ink, mut boxes) = (0.0f32, 0.0f32);
        View::within(EVERYWHERE).walk(root, styles, &mut |laid, outer, inner| {
            let right = outer.right_edge(laid.layout.border_box().into());
            let has_width =
                laid.node.and_then(|node| styles.get(&node)).is_some_and(|style| style.width.fixed().is_some());
            if matches!(laid.content, LaidOutContent::Image(Some(_))) {
                ink = ink.max(right);
            } else if !outer.is_transformed && (laid.has_visible_decoration || has_width) {
                // A box that shows nothing shrinks the page only as far as it would in a browser.
                boxes = boxes.max(if laid.has_visible_decoration { right } else { right.min(page_width * 1.5) });
            }
            for line in lines(laid) {
                let Some(run) = line.runs.iter().rfind(|run| !run.text.trim().is_empty()) else { continue };
                let right = line.rect.x + run.x_offset + run.width;
                // A clip that is as wide as the page widens with it, so shrinking shows the words that it hides.
                let widens = inner.clip_is_fluid && inner.clip.right > page_width * 0.9;
                let is_words = || run.text.chars().rev().take(3).any(char::is_alphanumeric);
                ink = ink.max(if widens && !inner.is_transformed && right > inner.clip.right + 1.0 && is_words() {
                    right + (page_width - inner.clip.right).max(0.0)
                } else {
                    inner.right_edge(Bounds { left: right - run.width, right, ..line.rect.into() })
                });
            }
        });
        Self { ink, boxes: boxes.max(ink) }
    }
}

/// The words of `text` that are clipped away, off the paper, or on no sheet at all.
pub(crate) fn lost(text: &str, sheets: &[Page], paper: &Paper, styles: &Styles) -> Vec<String> {
    let (margin, area) = (paper.margin, paper.area());
    let edges = Bounds {
        left: -margin.left,
        top: -margin.top,
        right: area.width + margin.right,
        bottom: area.height + margin.bottom,
    };
    let (mut set, mut lost) = (String::with_capacity(text.len()), Vec::new());
    for laid in sheets.iter().flat_map(|sheet| &sheet.boxes) {
        View::within(edges).walk(laid, styles, &mut |laid, _, view| {
            for (line, run) in lines(laid).iter().flat_map(|line| line.runs.iter().map(move |run| (line, run))) {
                set += &run.text;
                if !view.shows(line, run, 0.0, run.width) {
                    lost.extend(unseen_words(view, line, run));
                }
            }
        });
    }
    if lost.is_empty() { missing(text, &set) } else { lost }
}

fn unseen_words(view: View, line: &LineBox, run: &TextRun) -> Vec<String> {
    let (mut x, mut unseen) = (0.0, HashSet::new());
    for glyph in &run.glyphs {
        let advance = glyph.x_advance + run.letter_spacing;
        if !view.shows(line, run, x, x + advance) {
            unseen.insert(glyph.cluster as usize);
        }
        x += advance;
    }
    let mut start = 0;
    let mut is_unseen = |word: &&str| {
        let from = start;
        start = from + word.len() + 1;
        // A row of dots or dashes is often made too long and clipped on purpose.
        word.char_indices().any(|(at, c)| c.is_alphanumeric() && unseen.contains(&(from + at)))
    };
    run.text.split(' ').filter(&mut is_unseen).map(str::to_owned).collect()
}

/// The letters and digits that both engines hand back as they were written. Scripts that are shaped are left out.
fn letters(text: &str) -> impl Iterator<Item = char> {
    let lower = |c: char| if c.is_ascii() { c.to_ascii_lowercase() } else { c.to_lowercase().next().unwrap_or(c) };
    text.chars().map(lower).filter(|&c| c < '\u{590}' && c.is_alphanumeric())
}

/// The words of `text` that are not in `seen`, in which order and spacing count for nothing.
pub(crate) fn missing(text: &str, seen: &str) -> Vec<String> {
    let mut spare = vec![0i64; 0x590];
    letters(seen).for_each(|c| spare[c as usize] += 1);
    letters(text).for_each(|c| spare[c as usize] -= 1);
    if spare.iter().all(|&count| count >= 0) {
        return Vec::new();
    }
    // Some are missing. Those are named that are seen fewer times than they were written.
    let seen: String = letters(seen).collect();
    let (mut counts, mut missing): (HashMap<String, usize>, Vec<String>) = Default::default();
    for word in text.split_whitespace().filter(|word| letters(word).any(|c| spare[c as usize] < 0)) {
        if counts.len() > 5000 || missing.len() > QUOTED_WORDS {
            break;
        }
        let left = counts.entry(letters(word).collect()).or_insert_with_key(|key| seen.matches(key.as_str()).count());
        match left.checked_sub(1) {
            Some(fewer) => *left = fewer,
            None => missing.push(word.to_owned()),
        }
    }
    if missing.is_empty() {
        missing.extend(
            text.split_whitespace().rfind(|word| letters(word).any(|c| spare[c as usize] < 0)).map(str::to_owned),
        );
    }
    missing
}

pub(crate) fn warning(lost: &[String]) -> Option<String> {
    let quoted = job::text::excerpt(&lost[..lost.len().min(QUOTED_WORDS)].join(" "));
    let more = if lost.len() > QUOTED_WORDS { " and more" } else { "" };
    (!lost.is_empty()).then(|| {
        format!("text did not reach the paper: '{quoted}'{more}; give its box more room, or move it onto the page")
    })
}
