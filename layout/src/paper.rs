//! The size and margins of the page, from the job and the `@page` rules.

use job::{Media, Orientation};
use sghtmltopdf::{EdgeSizes, PageSettings, PageSize};

use crate::Request;
use crate::css::{self, Declaration, PageRule};
use crate::geometry::{PX_PER_MM, PX_PER_POINT, Size};

/// Anything narrower is a label, a ticket or a roll, which printers mark almost to the edge.
const SMALLEST_SHEET: f32 = 120.0 * PX_PER_MM;
const SIDE: std::ops::RangeInclusive<f32> = 5.0 * PX_PER_MM..=200.0 * 96.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Paper {
    pub size: Size,
    pub margin: EdgeSizes,
    /// How much lower than the others the first page starts.
    pub first_page_offset: f32,
}

impl Paper {
    pub(crate) fn new(request: &Request, rules: &[&PageRule]) -> Self {
        let declared = |selector: &'static str| {
            rules.iter().filter(move |rule| rule.side == selector).flat_map(|rule| &rule.declarations)
        };
        let medium = size_of(request.media.as_ref().unwrap_or(&request.default_media));
        let sizes = declared("").filter(|declaration| declaration.name == "size");
        let own = sizes.filter_map(|declaration| page_size(&declaration.value, medium)).next_back().unwrap_or(medium);
        let size = match request.orientation {
            Some(Orientation::Landscape | Orientation::ReverseLandscape) => turned(own, true),
            Some(_) => turned(own, false),
            None => own,
        };
        let plain = Self { size, margin: EdgeSizes::default(), first_page_offset: 0.0 }.with_default_margins();
        let paper = plain.with_margins(declared(""));
        let first_page_offset = paper.with_margins(declared("first")).margin.top - paper.margin.top;
        Self { first_page_offset, ..paper }
    }

    pub(crate) fn with_default_margins(self) -> Self {
        let narrow = self.size.width.min(self.size.height);
        let all = if narrow < SMALLEST_SHEET { (2.0 * PX_PER_MM).min(narrow / 20.0) } else { 10.0 * PX_PER_MM };
        Self { margin: EdgeSizes { top: all, right: all, bottom: all, left: all }, ..self }
    }

    /// Margins that leave no room are ignored, as in browsers.
    fn with_margins<'a>(self, declarations: impl Iterator<Item = &'a Declaration>) -> Self {
        let mut margin = self.margin;
        for declaration in declarations {
            let words = css::words(&declaration.value);
            let sides = [
                ("margin-top", &mut margin.top, self.size.height),
                ("margin-right", &mut margin.right, self.size.width),
                ("margin-bottom", &mut margin.bottom, self.size.height),
                ("margin-left", &mut margin.left, self.size.width),
            ];
            for (index, (name, side, basis)) in sides.into_iter().enumerate() {
                let word = match declaration.name.as_str() {
                    "margin" => css::side(&words, index),
                    longhand => words.first().copied().filter(|_| longhand == name),
                };
                let units = css::Units { percent: Some(basis), ..css::Units::plain(self.size) };
                *side = word.and_then(|word| units.length(word)).map_or(*side, |length| length.max(0.0));
            }
        }
        let changed = Self { margin, ..self };
        if changed.area().width.min(changed.area().height) >= 8.0 { changed } else { self }
    }

    /// The size inside the margins.
    pub(crate) fn area(&self) -> Size {
        Size { width: self.settings().content_width(), height: self.settings().content_height() }
    }

    pub(crate) fn scaled(&self, by: f32) -> Self {
        let EdgeSizes { top, right, bottom, left } = self.margin;
        Self {
            size: Size { width: self.size.width * by, height: self.size.height * by },
            margin: EdgeSizes { top: top * by, right: right * by, bottom: bottom * by, left: left * by },
            first_page_offset: self.first_page_offset * by,
        }
    }

    pub(crate) fn settings(&self) -> PageSettings {
        let mut settings = PageSettings::default();
        settings.size = PageSize { width: self.size.width, height: self.size.height };
        settings.margin = self.margin;
        settings
    }
}

fn size_of(media: &Media) -> Size {
    let (width, height) = media.points();
    Size { width: width * PX_PER_POINT, height: height * PX_PER_POINT }
}

fn turned(size: Size, landscape: bool) -> Size {
    if (size.width > size.height) == landscape { size } else { Size { width: size.height, height: size.width } }
}

/// Reads `A5 landscape`, `landscape`, `4in 6in` or, for rolls, `80mm auto`.
fn page_size(value: &str, medium: Size) -> Option<Size> {
    let value = value.to_ascii_lowercase();
    let (turns, words): (Vec<&str>, Vec<&str>) =
        css::words(&value).into_iter().partition(|word| matches!(*word, "portrait" | "landscape"));
    let side = |word| css::Units::plain(medium).length(word).filter(|length| SIDE.contains(length));
    let size = match words[..] {
        [] | ["auto"] => medium,
        [word] => match word.trim_start_matches("jis-").parse() {
            Ok(media) => size_of(&media),
            Err(_) => Size { width: side(word)?, height: side(word)? },
        },
        [width, "auto"] => Size { width: side(width)?, height: medium.height },
        [width, height] => Size { width: side(width)?, height: side(height)? },
        _ => return None,
    };
    Some(turns.first().map_or(size, |&turn| turned(size, turn == "landscape")))
}
