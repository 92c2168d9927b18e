//! Plain text.

use super::{Press, assert_near};

#[test]
fn eighty_columns_fit_on_sheets_and_labels() {
    let line = "0123456789".repeat(8);
    for system_fonts in [true, false] {
        let mut press = Press::with(|settings| settings.system_fonts = system_fonts);
        for media in ["A4", "Letter", "A5", "4x6in"] {
            press.request.media = Some(media.parse().unwrap());
            let print = press.text(&line);
            assert_eq!((print.text(), print.laid.warnings.len()), (line.clone(), 0), "{media}");
            print.assert_inside_edges();
        }
    }
}

#[test]
fn tabs_line_ends_and_form_feeds_are_honoured() {
    let print = Press::new().text("\u{c}a\tb\r\n12345678 <c>&amp;\rd\n\ne\u{c}\u{c}f\n\u{c}");
    assert_near(print.word("b").left, print.word("12345678").right);
    let step = print.word("12345678").top - print.word("a").top;
    assert_near(print.word("<c>&amp;").top + step, print.word("d").top);
    assert_near(print.word("d").top + 2.0 * step, print.word("e").top);
    assert_eq!((print.word("a").page, print.word("f").page, print.laid.pages), (1, 3, 3));
}

#[test]
fn long_lines_wrap_and_nothing_is_lost() {
    let text = format!("{}\n{}", "word ".repeat(3000), "x".repeat(1000));
    let print = Press::new().text(&text);
    assert_eq!(print.all("word").len(), 3000);
    assert_eq!(print.text().matches('x').count(), 1000);
    print.assert_inside_edges();
}

#[test]
fn a_line_printers_page_is_one_sheet() {
    let mut press = Press::new();
    press.request.media = Some(job::Media::letter());
    assert_eq!(press.text(&("line\n".repeat(66) + "\u{c}").repeat(2)).laid.pages, 2);
}
