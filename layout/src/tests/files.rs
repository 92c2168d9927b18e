//! The files that a page may and may not use.

use std::fs;
use std::io::{Cursor, ErrorKind};
use std::net::TcpListener;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage};
use tempfile::TempDir;

use super::Press;
use crate::{Engine, Folder};

fn red(format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    DynamicImage::from(RgbImage::from_pixel(40, 40, Rgb([255, 0, 0]))).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn is_red([red, green, _]: [u8; 3]) -> bool {
    red > 240 && green < 20
}

#[test]
fn pictures_of_every_kind_are_drawn() {
    let dir = TempDir::new().unwrap();
    let mut press = Press::new().reading(dir.path());
    for format in [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Gif, ImageFormat::Bmp, ImageFormat::WebP] {
        fs::write(dir.path().join("a b"), red(format)).unwrap();
        let data = format!("<img src='{}'>", crate::loader::data_url(&red(format)));
        for html in ["<img src='a%20b?v=2'>", "<body background='a b'>", &data] {
            assert!(is_red(press.clean(html).color(45.0, 45.0)), "{format:?} {html}");
        }
    }
    press.html("<svg><image href='a%20b'/></svg>").assert_warns(&["cannot draw a picture inside an SVG"]);
    fs::write(dir.path().join("bad.png"), &red(ImageFormat::Png)[..50]).unwrap();
    press.html("<img src=bad.png>").assert_warns(&["'bad.png'", "damaged"]);
    press.html("<img src=none.png>").assert_warns(&["'none.png'", "not found"]);
    press.clean("<style>.unused { background: url(none.png) }</style><img hidden src=none.png>");
}

#[test]
fn style_sheets_are_read_in_any_encoding_and_from_their_own_folder() {
    let dir = TempDir::new().unwrap();
    fs::create_dir_all(dir.path().join("common/css")).unwrap();
    fs::create_dir(dir.path().join("letters")).unwrap();
    let wide: Vec<u8> =
        "\u{feff}@import 'b.css'; p::before { content: 'Zoë ' }".encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(dir.path().join("common/css/a.css"), wide).unwrap();
    let narrow = b"@import url(a.css); p::after { content: ' K\xf6ln' } html { background: url(../red.png) }";
    fs::write(dir.path().join("common/css/b.css"), narrow).unwrap();
    fs::write(dir.path().join("common/red.png"), red(ImageFormat::Png)).unwrap();
    for mut press in [Press::new(), Press::with_chromium(Engine::Chromium)] {
        press.request.folder = Some(Folder { root: dir.path().into(), base: dir.path().join("letters") });
        let print = press.clean("<link rel=stylesheet href=../common/css/a.css><p>in</p>");
        assert_eq!(print.text(), "Zoë in Köln");
        assert!(is_red(print.color(300.0, 300.0)));
    }
}

#[test]
fn neither_engine_reads_outside_the_root_or_reaches_the_network() {
    let dir = TempDir::new().unwrap();
    let root = dir.path().join("root");
    fs::create_dir(&root).unwrap();
    fs::write(dir.path().join("x.css"), "body::after { content: 'private' }").unwrap();
    fs::write(dir.path().join("x.html"), "private").unwrap();
    fs::write(dir.path().join("x.png"), red(ImageFormat::Png)).unwrap();
    std::os::unix::fs::symlink(dir.path(), root.join("link")).unwrap();
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let (outside, address) = (dir.path().display(), server.local_addr().unwrap());
    let places = [
        "..",
        "%2e%2e",
        "link",
        &format!("{outside}"),
        &format!("file://{outside}"),
        &format!("http://{address}"),
        &format!("//{address}"),
    ];

    for mut press in [Press::new().reading(&root), Press::with_chromium(Engine::Chromium).reading(&root)] {
        for place in places {
            let print = press.html(&format!(
                "<link rel=preconnect href='{place}/'><link rel=stylesheet href='{place}/x.css'>\
                 <style>@import '{place}/x.css?2'; html {{ background: url({place}/x.png?3) }}</style>\
                 <div style='position: absolute'><img src='{place}/x.png'></div>\
                 <svg width=40 height=40><image href='{place}/x.png?4' width=40 height=40 /></svg>\
                 <iframe src='{place}/x.html'></iframe>"
            ));
            assert!(!print.text().contains("private") && !is_red(print.color(45.0, 45.0)), "{place}");
            let warnings = &print.laid.warnings;
            assert!(warnings.len() == 6 && warnings.iter().all(|warning| warning.contains(place)), "{warnings:?}");
        }
    }
    assert_eq!(server.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn a_frame_from_the_folder_is_drawn_by_chromium() {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("terms.html"), "Terms <img src=../x.png><img src=gone.png>").unwrap();
    let print = Press::with_chromium(Engine::Auto).reading(dir.path()).html("<iframe src=terms.html></iframe>");
    assert_eq!((print.text().as_str(), print.laid.warnings.len()), ("Terms", 2));
}

#[test]
fn with_no_folder_only_data_loads() {
    let mut press = Press::new();
    press.request.folder = None;
    press.html("<img src=logo.svg>").assert_warns(&["'logo.svg'", "no folder"]);
    press.clean("<link rel=stylesheet href='data:text/css,p::after{content:\"b\"}'><p>a").word("ab");
}

#[test]
fn fonts_are_twins_brought_along_or_built_in() {
    let page =
        "<p style='font-family: Helvetica'>a<p style='font: bold 9pt Times'>b<p style='font-family: Courier'>c ☂";
    let fonts = Press::new().clean(page).fonts();
    for name in ["LiberationSans", "LiberationSerif-Bold", "LiberationMono", "DejaVuSans"] {
        assert!(fonts.contains(name), "{fonts}");
    }
    assert_eq!(fonts.lines().count(), 2 + 4, "{fonts}");

    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("own.ttf"), dejavu::serif_condensed::regular()).unwrap();
    let mut bare = Press::with(|settings| settings.system_fonts = false).reading(dir.path());
    assert!(bare.layouter.readable_dirs().is_empty());
    assert!(bare.clean(page).fonts().lines().skip(2).all(|line| line.contains("DejaVu")));
    bare.html("<p>漢").assert_warns(&["'漢' (U+6F22)"]);
    let face = |file| {
        format!(
            "<style>@font-face {{ font-family: Own; src: url(greek.ttf); unicode-range: U+0370-03FF }}\
             @font-face {{ font-family: Own; src: url(a.eot), url({file}) }}</style><p style='font-family: own'>x"
        )
    };
    assert!(bare.clean(&face("own.ttf")).fonts().contains("Condensed"));
    bare.html(&face("gone.ttf")).assert_warns(&["the font", "not found"]);

    let mut own =
        Press::with(|settings| (settings.system_fonts, settings.font_dirs) = (false, vec![dir.path().into()]));
    assert_eq!(own.layouter.readable_dirs(), [dir.path()]);
    assert!(own.clean("<p style='font-family: DejaVu Serif Condensed'>x").fonts().contains("Condensed"));
}
