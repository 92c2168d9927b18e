//! A pass over a page that draws nothing. It learns what the page costs to interpret, where its pictures are,
//! which characters have no glyph, and whether it is only a scan.

use hayro::hayro_interpret::font::{Glyph, GlyphId, GlyphRun, OutlineGlyph};
use hayro::hayro_interpret::hayro_cmap::BfString;
use hayro::hayro_interpret::{BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageDrawProps, SoftMask};
use hayro::kurbo::{BezPath, Rect, Shape};

use super::scan::Scan;

/// What interpreting one glyph or path segment costs, in pixels painted in the same time.
const MARK_COST: u64 = 600;
const IMAGE_PIXEL_COST: u64 = 2;
const CHARACTERS_QUOTED: usize = 20;

#[derive(Default)]
pub(super) struct Survey {
    /// What each band pays again for interpreting the page and decoding its images, in pixels.
    pub cost: u64,
    pub largest_image: u64,
    /// Where the images are, in pixels.
    pub pictures: Vec<Rect>,
    missing: Vec<char>,
    /// How many things are drawn, and how many of them suit [`Scan`].
    marks: usize,
    scans: usize,
    /// Whether any clip is not a rectangle, or any group not opaque.
    has_effects: bool,
    clips: Vec<Rect>,
    decodes_scan: bool,
    pub scan: Option<Scan>,
}

impl Survey {
    /// A survey that also decodes the page's one image.
    pub(super) fn for_scan(clip: Rect) -> Self {
        Self { decodes_scan: true, clips: vec![clip], ..Self::default() }
    }

    pub(super) fn is_scan(&self) -> bool {
        self.marks == 1 && self.scans == 1 && !self.has_effects
    }

    pub(super) fn warning(&self) -> Option<String> {
        (!self.missing.is_empty()).then(|| {
            let missing = String::from_iter(&self.missing);
            format!("its fonts lack the characters '{missing}', which do not print; export with the fonts embedded")
        })
    }
}

/// The character that a glyph stands for, if the font lacks it and it is not a space.
fn missing_character(glyph: &OutlineGlyph) -> Option<char> {
    if glyph.glyph_id() != GlyphId::NOTDEF {
        return None;
    }
    let character = match glyph.as_unicode() {
        Some(BfString::Char(character)) => character,
        Some(BfString::String(text)) => text.chars().next()?,
        None if glyph.char_code() <= 32 => return None,
        None => '?',
    };
    let is_invisible = matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{feff}');
    (!is_invisible && !character.is_whitespace() && !character.is_control()).then_some(character)
}

impl<'a> Device<'a> for Survey {
    fn draw_path(&mut self, path: &BezPath, _: DrawProps<'a>, _: &DrawMode) {
        self.cost += MARK_COST * path.elements().len() as u64;
        self.marks += 1;
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, _: DrawProps<'a>, mode: &DrawMode) {
        self.cost += MARK_COST * run.glyphs().len() as u64;
        // Recognised text lies invisibly over many scans.
        for glyph in run.glyphs().iter().filter(|_| !matches!(mode, DrawMode::Invisible)) {
            self.marks += 1;
            if let Glyph::Outline(glyph) = &**glyph
                && self.missing.len() < CHARACTERS_QUOTED
                && let Some(character) = missing_character(glyph)
                && !self.missing.contains(&character)
            {
                self.missing.push(character);
            }
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let pixels = u64::from(image.width()) * u64::from(image.height());
        self.largest_image = self.largest_image.max(pixels);
        self.cost += IMAGE_PIXEL_COST * pixels.min(u32::MAX.into());
        self.marks += 1;
        if let Image::Raster(image) = &image {
            let bounds = Rect::new(0.0, 0.0, image.width().into(), image.height().into());
            self.pictures.push(props.transform.transform_rect_bbox(bounds));
            self.scans += usize::from(Scan::suits(image, props.transform));
            if self.decodes_scan {
                let clip = self.clips.iter().copied().reduce(|a, b| a.intersect(b));
                self.scan = clip.and_then(|clip| Scan::decode(image, props.transform, clip));
            }
        }
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        let bounds = clip.path.control_box();
        self.has_effects |= clip.path.elements().len() > 6 || (clip.path.area().abs() - bounds.area()).abs() > 1.0;
        self.clips.push(bounds);
    }

    fn pop_clip(&mut self) {
        self.clips.pop();
    }

    fn push_transparency_group(&mut self, opacity: f32, mask: Option<SoftMask<'a>>, blend: BlendMode) {
        self.has_effects |= opacity < 1.0 || mask.is_some() || blend != BlendMode::Normal;
    }

    fn pop_transparency_group(&mut self) {}
}
