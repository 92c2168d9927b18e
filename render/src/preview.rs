//! Pages as PNG files.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use job::Color;
use job::raster::{Page, Sink};

/// A [`Sink`] that makes one PNG a page (1-bit, grey or colour, with its dpi) and hands it to a closure with the
/// page's number, from 1. Rows are compressed as they come, so a page is never held as pixels.
pub struct PngPages<F> {
    each: F,
    done: u32,
    open: Option<(Page, ZlibEncoder<Vec<u8>>)>,
}

impl<F: FnMut(u32, Vec<u8>) -> io::Result<()>> PngPages<F> {
    pub fn new(each: F) -> Self {
        Self { each, done: 0, open: None }
    }
}

impl<F: FnMut(u32, Vec<u8>) -> io::Result<()>> Sink for PngPages<F> {
    fn begin_page(&mut self, page: &Page) -> io::Result<()> {
        self.open = Some((page.clone(), ZlibEncoder::new(Vec::new(), Compression::new(3))));
        Ok(())
    }

    fn rows(&mut self, band: &[u8]) -> io::Result<()> {
        let (page, data) = self.open.as_mut().ok_or_else(no_page)?;
        // In PNG a set bit is white.
        let invert = if page.color == Color::Mono { 0xff } else { 0 };
        let mut line = Vec::new();
        for row in band.chunks(page.bytes_per_row()) {
            line.clear();
            line.push(0); // no filter
            line.extend(row.iter().map(|byte| byte ^ invert));
            data.write_all(&line)?;
        }
        Ok(())
    }

    fn blank_rows(&mut self, count: u32) -> io::Result<()> {
        let (page, _) = self.open.as_ref().ok_or_else(no_page)?;
        let row = vec![page.white(); page.bytes_per_row()];
        (0..count).try_for_each(|_| self.rows(&row))
    }

    fn end_page(&mut self) -> io::Result<()> {
        let (page, data) = self.open.take().ok_or_else(no_page)?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, page.width, page.height);
        encoder.set_color(if page.color == Color::Rgb { png::ColorType::Rgb } else { png::ColorType::Grayscale });
        encoder.set_depth(if page.color == Color::Mono { png::BitDepth::One } else { png::BitDepth::Eight });
        let per_metre = (f64::from(page.dpi) / 0.0254).round() as u32;
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
        let mut writer = encoder.write_header()?;
        writer.write_chunk(png::chunk::IDAT, &data.finish()?)?;
        writer.finish()?;
        self.done += 1;
        (self.each)(self.done, file)
    }
}

fn no_page() -> io::Error {
    io::Error::other("no page has been begun")
}
