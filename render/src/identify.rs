//! Telling a document's type from its first bytes.

use job::{Format, text};
use memchr::memmem;

use crate::Error;

const SAMPLE: usize = 8192;
const UNIVERSAL_EXIT: &[u8] = b"\x1b%-12345X";
const SAVE_AS_PDF: &str = "save or export it as PDF, and print that";
const SAVE_AS_PNG: &str = "convert it to PNG, JPEG or PDF, and print that";
const UNPACK: &str = "unpack it, and print the documents inside";

const SIGNATURES: &[(&[u8], Format)] = &[
    (b"%PDF-", Format::Pdf),
    (b"\x89PNG\r\n\x1a\n", Format::Png),
    (b"\xff\xd8\xff", Format::Jpeg),
    (b"RaS2", Format::Pwg),
    (b"UNIRAST\0", Format::Urf),
    (b"%!", Format::PostScript),
    (b"\x04%!", Format::PostScript),
    (b") HP-PCL XL", Format::PclXl),
    (b"( HP-PCL XL", Format::PclXl),
    (b"\x1b@", Format::EscPos),
];
const HTML_DOCUMENT_TAGS: &[&str] = &["!doctype html", "html", "head", "body"];
const HTML_FRAGMENT_TAGS: &[&str] = &[
    "div", "p", "table", "h1", "h2", "h3", "h4", "style", "meta", "title", "link", "span", "b", "i", "strong", "ul",
    "ol", "pre", "img", "center", "font", "section", "article", "header", "main", "br", "a",
];

/// Tells a document's type by its content. `name` (a file name) and `declared` (from a MIME type) only settle what
/// content cannot, such as text against an HTML fragment. Only the first few kilobytes are read.
pub fn identify(bytes: &[u8], name: Option<&str>, declared: Option<Format>) -> Result<Format, Error> {
    if bytes.is_empty() {
        return Err(unknown("the file is empty"));
    }
    let head = &bytes[..bytes.len().min(SAMPLE)];
    let extension = name.and_then(extension);
    let named = extension.and_then(Format::from_extension);
    let hint = declared.or(named);
    if let Some((kind, remedy)) = unprintable(head, extension) {
        return Err(Error(format!("this is {kind}, which printd cannot print; {remedy}")));
    }
    if let Some(format) = by_signature(head, hint) {
        return Ok(format);
    }
    let has_signature = |f: &Format| matches!(f, Format::Pdf | Format::Png | Format::Jpeg | Format::Pwg | Format::Urf);
    if let Some(format) = declared.into_iter().chain(named).find(has_signature) {
        let kind = format.name();
        return Err(Error::damaged(&format!("{kind} file"), format!("it does not begin as {kind} does")));
    }
    let sample = text::decode(head).to_ascii_lowercase();
    let start = skip_prologue(&sample);
    match (hint, extension) {
        _ if is_zpl(&sample) => Ok(Format::Zpl),
        _ if HTML_DOCUMENT_TAGS.iter().any(|tag| opens_with(start, tag)) => Ok(Format::Html),
        (Some(format), _) if !format.is_renderable() => Ok(format),
        _ if !is_text(&sample) => Err(unknown("its content is of an unknown type")),
        (None, _) if opens_with(start, "svg") || opens_with(start, "!doctype svg") => {
            Err(Error(format!("this is an SVG drawing, which printd cannot print; {SAVE_AS_PNG}")))
        }
        (Some(format), _) => Ok(format),
        (None, Some(extension)) => Err(unknown(&format!("'.{extension}' is an unknown document type"))),
        _ if HTML_FRAGMENT_TAGS.iter().any(|tag| opens_with(start, tag)) => Ok(Format::Html),
        _ => Ok(Format::Text),
    }
}

fn unknown(cause: &str) -> Error {
    let known = Format::ALL.iter().map(|format| format!("{} (.{})", format.name(), format.extension()));
    Error(format!("{cause}; the known types are {}", known.collect::<Vec<_>>().join(", ")))
}

/// What follows the last dot, unless it is a number or a phrase, as in "Invoice 12.5" or "Mr. Smith".
fn extension(name: &str) -> Option<&str> {
    let (_, extension) = name.rsplit_once('.')?;
    let is_word = extension.len() <= 10 && extension.bytes().all(|byte| byte.is_ascii_alphanumeric());
    (is_word && extension.bytes().any(|byte| byte.is_ascii_alphabetic())).then_some(extension)
}

fn by_signature(head: &[u8], hint: Option<Format>) -> Option<Format> {
    if head.starts_with(UNIVERSAL_EXIT) || head.starts_with(b"@PJL") || head.starts_with(b"\x1bE\x1b%-12345X") {
        return inside_pjl(head);
    }
    bare_signature(head, hint)
}

fn bare_signature(head: &[u8], hint: Option<Format>) -> Option<Format> {
    let signed = SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)).map(|(_, format)| *format);
    // Text may mention a PDF's header, but then no object follows it.
    let is_late_pdf = || memmem::find(head, b"%PDF-").is_some_and(|at| memmem::find(&head[at..], b" 0 obj").is_some());
    signed.or_else(|| match head {
        // The two languages share some escape sequences.
        [0x1b, ..] if hint == Some(Format::EscPos) => hint,
        [0x1b, b'E', 0 | 1, ..] | [0x1b, b'a' | b'!' | b't', ..] | [0x1d, b'v' | b'!' | b'(' | b'L', ..] => {
            Some(Format::EscPos)
        }
        [0x1b, b'E', ..] | [0x1b, b'&' | b'*', b'a'..=b'z', ..] => Some(Format::Pcl5),
        _ => is_late_pdf().then_some(Format::Pdf),
    })
}

/// The language that a PJL job enters, or else that of the data after its last command.
fn inside_pjl(head: &[u8]) -> Option<Format> {
    let mut rest = head;
    loop {
        rest = rest.strip_prefix(b"\x1bE\x1b%-12345X").or(rest.strip_prefix(UNIVERSAL_EXIT)).unwrap_or(rest);
        rest = rest.trim_ascii_start();
        if !rest.starts_with(b"@PJL") {
            return bare_signature(rest, None);
        }
        let (line, after) = rest.split_at(memchr::memchr(b'\n', rest)?);
        let command: String = String::from_utf8_lossy(line).to_ascii_lowercase().split_whitespace().collect();
        if let Some(format) = command.strip_prefix("@pjlenterlanguage=").and_then(|name| name.parse::<Format>().ok()) {
            return Some(format);
        }
        rest = after;
    }
}

/// The types that people try to print and printd cannot, each with its remedy.
fn unprintable(head: &[u8], extension: Option<&str>) -> Option<(&'static str, &'static str)> {
    Some(match head {
        [b'P', b'K', 3, 4, ..] => office(head, extension).map_or(("a zip archive", UNPACK), |kind| (kind, SAVE_AS_PDF)),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => (office(head, extension).unwrap_or("a Microsoft Office file"), SAVE_AS_PDF),
        [b'{', b'\\', b'r', b't', b'f', ..] => ("an RTF document", SAVE_AS_PDF),
        [0x1f, 0x8b, ..] => ("a gzip archive", UNPACK),
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => ("a GIF image", SAVE_AS_PNG),
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => ("a TIFF image", SAVE_AS_PNG),
        [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => ("a BMP image", SAVE_AS_PNG),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => ("a WebP image", SAVE_AS_PNG),
        [0, 0, 0, _, b'f', b't', b'y', b'p', b'h', b'e', b'i', ..] => ("a HEIC image", SAVE_AS_PNG),
        _ => return None,
    })
}

fn office(head: &[u8], extension: Option<&str>) -> Option<&'static str> {
    const KINDS: &[(&str, &str, &str)] = &[
        ("application/vnd.oasis.opendocument", "od", "an OpenDocument file"),
        ("word/", "doc", "a Word document"),
        ("ppt/", "ppt", "a PowerPoint presentation"),
        ("xl/", "xls", "an Excel workbook"),
    ];
    let extension = extension.unwrap_or_default().to_ascii_lowercase();
    let by_content = KINDS.iter().find(|(part, ..)| memmem::find(head, part.as_bytes()).is_some());
    by_content.or_else(|| KINDS.iter().find(|(_, stem, _)| extension.starts_with(stem))).map(|(.., kind)| *kind)
}

fn is_zpl(sample: &str) -> bool {
    // Zebra's own drivers begin by resetting the command characters, and some carriers by a `${` wrapper.
    let start = sample.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    let is_command = matches!(start.as_bytes(), [b'^' | b'~', b'a'..=b'z', b'a'..=b'z', ..]);
    ["^xa", "~dg", "~dy", "ct~~cd", "${^xa"].iter().any(|opening| start.starts_with(opening))
        || is_command && start.contains("^xa")
}

/// Skips the white space, comments and XML declaration before the first tag.
fn skip_prologue(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let end = [("<!--", "-->"), ("<?xml", "?>")].into_iter().find(|(open, _)| text.starts_with(open));
        match end.and_then(|(_, close)| text.split_once(close)) {
            Some((_, rest)) => text = rest,
            None => return text,
        }
    }
}

fn opens_with(text: &str, tag: &str) -> bool {
    let rest = text.strip_prefix('<').and_then(|text| text.strip_prefix(tag));
    rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_whitespace() || c == '>' || c == '/'))
}

/// Logs carry colour escapes and old reports a stray control character, but nothing else has few.
fn is_text(sample: &str) -> bool {
    let is_odd = |c: &char| c.is_ascii_control() && !matches!(c, '\t'..='\r' | '\x08' | '\x1a' | '\x1b');
    sample.chars().filter(is_odd).count() * 100 <= sample.chars().count()
}
