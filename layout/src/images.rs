//! Pictures, converted to the kinds that the engine reads.

use std::collections::HashMap;
use std::io::Cursor;
use std::path::PathBuf;
use std::rc::Rc;

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use sghtmltopdf::img::ImageFetcher;
use sghtmltopdf::pdf::{ImageAssetCache, PreparedImage, SvgFontDb};

use crate::fonts::Fonts;
use crate::loader::{self, Loader, data_url, is_svg, join};

const DAMAGED: &str = "is damaged, too large or of an unknown kind; use PNG, JPEG, GIF, BMP, WebP or SVG";

pub(crate) type Picture = Rc<PreparedImage>;

pub(crate) struct Images<'a> {
    loader: &'a Loader,
    known: HashMap<String, Option<Picture>>,
}

impl<'a> Images<'a> {
    pub(crate) fn new(loader: &'a Loader) -> Self {
        Self { loader, known: HashMap::new() }
    }

    /// The picture at `url`, or else a warning.
    pub(crate) fn load(&mut self, url: &str, fonts: &mut Fonts) -> Option<Picture> {
        self.remember(url, url, |loader| {
            let bytes = loader.read(url)?;
            if is_svg(&bytes) {
                svg(&job::text::decode(&bytes), url, loader, fonts)
            } else {
                decoder(SvgFontDb::empty()).get_or_decode(&data_url(&readable(bytes).ok_or(DAMAGED)?)).or(Err(DAMAGED))
            }
        })
    }

    pub(crate) fn inline_svg(&mut self, markup: &str, fonts: &mut Fonts) -> Option<Picture> {
        self.remember(markup, "<svg>", |loader| svg(markup, "", loader, fonts))
    }

    fn remember(
        &mut self,
        key: &str,
        name: &str,
        make: impl FnOnce(&Loader) -> Result<Picture, &'static str>,
    ) -> Option<Picture> {
        if let Some(known) = self.known.get(key) {
            return known.clone();
        }
        let picture = make(self.loader).map_err(|problem| self.loader.warn("image", name, problem)).ok();
        self.known.insert(key.to_owned(), picture.clone());
        picture
    }
}

/// The engine's decoder, with both its disk access and its HTTP client off. It is handed nothing but `data:` URLs.
fn decoder(fonts: SvgFontDb) -> ImageAssetCache {
    let fetcher = ImageFetcher::with_max_bytes(PathBuf::new(), false, 4 * loader::MOST_BYTES);
    ImageAssetCache::with_fetcher(fetcher.with_local_access(false, Vec::new())).with_svg_fonts(fonts)
}

/// The picture as PNG or JPEG, and the right way up.
fn readable(bytes: Vec<u8>) -> Option<Vec<u8>> {
    let reader = ImageReader::new(Cursor::new(&bytes)).with_guessed_format().ok()?;
    let is_native = matches!(reader.format()?, ImageFormat::Png | ImageFormat::Jpeg);
    let mut decoder = reader.into_decoder().ok()?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    if is_native && orientation == Orientation::NoTransforms {
        drop(decoder);
        return Some(bytes);
    }
    if decoder.total_bytes() > 2 * loader::MOST_BYTES {
        return None;
    }
    let mut picture = DynamicImage::from_decoder(decoder).ok()?;
    picture.apply_orientation(orientation);
    let is_opaque = picture.as_rgba8().is_none_or(|pixels| pixels.pixels().all(|pixel| pixel[3] == u8::MAX));
    let picture = if is_opaque { DynamicImage::from(picture.into_rgb8()) } else { picture };
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png).ok()?;
    Some(png.into_inner())
}

fn svg(markup: &str, url: &str, loader: &Loader, fonts: &mut Fonts) -> Result<Picture, &'static str> {
    let fonts = if markup.contains("<text") { fonts.for_svg() } else { SvgFontDb::empty() };
    decoder(fonts).get_or_decode_inline_svg(&with_files_inside(markup, url, loader)).or(Err(DAMAGED))
}

/// The engine opens no file for an SVG picture, so the pictures that it refers to are put inside it.
fn with_files_inside(markup: &str, url: &str, loader: &Loader) -> String {
    let mut whole = String::with_capacity(markup.len());
    for tag in markup.split_inclusive('<') {
        let href = (tag.starts_with("image") || tag.starts_with("use")).then(|| {
            let (_, value) = tag.split('>').next()?.split_once("href=")?;
            value.get(1..)?.split(value.chars().next()?).next()
        });
        match href.flatten().filter(|href| !href.is_empty() && !href.starts_with('#') && !href.starts_with("data:")) {
            Some(href) if tag.starts_with("use") => {
                loader.warn("image", href, "is a part of another SVG file; copy that part into the page");
                whole += tag;
            }
            Some(href) => {
                let bytes = loader.load("image", &join(url, href)).unwrap_or_default();
                let bytes = if is_svg(&bytes) { bytes } else { readable(bytes).unwrap_or_default() };
                whole += &tag.replacen(href, &data_url(&bytes), 1);
            }
            None => whole += tag,
        }
    }
    whole
}
