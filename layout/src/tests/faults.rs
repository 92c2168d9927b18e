//! The lost-text check, and the limits.

use super::Press;
use crate::check::missing;

#[test]
fn text_that_is_clipped_or_off_the_paper_is_quoted() {
    let mut press = Press::new();
    for html in [
        "<div style='height: 20px; overflow: hidden'>kept<br>gone</div>",
        "<div style='width: 40px; overflow: hidden; white-space: nowrap'>kept ..... gone</div>",
        "kept<p style='margin-left: -200px'>gone</p>",
        "kept<p style='position: absolute; top: -200px'>gone</p>",
        "kept<p style='transform: translateX(-300px)'>gone</p>",
        "kept<p style='position: absolute; left: 90000px'>gone</p>",
        "kept<p style='position: fixed; top: 3000px'>gone</p>",
    ] {
        press.html(html).assert_warns(&["did not reach the paper: 'gone'"]);
    }
}

#[test]
fn text_that_the_author_hid_is_neither_printed_nor_missed() {
    let mut press = Press::new();
    for css in [
        "display: none",
        "visibility: hidden",
        "opacity: 0",
        "color: transparent",
        "font-size: 0",
        "font-size: 1px",
        "max-height: 0; overflow: hidden",
        "height: 0; overflow-y: hidden",
        "width: 0; overflow: hidden",
        "position: absolute; left: -9999px",
        "position: absolute; top: -999em",
        "position: absolute; clip: rect(1px, 1px, 1px, 1px)",
        "text-indent: -9999px",
        "text-indent: 100%; white-space: nowrap; overflow: hidden",
        "transform: scale(0)",
    ] {
        let print = press.clean(&format!("<div style='{css}'>unseen <b>漢</b></div><p>shown</p>"));
        assert_eq!(print.text(), "shown", "{css}");
    }
    let print = press.clean("<p style='visibility: hidden'>unseen <b style='visibility: visible'>shown</b></p>");
    assert!(print.text() == "shown" && print.word("shown").left > 60.0);
}

#[test]
fn missing_words_are_found_whatever_the_order_and_spacing() {
    assert_eq!(missing("Total due\nten", "ten To tal due"), [""; 0]);
    assert_eq!(missing("one two\ntwo three", "one two three"), ["two"]);
}

#[test]
fn a_page_past_a_limit_is_refused_and_one_below_it_prints() {
    let check = || {
        let mut press = Press::new();
        for (html, cause) in [
            ("<div>".repeat(100_000), "512 elements deep"),
            ("<p style='margin-top: 99999999px'>x".to_owned(), "10000 pages"),
        ] {
            assert!(press.try_html(&html).unwrap_err().to_string().contains(cause));
        }
        for open in [
            "<div>",
            "<font size=2>",
            "<table cellspacing=0><td>",
            "<div style='display: flex'>",
            "<div style='float: left'>",
            "<div style='columns: 2'>",
        ] {
            press.clean(&(open.repeat(100) + "deep")).word("deep");
        }
        let doubling: String = (0..40).map(|n| format!("--v{}: var(--v{n}) var(--v{n});", n + 1)).collect();
        press
            .clean(&format!("<style>{}</style><p style='--v0: a; {doubling} color: var(--v40)'>x", "a{".repeat(50_000)))
            .word("x");
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(check).unwrap().join().unwrap();
}
