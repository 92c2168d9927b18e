//! What the virtual printer says of itself: a two-sided colour printer that takes any size of paper.

use ipp::model::{DelimiterTag, Operation};
use ipp::value::IppValue::{self, Array, Boolean, Enum, Integer, RangeOfInteger};
use job::{Format, Media, Sides};

use crate::message::value::{self, bounded, collection, keyword, keywords, resolution, text};
use crate::message::{Group, OCTET_STREAM};

pub(super) const OPERATIONS: [Operation; 8] = [
    Operation::PrintJob,
    Operation::ValidateJob,
    Operation::CreateJob,
    Operation::SendDocument,
    Operation::CancelJob,
    Operation::GetJobAttributes,
    Operation::GetJobs,
    Operation::GetPrinterAttributes,
];
const MEDIA: &[&str] = &[
    "iso_a4_210x297mm",
    "na_letter_8.5x11in",
    "na_legal_8.5x14in",
    "iso_a3_297x420mm",
    "iso_a5_148x210mm",
    "iso_a6_105x148mm",
    "na_index-4x6_4x6in",
];
const COLLATIONS: &[&str] = &["separate-documents-collated-copies", "separate-documents-uncollated-copies"];

pub(super) fn printer_uri(address: &str) -> String {
    format!("ipp://{address}/ipp/print")
}

/// The `printer-description` attributes.
pub(super) fn identity(address: &str, formats: &[Format], up_time: u64, queued: usize) -> Group {
    let types = formats.iter().map(|format| format.mime_type()).chain([OCTET_STREAM]).map(value::mime_type);
    let pwg = |value: IppValue| formats.contains(&Format::Pwg).then_some(value);
    Group::new(DelimiterTag::PrinterAttributes)
        .with("charset-configured", IppValue::Charset(bounded("utf-8")))
        .with("charset-supported", IppValue::Charset(bounded("utf-8")))
        .with("color-supported", Boolean(true))
        .with("compression-supported", keyword("none"))
        .with("document-format-default", value::mime_type(OCTET_STREAM))
        .with("document-format-supported", Array(types.collect()))
        .with("generated-natural-language-supported", IppValue::NaturalLanguage(bounded("en")))
        .with("ipp-versions-supported", keywords(&["1.0", "1.1", "2.0"]))
        .with("multiple-document-jobs-supported", Boolean(false))
        .with("natural-language-configured", IppValue::NaturalLanguage(bounded("en")))
        .with("operations-supported", Array(OPERATIONS.map(|operation| Enum(operation as i32)).into()))
        .with("pdl-override-supported", keyword("attempted"))
        .with("printer-info", text("Keeps each document in a folder"))
        .with("printer-is-accepting-jobs", Boolean(true))
        .with("printer-location", text(""))
        .with("printer-make-and-model", text("printd virtual printer"))
        .with("printer-more-info", value::uri(&format!("http://{address}/")))
        .with("printer-name", value::name("virtual"))
        .with("printer-state", Enum(3))
        .with("printer-state-reasons", keyword("none"))
        .with("printer-up-time", value::integer(up_time))
        .with("printer-uri-supported", value::uri(&printer_uri(address)))
        .with("pwg-raster-document-resolution-supported", pwg(resolutions()))
        .with("pwg-raster-document-sheet-back", pwg(keyword("normal")))
        .with("pwg-raster-document-type-supported", pwg(keywords(&["black_1", "sgray_8", "srgb_8"])))
        .with("queued-job-count", value::integer(queued))
        .with("urf-supported", formats.contains(&Format::Urf).then(|| keywords(&["W8", "SRGB24", "RS300-600", "DM1"])))
        .with("uri-authentication-supported", keyword("none"))
        .with("uri-security-supported", keyword("none"))
}

/// The `job-template` attributes for documents of this format. Like real printers, it makes no copies of a raster.
pub(super) fn template(format: Option<Format>) -> Group {
    let most_copies = if matches!(format, Some(Format::Pwg | Format::Urf)) { 1 } else { 999 };
    let any_length = || RangeOfInteger { min: 500, max: 508_000 };
    let any_size = collection([("x-dimension", any_length()), ("y-dimension", any_length())]);
    let sizes = MEDIA.iter().filter_map(|name| name.parse().ok()).map(|media| value::media_size(&media));
    Group::new(DelimiterTag::PrinterAttributes)
        .with("copies-default", Integer(1))
        .with("copies-supported", RangeOfInteger { min: 1, max: most_copies })
        .with("media-col-default", collection([("media-size", value::media_size(&Media::a4()))]))
        .with("media-col-supported", keywords(&["media-size", "media-source"]))
        .with("media-default", keyword(Media::a4().keyword()))
        .with("media-ready", keywords(MEDIA))
        .with("media-size-supported", Array(sizes.chain([any_size]).collect()))
        .with("media-source-supported", keywords(&["auto", "main", "manual", "tray-1", "tray-2"]))
        .with("media-supported", keywords(MEDIA))
        .with("multiple-document-handling-default", keyword(COLLATIONS[0]))
        .with("multiple-document-handling-supported", keywords(COLLATIONS))
        .with("print-color-mode-default", keyword("auto"))
        .with("print-color-mode-supported", keywords(&["auto", "bi-level", "color", "monochrome"]))
        .with("printer-resolution-default", resolution(300))
        .with("printer-resolution-supported", resolutions())
        .with("sides-default", keyword(Sides::OneSided.keyword()))
        .with("sides-supported", Array(Sides::ALL.iter().map(|sides| keyword(sides.keyword())).collect()))
}

fn resolutions() -> IppValue {
    Array([203, 300, 600].map(resolution).into())
}
