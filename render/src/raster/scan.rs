//! A page that is one opaque image, such as a scan. The stock renderer would decode it for every band and widen it to
//! four bytes a pixel; here it is decoded once and its pixels are copied.

use hayro::hayro_interpret::{ImageData, RasterImage};
use hayro::kurbo::{Affine, Rect, Vec2};

/// An image that shrinks by more than this needs the stock renderer's filtering.
const LEAST_SCALE: f64 = 0.99;

pub(super) struct Scan {
    image: ImageData,
    /// From the page's pixels to the image's.
    inverse: Affine,
    /// The part of the page that it covers.
    shown: Rect,
}

impl Scan {
    /// Whether copying pixels draws the image rightly under this transform.
    pub(super) fn suits(image: &RasterImage<'_>, transform: Affine) -> bool {
        let [a, b, c, d, ..] = transform.as_coeffs().map(f64::abs);
        let has_mask = ["SMask", "Mask", "SMaskInData"].iter().any(|key| image.stream().dict().contains_key(key));
        !has_mask && (b + c == 0.0 && a.min(d) >= LEAST_SCALE || a + d == 0.0 && b.min(c) >= LEAST_SCALE)
    }

    pub(super) fn decode(image: &RasterImage<'_>, transform: Affine, clip: Rect) -> Option<Self> {
        let mut decoded = None;
        image.with_rgba(|image, alpha| decoded = alpha.is_none().then_some(image), None);
        let image = decoded?;
        let (across, down) = image.scale_factors();
        let transform = transform.pre_scale_non_uniform(across.into(), down.into());
        let bounds = transform.transform_rect_bbox(Rect::new(0.0, 0.0, image.width().into(), image.height().into()));
        Some(Self { image, inverse: transform.inverse(), shown: bounds.intersect(clip) })
    }

    /// Paints as many rows of this width as `rgba` holds, from the page's row `top`.
    pub(super) fn paint(&self, top: u32, width: u32, rgba: &mut [u8]) {
        let [a, b, c, d, e, f] = self.inverse.as_coeffs();
        // The image is square with the page, so a pixel's index is one term for its column plus one for its row.
        let (by_column, by_row) = (Vec2::new(a, b), Vec2::new(c, d));
        let term = |step: Vec2, position: f64| {
            let (step, start, length, stride) = match step.y == 0.0 {
                true => (step.x, e, self.image.width(), 1),
                false => (step.y, f, self.image.height(), self.image.width() as usize),
            };
            ((step * (position + 0.5) + start) as usize).min((length as usize).saturating_sub(1)) * stride
        };
        let shown = self.shown.round();
        let (left, right) = ((shown.x0 as usize).min(width as usize), (shown.x1 as usize).min(width as usize));
        let columns: Vec<usize> = (left..right).map(|x| term(by_column, x as f64)).collect();
        rgba.fill(0xff);
        for (y, row) in (top..).zip(rgba.chunks_mut(width as usize * 4)) {
            if !(shown.y0..shown.y1).contains(&f64::from(y)) {
                continue;
            }
            let start = term(by_row, y.into());
            let pixels = row.as_chunks_mut::<4>().0[left..].iter_mut().zip(&columns);
            match &self.image {
                ImageData::Luma(image) => pixels.for_each(|(pixel, column)| {
                    pixel[..3].fill(*image.data.get(start + column).unwrap_or(&0xff));
                }),
                ImageData::Rgb(image) => pixels.for_each(|(pixel, column)| {
                    pixel[..3].copy_from_slice(image.data.as_chunks::<3>().0.get(start + column).unwrap_or(&[0xff; 3]));
                }),
            }
        }
    }
}
