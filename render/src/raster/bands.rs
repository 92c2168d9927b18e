//! Cutting a page into bands, and turning painted RGBA into the printer's rows.

use std::io;

use job::Color;
use job::raster::{Page, Sink};

use super::mono::Halftone;
use super::survey::Survey;

/// Pixels in a band, at four bytes each. A band has at least as many as its page costs to interpret, so painting a
/// page in bands takes at most about twice as long as painting it whole.
const BAND_PIXELS: std::ops::RangeInclusive<u64> = 2_000_000..=36_000_000;
const TALLEST_BAND: u64 = 16_000;
const ROWS_A_CALL: usize = 64;
/// Paper is mostly white, so pixels are looked at in runs of this many before they are looked at one by one.
pub(super) const RUN: usize = 32;

#[derive(Default)]
pub(super) struct Bands {
    rgba: Vec<u8>,
    grey: Vec<u8>,
}

impl Bands {
    /// Sends all the rows of a page. `paint` fills a buffer with RGBA rows, starting from the row given.
    pub(super) fn send(
        &mut self,
        page: &Page,
        survey: &Survey,
        sink: &mut dyn Sink,
        paint: &mut dyn FnMut(u32, &mut [u8]),
    ) -> io::Result<()> {
        let (width, height) = (page.width as usize, page.height as usize);
        let pixels =
            if survey.scan.is_some() { 0 } else { survey.cost }.clamp(*BAND_PIXELS.start(), *BAND_PIXELS.end());
        let most_rows = (pixels / u64::from(page.width)).min(TALLEST_BAND) as usize;
        let rows = height.div_ceil(height.div_ceil(most_rows));
        let mut halftone = (page.color == Color::Mono).then(|| Halftone::new(page, &survey.pictures));
        // Halftoning looks at a pixel's surroundings, so its bands overlap.
        let overlap = halftone.as_ref().map_or(0, Halftone::reach);
        let mut output = Output { sink, page, rows: Vec::new(), blank: 0 };
        for top in (0..height).step_by(rows) {
            let bottom = (top + rows).min(height);
            let first = top.saturating_sub(overlap);
            let count = ((bottom + overlap).min(height) - first) * width;
            let rgba = grown(&mut self.rgba, count * 4);
            paint(first as u32, rgba);
            if let Some(halftone) = &mut halftone {
                let grey = grown(&mut self.grey, count);
                to_grey(rgba, grey);
                for y in top..bottom {
                    let is_blank = is_white(&grey[(y - first) * width..][..width]);
                    output.row(is_blank, |row| halftone.row(grey, first, y, row))?;
                }
            } else {
                let convert = if page.color == Color::Rgb { to_rgb } else { to_grey };
                rgba.chunks(width * 4).try_for_each(|from| output.row(is_white(from), |row| convert(from, row)))?;
            }
        }
        output.flush()
    }
}

/// Gathers rows into calls to the sink. Only one of `rows` and `blank` holds anything at a time.
struct Output<'a> {
    sink: &'a mut dyn Sink,
    page: &'a Page,
    rows: Vec<u8>,
    blank: u32,
}

impl Output<'_> {
    /// `fill` gets a white row to put ink on.
    fn row(&mut self, is_blank: bool, fill: impl FnOnce(&mut [u8])) -> io::Result<()> {
        let length = self.page.bytes_per_row();
        if is_blank != (self.blank > 0) || self.rows.len() >= ROWS_A_CALL * length {
            self.flush()?;
        }
        if is_blank {
            self.blank += 1;
        } else {
            let start = self.rows.len();
            self.rows.resize(start + length, self.page.white());
            fill(&mut self.rows[start..]);
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.blank > 0 {
            self.sink.blank_rows(std::mem::take(&mut self.blank))?;
        } else if !self.rows.is_empty() {
            self.sink.rows(&self.rows)?;
            self.rows.clear();
        }
        Ok(())
    }
}

fn grown(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        *buffer = vec![0; length];
    }
    &mut buffer[..length]
}

pub(super) fn is_white(bytes: &[u8]) -> bool {
    const WHITE: [u8; 1024] = [0xff; 1024];
    bytes.chunks(WHITE.len()).all(|part| part == &WHITE[..part.len()])
}

fn to_grey(rgba: &[u8], grey: &mut [u8]) {
    for (from, to) in rgba.chunks(RUN * 4).zip(grey.chunks_mut(RUN)) {
        if is_white(from) {
            to.fill(0xff);
            continue;
        }
        for (&[red, green, blue, _], to) in from.as_chunks::<4>().0.iter().zip(to) {
            *to = ((77 * u32::from(red) + 151 * u32::from(green) + 28 * u32::from(blue) + 128) >> 8) as u8;
        }
    }
}

fn to_rgb(rgba: &[u8], rgb: &mut [u8]) {
    for (from, to) in rgba.chunks(RUN * 4).zip(rgb.chunks_mut(RUN * 3)).filter(|(from, _)| !is_white(from)) {
        for (&[red, green, blue, _], to) in from.as_chunks::<4>().0.iter().zip(to.as_chunks_mut::<3>().0) {
            *to = [red, green, blue];
        }
    }
}
