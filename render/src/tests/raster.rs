//! Pixels, against MuPDF's picture of the same page.

use image::imageops::{crop_imm, flip_horizontal, flip_vertical, rotate180};

use super::*;

/// Text, a gradient, a tiling pattern, transparency and a soft mask, in two content streams.
fn varied(entries: &str) -> Draft {
    let mut draft = Draft::default();
    let shading = draft.add(
        "<< /ShadingType 2 /ColorSpace /DeviceRGB /Coords [60 0 260 0] /Extend [true true]
            /Function << /FunctionType 2 /Domain [0 1] /N 1 /C0 [1 0 0] /C1 [0 1 1] >> >>",
    );
    let tiles = "/PatternType 1 /PaintType 1 /TilingType 1 /BBox [0 0 40 40] /XStep 40 /YStep 40 /Resources <<>>";
    let tiles = draft.stream(tiles, "0 0 1 rg 0 0 20 20 re f");
    let group = "/Subtype /Form /BBox [0 0 400 400] /Group << /S /Transparency /CS /DeviceGray >>";
    let mask = draft.stream(group, "1 g 150 150 30 200 re f");
    let first = draft.stream("", words("Varied") + "/Pattern cs /G scn 60 140 200 40 re f /T scn 60 200 120 80 re f");
    let second = draft.stream("", "q /Half gs 0 1 0 rg 100 160 100 60 re f Q /Mask gs 0 g 0 290 400 30 re f");
    draft.bare_page(&format!(
        "{entries} /Contents [{first} {second}] /Resources << /Font << /F 3 0 R >>
         /Pattern << /G << /PatternType 2 /Shading {shading} >> /T {tiles} >>
         /ExtGState << /Half << /ca 0.5 >> /Mask << /SMask << /S /Luminosity /G {mask} >> >> >> >>"
    ))
}

#[test]
fn every_page_geometry_is_drawn_and_rewritten_as_mupdf_shows_it() {
    for (own, inherited) in [
        ("/MediaBox [0 0 300 400]", ""),
        ("", "/MediaBox [0 0 300 400] /Rotate 90"),
        ("/MediaBox [-50 -30 300 400] /Rotate 180", "/Rotate 90"),
        ("/MediaBox [0 0 300 400] /Rotate -90", "/CropBox [70 90 250 310]"),
        ("/MediaBox [300 400 20 30] /CropBox [-100 50 900 900]", ""),
        ("/MediaBox [0 0 300 400] /CropBox [0 0 0 0]", ""),
        ("/MediaBox [10 20 300 400] /UserUnit 2 /Rotate 270", ""),
    ] {
        let bytes = Draft { inherited: inherited.into(), ..varied(own) }.bytes();
        let mut pdf = Pdf::open(bytes.clone()).unwrap();
        assert_eq!(pdf.warnings(), [""; 0]);
        assert_alike(&ours(&pdf), &mupdf(&bytes, 72, 1), own);
        pdf.repeat(2, true, false).unwrap();
        assert_alike(&mupdf(&pdf.into_bytes().unwrap(), 72, 2), &mupdf(&bytes, 72, 1), own);

        let mut pdf = Pdf::open(bytes).unwrap();
        let on_paper = draw(&pdf, &setup(72, Color::Rgb, Some(Media::letter()))).0.remove(0);
        pdf.fit(&Media::letter()).unwrap();
        pdf.turn(job::Orientation::Portrait).unwrap();
        assert_alike(&on_paper, &mupdf(&pdf.into_bytes().unwrap(), 72, 1), own);
    }
}

#[test]
fn a_browsers_pdf_matches_across_bands() {
    let html = "<style>@page{size:4in 6in;margin:9mm}</style><h1>Invoice Ünï Привет</h1><table border=1 bgcolor=#eee>\
                <tr><td>Widget<td>12.00</table><p style='height:9cm;background:linear-gradient(red,blue);opacity:.5'>";
    let command = "chromium --headless --no-sandbox --user-data-dir=profile --print-to-pdf=out.pdf in.html";
    let bytes = run(format!("\u{feff}{html}").as_bytes(), command);
    let pdf = Pdf::open(bytes.clone()).unwrap();
    assert!(pdf.warnings().is_empty() && !pdf.is_changed());
    assert_alike(&draw(&pdf, &setup(300, Color::Rgb, None)).0[0], &mupdf(&bytes, 300, 1), "Chromium");
}

#[test]
fn each_page_has_its_mediums_pixels_in_every_colour() {
    let pdf = document(&["a"]).page("/MediaBox [0 0 288 432]", "0 0 0 1 k 0 0 72 72 re f").open();
    for color in [Color::Mono, Color::Gray, Color::Rgb] {
        let pages = draw(&pdf, &setup(100, color, None)).0;
        assert_eq!([pages[0].dimensions(), pages[1].dimensions()], [Media::a4().pixels(100), (400, 600)]);
        assert_ink(&pages[1], [0, 500, 100, 600]);
    }
}

#[test]
fn backs_are_mirrored_and_an_odd_count_is_padded() {
    let pdf = (0..3).fold(Draft::default(), |draft, _| draft.page("/MediaBox [0 0 288 432]", &words("Back"))).open();
    for (sheet_back, sides, mirror) in [
        (SheetBack::Flipped, Sides::LongEdge, flip_vertical as fn(&RgbImage) -> RgbImage),
        (SheetBack::Flipped, Sides::ShortEdge, flip_horizontal),
        (SheetBack::Rotated, Sides::LongEdge, rotate180),
    ] {
        let pages = draw(&pdf, &Setup { sides, sheet_back, ..setup(72, Color::Gray, None) }).0;
        assert_alike(&pages[1], &mirror(&pages[0]), &sheet_back.to_string());
        assert_eq!(pages[2], pages[0]);
    }
    let mut files = Vec::new();
    let mut sink = PngPages::new(|_, file| {
        files.push(file);
        Ok(())
    });
    pdf.rasterise(&setup(203, Color::Mono, None), true, &mut sink).unwrap();
    assert_eq!((files.len(), ink(&image::load_from_memory(&files[3]).unwrap().to_rgb8())), (4, None));
    let reader = png::Decoder::new(std::io::Cursor::new(&files[0])).read_info().unwrap();
    assert_eq!((reader.info().bit_depth, reader.info().pixel_dims.unwrap().xppu), (png::BitDepth::One, 7992));
}

fn mono(content: &str, dpi: u32) -> RgbImage {
    let pdf = Draft::default().page("/MediaBox [0 0 288 432]", content).open();
    draw(&pdf, &setup(dpi, Color::Mono, None)).0.remove(0)
}

fn black_share(picture: &RgbImage) -> f64 {
    grey(picture).iter().filter(|level| **level == 0).count() as f64 / f64::from(picture.width() * picture.height())
}

#[test]
fn in_mono_bars_and_hairlines_are_unbroken() {
    for ink in ["0 g", "0 0 0 1 k", "0.2 g"] {
        let bar = |n: u32| format!("{} 0 {} 432 re f ", f64::from(n) * 9.37 + 5.0, 0.15 + f64::from(n) * 0.25);
        let page = grey(&mono(&format!("{ink} {}", (0..28).map(bar).collect::<String>()), 203));
        let rows: Vec<_> = page.chunks(page.width() as usize).collect();
        assert!(rows.iter().all(|row| *row == rows[0]), "{ink}: ragged");
        assert_eq!(rows[0].windows(2).filter(|pair| *pair == [255, 0]).count(), 28, "{ink}");
    }
}

#[test]
fn in_mono_tints_are_grey_without_seams_and_pale_text_is_solid() {
    for level in [0.3, 0.5, 0.9] {
        let page = mono(&format!("{level} g 0 0 288 432 re f"), 400);
        assert!((black_share(&page) - (1.0 - level)).abs() < 0.04, "{level}");
        let strip = |top: u32| crop_imm(&page, 0, top, 64, 8).to_image();
        assert!((0..page.height()).step_by(8).all(|top| strip(top) == strip(0)), "{level}");
    }
    let text = |ink: &str| black_share(&mono(&format!("{ink} BT /F 10 Tf 9 99 Td (Pale text is legible) Tj ET"), 300));
    for ink in ["0.8 g", "1 0.9 0 rg"] {
        assert!((0.85..1.2).contains(&(text(ink) / text("0 g"))), "{ink}");
    }
}

#[test]
fn a_page_beyond_the_limits_is_refused() {
    let pdf = Draft::default().page("/MediaBox [0 0 14400 14400]", "").open();
    let rasterise = |dpi| pdf.rasterise(&setup(dpi, Color::Gray, None), false, &mut PngPages::new(|_, _| Ok(())));
    assert_refused(rasterise(600), "choose a lower dpi");
    assert_refused(rasterise(0), "cannot draw at 0 dpi");
}

#[test]
fn characters_that_no_font_has_are_named() {
    let font = "/Resources << /Font << /F << /Type /Font /Subtype /TrueType /BaseFont /Verdana
                /Encoding << /BaseEncoding /WinAnsiEncoding /Differences [65 /uni4E2D] >> >> >> >>";
    let page = |text| Draft::default().page(&format!("{A4} {font}"), &words(text)).open();
    assert!(ink(&ours(&page("substitute"))).is_some());
    assert!(ours(&page("substitute\\240\\t\\r")) == ours(&page("substitute")));
    assert_warns(&draw(&page("A"), &setup(72, Color::Gray, None)).1, "lack the characters '中'");

    let font = "/Resources << /Font << /F << /Type /Font /Subtype /Type0 /Encoding /Identity-H /DescendantFonts
                [<< /Type /Font /Subtype /CIDFontType2 /BaseFont /SimSun >>] >> >> >>";
    assert_warns(Draft::default().page(font, &words("ab")).open().warnings(), "'SimSun' is not embedded");
}

#[test]
fn a_scan_is_drawn_as_the_stock_renderer_draws_it() {
    let pixels: Vec<u8> = (0..30 * 20 * 3).map(|i: u32| (i * i / 7) as u8).collect();
    for (entries, before) in [
        ("", ""),
        ("/Rotate 90", "40 40 99 300 re W n"),
        ("/Rotate 180 /CropBox [60 60 200 200]", "1 0 0 -1 0 300 cm"),
        ("", "0 0 m 300 0 l 0 300 l W n"),
        ("", "1 0.2 0 1 0 0 cm"),
    ] {
        let page = |after: &str| {
            let mut draft = Draft::default();
            let image = "/Subtype /Image /Width 30 /Height 20 /BitsPerComponent 8 /ColorSpace /DeviceRGB";
            let resources = format!("/Resources << /XObject << /I {} >> >>", draft.stream(image, &pixels));
            let content = format!("q {before} 240 0 0 160 20 30 cm /I Do Q {after}");
            let pdf = draft.page(&format!("/MediaBox [0 0 288 432] {entries} {resources}"), &content).open();
            draw(&pdf, &setup(216, Color::Rgb, Some(Media::letter()))).0.remove(0)
        };
        assert!(page("") == page("1 g 0 0 1 1 re f"), "{entries} {before}");
    }
}
