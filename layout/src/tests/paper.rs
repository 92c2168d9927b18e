//! Page size, margins and page breaks.

use job::Orientation;

use super::{Press, assert_near};

#[test]
fn the_page_box_comes_from_the_page_then_the_job_then_the_default() {
    let mut press = Press::new();
    for (size, media, orientation, expected) in [
        ("auto", None, None, (595.3, 841.9)),
        ("auto", Some("Letter"), None, (612.0, 792.0)),
        ("landscape", Some("Letter"), None, (792.0, 612.0)),
        ("A5", Some("Letter"), None, (419.5, 595.3)),
        ("a6 landscape", None, None, (419.5, 297.6)),
        ("4in 6in", None, Some(Orientation::Landscape), (432.0, 288.0)),
        ("A4 landscape", None, Some(Orientation::Portrait), (595.3, 841.9)),
        ("0 0", Some("62x29mm"), None, (175.7, 82.2)),
    ] {
        (press.request.media, press.request.orientation) = (media.map(|name| name.parse().unwrap()), orientation);
        let found = press.clean(&format!("<style>@page {{ size: {size} }}</style>x")).sizes[0];
        assert_near(found.0, expected.0);
        assert_near(found.1, expected.1);
    }
}

#[test]
fn margins_suit_the_medium_unless_the_page_sets_them() {
    let mut press = Press::new();
    for (css, left) in [("", 28.3), ("size: 4in 6in", 5.7), ("margin: 1in 2in", 144.0), ("margin: 9in", 28.3)] {
        assert_near(
            press.clean(&format!("<style>@page {{ {css} }}</style><body style='margin: 0'>x")).word("x").left,
            left,
        );
    }
    let print =
        press.clean("<style>@page :first { margin-top: 3in } p { break-after: page; margin: 0 }</style><p>a<p>b");
    assert!(print.word("a").top > 216.0 && print.word("b").top < 40.0);
}

#[test]
fn headers_footers_and_page_numbers_are_on_every_sheet() {
    let rows: String = (0..150).map(|row| format!("<tr><td>r{row}")).collect();
    let print = Press::new().clean(&format!(
        "<style>@page {{ margin: 2cm; @bottom-right {{ content: counter(page) '/' counter(pages); font: bold 8pt Courier }} }}\
         </style><p style='position: fixed; top: 0; right: 0'>Copy</p>\
         <table><thead><tr><th>Head<tfoot><tr><td>Foot<tbody>{rows}</table>"
    ));
    assert_eq!(print.laid.pages, 4);
    assert!(print.fonts().contains("LiberationMono-Bold"));
    for page in 1..=4 {
        let [head, foot, copy] = ["Head", "Foot", "Copy"].map(|text| print.all(text)[page - 1]);
        assert_eq!([head.page, foot.page, copy.page, print.word(&format!("{page}/4")).page], [page; 4]);
        let mut rows = print.words.iter().filter(|word| word.page == page && word.text.starts_with('r'));
        assert!(rows.all(|row| head.bottom <= row.top && row.bottom <= foot.top));
    }
}

#[test]
fn breaks_are_made_where_asked_and_leave_no_blank_sheet() {
    let mut press = Press::new();
    for html in [
        "<p style='page-break-after: always'>a<p style='page-break-after: always'>b",
        "<p style='break-before: page'>a<div><p style='break-before: page'>b</div>",
        "a<div style='page-break-after: always'></div>b",
        "<table><tr><td>a<tr style='page-break-before: always'><td>b</table>",
        "<div style='display: flex; flex-direction: column'><p style='break-after: page'>a<p>b</div>",
        "<div style='height: 900px'>a</div><div style='break-inside: avoid'>b<div style='height: 400px'></div></div>",
        "<div style='height: 980px'>a</div><h2 style='break-after: avoid; margin: 0'>b</h2><p>c<br>d<br>e",
        "<style>@page { margin: 0 } * { margin: 0 } p { height: 297mm; background: #eee }</style><p>a<p>b",
    ] {
        let print = press.clean(html);
        assert_eq!((print.laid.pages, print.word("a").page, print.word("b").page), (2, 1, 2), "{html}");
    }
    assert_eq!(press.clean("<body style='min-height: 100vh; border: 1px solid'>a").laid.pages, 1);
    assert_eq!(press.clean("").laid.pages, 1);
}
