//! Stand-ins for the fonts that a PDF names but does not embed.
//!
//! The Liberation family is preferred where it is installed. hayro's built-in fonts cover only western Europe, and
//! their euro sign runs into the digit after it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use hayro::hayro_interpret::font::{FontData, FontQuery, StandardFont};

/// Where Debian, Fedora, Arch, Alpine and openSUSE put the family, under `/usr/share/fonts`.
const FOLDERS: &[&str] = &[
    "truetype/liberation",
    "truetype/liberation2",
    "liberation-sans",
    "liberation-serif",
    "liberation-mono",
    "liberation-sans-fonts",
    "liberation-serif-fonts",
    "liberation-mono-fonts",
    "liberation",
    "truetype",
];

pub(super) fn stand_in(query: &FontQuery) -> Option<(FontData, u32)> {
    let font = match query {
        FontQuery::Standard(font) => *font,
        FontQuery::Fallback(wanted) => wanted.pick_standard_font(),
    };
    Some(liberation_face(font).and_then(installed).map_or_else(|| font.get_font_data(), |data| (data, 0)))
}

fn liberation_face(font: StandardFont) -> Option<&'static str> {
    Some(match font {
        StandardFont::Helvetica => "Sans-Regular",
        StandardFont::HelveticaBold => "Sans-Bold",
        StandardFont::HelveticaOblique => "Sans-Italic",
        StandardFont::HelveticaBoldOblique => "Sans-BoldItalic",
        StandardFont::Courier => "Mono-Regular",
        StandardFont::CourierBold => "Mono-Bold",
        StandardFont::CourierOblique => "Mono-Italic",
        StandardFont::CourierBoldOblique => "Mono-BoldItalic",
        StandardFont::TimesRoman => "Serif-Regular",
        StandardFont::TimesBold => "Serif-Bold",
        StandardFont::TimesItalic => "Serif-Italic",
        StandardFont::TimesBoldItalic => "Serif-BoldItalic",
        StandardFont::ZapfDingBats | StandardFont::Symbol => return None,
    })
}

/// Each face is sought once in a process.
fn installed(face: &'static str) -> Option<FontData> {
    static FACES: Mutex<BTreeMap<&str, Option<FontData>>> = Mutex::new(BTreeMap::new());
    let read = |folder: &&str| {
        let path = Path::new("/usr/share/fonts").join(folder).join(format!("Liberation{face}.ttf"));
        std::fs::read(path).ok().map(|bytes| Arc::new(bytes) as FontData)
    };
    let mut faces = FACES.lock().unwrap_or_else(PoisonError::into_inner);
    faces.entry(face).or_insert_with(|| FOLDERS.iter().find_map(read)).clone()
}
