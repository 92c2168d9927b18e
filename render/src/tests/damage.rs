//! Files that are encrypted, repairable or damaged.

use std::io::Write;

use super::*;
use crate::has_pdf_trailer;

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    let text = std::str::from_utf8(bytes).unwrap();
    assert!(text.contains(old), "{old}");
    text.replacen(old, new, 1).into_bytes()
}

/// The file with an update appended that rewrites its first page.
fn updated(file: &[u8]) -> Vec<u8> {
    let previous = memchr::memmem::find(file, b"xref\n").unwrap();
    let object =
        format!("4 0 obj\n<< /Length {} >>\nstream\n{}\nendstream\nendobj\n", words("new").len(), words("new"));
    let (at, table) = (file.len(), file.len() + object.len());
    let end =
        format!("xref\n4 1\n{at:010} 00000 n \ntrailer\n<</Size 6/Root 1 0 R/Prev {previous}>>\nstartxref\n{table}");
    [file, object.as_bytes(), end.as_bytes(), b"\n%%EOF\n"].concat()
}

#[test]
fn what_viewers_repair_prints_and_is_rewritten_for_the_printer() {
    let sound = document(&["a", "b"]).bytes();
    for (case, bytes) in [
        ("junk before", [b"Content-Type: application/pdf\r\n\r\n", &sound[..]].concat()),
        ("junk after", [&sound[..], &b"<p>3 objects</p>".repeat(400)].concat()),
        ("offsets", replaced(&sound, "\n", "\n% a comment that moves every object\n")),
        ("one offset", replaced(&sound, "0000000009", "0000000012")),
        ("startxref", replaced(&sound, "startxref\n", "startxref\n9")),
        ("no table", replaced(&sound, "xref\n0 8", "")),
        ("no end mark", replaced(&sound, "%%EOF", "")),
        ("length", replaced(&sound, "/Length 3", "/Length 13")),
    ] {
        let pdf = Pdf::open(bytes).unwrap();
        assert!(pdf.is_changed() && pdf.warnings().is_empty(), "{case}: {pdf:?}");
        assert_eq!(ours(&pdf), ours(&document(&["a"]).open()), "{case}");
        assert_eq!(texts(pdf), ["a", "b"], "{case}");
    }
}

#[test]
fn an_update_wins_and_half_an_update_is_refused() {
    let old = document(&["old"]).bytes();
    let mut pdf = Pdf::open(updated(&old)).unwrap();
    assert!(!pdf.is_changed());
    pdf.repeat(2, true, false).unwrap();
    assert_eq!(texts(pdf), ["new", "new"]);
    let half = updated(&old)[..old.len() + 30].to_vec();
    assert!(has_pdf_trailer(&old) && !has_pdf_trailer(&half));
    assert_refused(Pdf::open(half), "cut short");
}

#[test]
fn an_owners_password_is_no_obstacle_but_a_users_is() {
    // The palette is a string, and strings are encrypted apart from streams.
    let palette = "/ColorSpace << /P [/Indexed /DeviceRGB 0 <ff0000>] >> /Font << /F 3 0 R >>";
    let plain = Draft::default().page(&format!("{A4} /Resources << {palette} >>"), &format!("/P cs {}", words("red")));
    for method in ["rc4-40", "rc4-128", "aes-128", "aes-256"] {
        let encrypt =
            |passwords| run(&plain.bytes(), &format!("mutool clean -z -E {method} {passwords} in.pdf out.pdf"));
        let mut pdf = Pdf::open(encrypt("-O owner")).unwrap();
        assert_eq!(ours(&pdf), ours(&plain.open()), "{method}");
        pdf.repeat(2, true, false).unwrap();
        assert_alike(&mupdf(&pdf.into_bytes().unwrap(), 72, 2), &ours(&plain.open()), method);
        assert_refused(Pdf::open(encrypt("-O owner -U user")), "locked with a password");
    }
}

#[test]
fn object_streams_are_read_and_their_file_passes_untouched() {
    let mut modern = Vec::new();
    lopdf::Document::load_mem(&document(&["a", "b"]).bytes()).unwrap().save_modern(&mut modern).unwrap();
    let mut pdf = Pdf::open(modern).unwrap();
    assert!(!pdf.is_changed());
    pdf.select(&"2".parse().unwrap()).unwrap();
    assert_eq!(texts(pdf), ["b"]);
}

#[test]
fn a_file_cut_short_or_without_pages_is_refused() {
    let plain = document(&["a", "b"]).bytes();
    for whole in [run(&plain, "mutool clean -l in.pdf out.pdf"), plain.clone()] {
        for length in (9..whole.len() * 3 / 4).step_by(7) {
            assert_refused(Pdf::open(whole[..length].to_vec()), "damaged");
        }
    }
    assert_refused(Pdf::open(Draft::default().bytes()), "no pages");
    assert_refused(Pdf::open(b"%PDF-1.4\njunk\n%%EOF".to_vec()), "damaged");
    assert_refused(Pdf::open(replaced(&plain, "7 0 obj", "       ")), "pages are missing");
}

#[test]
fn damaged_content_is_never_a_silent_blank() {
    let packed = crate::pdf::write::compressed(lopdf::Dictionary::new(), words("abc").repeat(9).as_bytes()).unwrap();
    let with = |first: &[&str], entries: &str, data: &[u8]| {
        let mut draft = document(first);
        let content = draft.stream(entries, data);
        Pdf::open(draft.bare_page(&format!("{A4} /Contents {content}")).bytes())
    };
    let (flate, packed) = ("/Filter /FlateDecode", &packed.content);
    for (entries, data) in [
        (flate, &b"x\x9c\xff\xff not deflate"[..]),
        (flate, &packed[..packed.len() / 2]),
        ("", b"this is not page content"),
        ("", b"0 0 9 9 re f ) 9 9 9 9 re f"),
        ("/Filter /Unheard", b"\x01\x02\x03"),
    ] {
        assert_warns(with(&["a"], entries, data).unwrap().warnings(), "page 2: the content is damaged");
    }
    assert_refused(with(&[], flate, b"x\x9c\xff\xff"), "no page's content");
    assert_warns(document(&["a"]).bare_page("/Contents 99 0 R").open().warnings(), "page 2: the content");
    assert_eq!(with(&[], flate, &packed[..packed.len() - 4]).unwrap().warnings(), [""; 0]);
    let mut unfinished = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    unfinished.write_all(words("abc").as_bytes()).and_then(|()| unfinished.flush()).unwrap();
    assert_eq!(with(&[], flate, unfinished.get_ref()).unwrap().warnings(), [""; 0]);
    assert_eq!(document(&[]).bare_page(A4).open().warnings(), [""; 0]);
}

#[test]
fn a_damaged_image_is_a_warning() {
    let with = |filter: &str, data: &[u8]| {
        let mut draft = Draft::default();
        let entries = "/Subtype /Image /Width 8 /Height 8 /BitsPerComponent 8 /ColorSpace /DeviceGray";
        let image = draft.stream(&format!("{entries} {filter}"), data);
        draft.page(&format!("{A4} /Resources << /XObject << /I {image} >> >>"), "99 0 0 99 0 0 cm /I Do").open()
    };
    for (filter, data) in [("", &[0; 9][..]), ("/Filter /FlateDecode", b"junk"), ("/Filter /DCTDecode", b"\xff\xd8")] {
        assert_warns(with(filter, data).warnings(), "page 1: an image is damaged");
    }
    let undecodable = with("/Filter /JPXDecode", b"junk");
    assert_warns(&draw(&undecodable, &setup(72, Color::Gray, None)).1, "page 1: an image cannot be decoded");
    assert_warns(with("/Filter [/ASCII85Decode /DCTDecode]", b"s4IA0~>").warnings(), "an image is damaged");
    for content in ["q /Gone Do Q", "BT /Gone 9 Tf (a) Tj ET"] {
        assert_warns(Draft::default().page(A4, content).open().warnings(), "damaged or missing");
    }
}

#[test]
fn whatever_opens_after_random_damage_can_be_written_and_opened_again() {
    let sound = Draft::default().page("/MediaBox [0 0 200 200] /Rotate 90", &words("abc")).page(A4, "").bytes();
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..400 {
        let mut bytes = sound.clone();
        (0..3).for_each(|_| bytes[random.usize(..sound.len())] = *random.choice(b" 0189-./[]<>(R\xff").unwrap());
        let Ok(mut pdf) = Pdf::open(bytes) else { continue };
        pdf.fit(&Media::letter()).unwrap();
        let pages = draw(&pdf, &setup(10, Color::Mono, None)).0.len();
        assert_eq!(Pdf::open_unchecked(pdf.into_bytes().unwrap()).unwrap().pages() as usize, pages);
    }
}

#[test]
fn an_overwritten_annotation_is_a_warning_but_a_deleted_one_is_not() {
    let mut draft = Draft::default();
    let field = draft.add("<< /Subtype /Widget /FT /Tx /V (a) >>");
    let bytes = draft.page(&format!("{A4} /Annots [{field} 99 0 R]"), "").bytes();
    assert_warns(Pdf::open(replaced(&bytes, "4 0 obj", "       ")).unwrap().warnings(), "damaged or missing");
    assert_eq!(Pdf::open(bytes).unwrap().warnings(), [""; 0]);
}
