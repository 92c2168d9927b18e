//! Telling types.

use job::Format::{self, *};

use super::assert_refused;
use crate::identify;

#[test]
fn content_decides_whatever_the_name() {
    let cases: &[(&[u8], Format)] = &[
        (b"%PDF-1.7\n", Pdf),
        (b"HTTP/1.1 200 OK\r\n\r\n%PDF-1.4\n1 0 obj", Pdf),
        (b"\x89PNG\r\n\x1a\n", Png),
        (b"\xff\xd8\xff\xe0", Jpeg),
        (b"RaS2PwgRaster", Pwg),
        (b"UNIRAST\0", Urf),
        (b"\x04%!PS-Adobe-3.0", PostScript),
        (b"\x1bE\x1b&l0O", Pcl5),
        (b"\x1b@Receipt", EscPos),
        (b"\x1b%-12345X@PJL\r\n@PJL JOB\r\n@PJL ENTER LANGUAGE = PCLXL\r\n) HP-PCL XL", PclXl),
        (b"\x1b%-12345X@PJL ENTER LANGUAGE=PCL\nHello", Pcl5),
        (b"\x1b%-12345X@PJL SET COPIES=1\n%!PS", PostScript),
        (b"\r\n\r\n^XA^FDHi^FS^XZ", Zpl),
        (b"\xef\xbb\xbf~SD20~TA000\n^XA^XZ", Zpl),
        (b"\x10CT~~CD,~CC^~CT~\n^XA^XZ", Zpl),
        (b"<?xml version='1.0'?>\n<!-- saved -->\n<!DOCTYPE HTML>", Html),
        (b"\xff\xfe<\0h\0t\0m\0l\0>\0", Html),
    ];
    for (bytes, format) in cases {
        for name in [None, Some("a.txt"), Some("a.prn")] {
            assert_eq!(identify(bytes, name, None).unwrap(), *format, "{bytes:x?}");
        }
    }
}

#[test]
fn a_name_or_a_declared_type_settles_the_rest() {
    type Case = (&'static [u8], Option<&'static str>, Option<Format>, Format);
    let cases: &[Case] = &[
        (b"<p>Hi", None, None, Html),
        (b"<p>Hi", Some("a.TXT"), None, Text),
        (b"Hi <b>you</b>", Some("a.htm"), None, Html),
        (b"Hi", Some("a.xyz"), Some(Text), Text),
        (b"<john@example.com> wrote", None, None, Text),
        (b"K\xf6ln \x80", Some("Invoice 12.5"), None, Text),
        (b"H\0i\0 \0y\0o\0u\0", Some("README"), None, Text),
        (b"A PDF starts with %PDF-1.4, a label with ^XA.", None, None, Text),
        (b"BMW parts list", None, None, Text),
        (b"Total 12.00\n\x1dV\0", Some("a.escpos"), None, EscPos),
    ];
    for (bytes, name, declared, format) in cases {
        assert_eq!(identify(bytes, *name, *declared).unwrap(), *format, "{bytes:x?}");
    }
}

#[test]
fn the_rest_is_refused_with_its_reason() {
    let cases: &[(&[u8], &str, &str)] = &[
        (b"", "a.txt", "empty; the known types are PDF (.pdf), HTML"),
        (b"not a PDF", "a.pdf", "PDF file is damaged"),
        (b"<html>Not found</html>", "a.jpg", "JPEG file is damaged"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0", "a.txt", "unknown type"),
        (b"fn main() {}", "a.rs", "'.rs' is an unknown document type"),
        (b"PK\x03\x04....word/document.xml", "a", "a Word document"),
        (b"\xd0\xcf\x11\xe0", "a.xls", "an Excel workbook"),
        (b"PK\x03\x04a.pdf%PDF-1.4 1 0 obj", "a.zip", "unpack it"),
        (b"{\\rtf1", "a.doc", "RTF"),
        (b"GIF89a", "a.png", "GIF"),
        (b"II*\0", "a", "TIFF"),
        (b"<?xml version='1.0'?><svg xmlns=''>", "a.svg", "SVG"),
    ];
    for (bytes, name, cause) in cases {
        assert_refused(identify(bytes, Some(name), None), cause);
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let junk: Vec<u8> = (0..1000).map(|_| random.u8(..)).collect();
        assert_refused(identify(&junk, None, None), "unknown type");
    }
}
