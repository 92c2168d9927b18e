//! Grey to one bit. Dithering everything frays text and barcodes, and thresholding everything loses tints, pictures
//! and pale text. So each grey pixel is judged by its surroundings:
//!
//! 1. On a strong edge it is thresholded halfway between the two sides.
//! 2. In a thin stroke that is darker than both its sides it is black, however pale, and so is what is nearly
//!    black. Not inside pictures, whose texture and shadows would be lost.
//! 3. Anywhere else it is dithered.

use hayro::kurbo::Rect;
use job::raster::Page;

use super::bands::{RUN, is_white};

const STRONG_EDGE: u8 = 120;
/// Process black comes out of CMYK at about 32, and the "black" text of web pages is often 51.
const NEARLY_BLACK: u8 = 56;
const FAINTEST_STROKE: u8 = 20;
/// How far a stroke's sides are sought, as a fraction of an inch: 1.4 points, the stem of bold body text.
const REACH_PER_INCH: usize = 50;
const BAYER: [[u8; 8]; 8] = [
    [0, 32, 8, 40, 2, 34, 10, 42],
    [48, 16, 56, 24, 50, 18, 58, 26],
    [12, 44, 4, 36, 14, 46, 6, 38],
    [60, 28, 52, 20, 62, 30, 54, 22],
    [3, 35, 11, 43, 1, 33, 9, 41],
    [51, 19, 59, 27, 49, 17, 57, 25],
    [15, 47, 7, 39, 13, 45, 5, 37],
    [63, 31, 55, 23, 61, 29, 53, 21],
];

pub(super) struct Halftone<'a> {
    width: usize,
    /// The distances at which a stroke's sides are sought. With one alone, the next letter could hide the paper.
    steps: [usize; 3],
    pictures: &'a [Rect],
    in_picture: Vec<bool>,
}

impl<'a> Halftone<'a> {
    pub(super) fn new(page: &Page, pictures: &'a [Rect]) -> Self {
        let (width, reach) = (page.width as usize, (page.dpi as usize / REACH_PER_INCH).max(2));
        Self { width, steps: [1, 2, 3].map(|n| (reach * n).div_ceil(3)), pictures, in_picture: vec![false; width] }
    }

    /// How many rows above and below a row are looked at.
    pub(super) fn reach(&self) -> usize {
        self.steps[2]
    }

    /// Sets the black bits of the page's row `y`. `band` is grey, and starts at the page's row `first`.
    pub(super) fn row(&mut self, band: &[u8], first: usize, y: usize, bits: &mut [u8]) {
        self.find_pictures(y);
        let (width, here, last) = (self.width, y - first, band.len() / self.width - 1);
        let line = |index: usize| &band[index.min(last) * width..][..width];
        let (row, above, below) = (line(here), line(here.saturating_sub(1)), line(here + 1));
        let far_above = self.steps.map(|step| line(here.saturating_sub(step)));
        let far_below = self.steps.map(|step| line(here + step));
        let lightest = |[a, b, c]: [u8; 3]| a.max(b).max(c);

        let is_black = |x: usize, grey: u8| {
            let (left, right) = (row[x.saturating_sub(1)], row[(x + 1).min(width - 1)]);
            let darkest = grey.min(left).min(right).min(above[x]).min(below[x]);
            let brightest = grey.max(left).max(right).max(above[x]).max(below[x]);
            if brightest - darkest >= STRONG_EDGE {
                return grey <= darkest.midpoint(brightest);
            }
            if !self.in_picture[x] {
                let to_left = lightest(self.steps.map(|step| row[x.saturating_sub(step)]));
                let to_right = lightest(self.steps.map(|step| row[(x + step).min(width - 1)]));
                let (up, down) = (lightest(far_above.map(|line| line[x])), lightest(far_below.map(|line| line[x])));
                let ground = to_left.min(to_right).max(up.min(down));
                if ground.saturating_sub(grey) >= FAINTEST_STROKE {
                    return grey <= darkest.midpoint(ground);
                }
                if grey <= NEARLY_BLACK {
                    return true;
                }
            }
            // The thresholds stop short of black and white, so a scan's paper is not speckled.
            u16::from(grey) < 10 + u16::from(BAYER[y % 8][x % 8]) * 15 / 4
        };
        for (index, run) in row.chunks(RUN).enumerate().filter(|(_, run)| !is_white(run)) {
            for (x, &grey) in (index * RUN..).zip(run) {
                if grey == 0 || grey != 0xff && is_black(x, grey) {
                    bits[x / 8] |= 0x80 >> (x % 8);
                }
            }
        }
    }

    fn find_pictures(&mut self, y: usize) {
        self.in_picture.fill(false);
        for picture in self.pictures.iter().filter(|picture| (picture.y0..picture.y1).contains(&(y as f64 + 0.5))) {
            let column = |x: f64| (x.round() as usize).min(self.width);
            if let Some(span) = self.in_picture.get_mut(column(picture.x0)..column(picture.x1)) {
                span.fill(true);
            }
        }
    }
}
