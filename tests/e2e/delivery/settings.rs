//! Old printers, and the settings that reach a printer.

use super::*;

#[test]
fn old_and_odd_printers_print_once() {
    for fault in ["ipp-version=1.1", "ipp-version=1.0", "print-job-only", "broken-create-job", "never-close"] {
        let is_raw = fault == "never-close";
        let rig = if is_raw { Rig::raw(&[fault], IMPATIENT) } else { Rig::ipp(&[fault], "") };
        rig.is(rig.pdf("copies=2"), "completed", if is_raw { "sent" } else { "confirmed" });
        rig.assert_sheets(&[4]);
    }
}

#[test]
fn the_tray_and_the_medium_reach_the_printer() {
    let rig = Rig::ipp(&[], "");
    for query in ["media=Letter", "media=A4&tray=tray-2"] {
        rig.prints(rig.pdf(query));
    }
    rig.assert_sheets(&[2, 2]);
    assert_eq!(rig.record(0)["media"], "na_letter_8.5x11in");
    let expected =
        serde_json::json!({"media-size": {"x-dimension": 21000, "y-dimension": 29700}, "media-source": "tray-2"});
    assert_eq!(rig.record(1)["media-col"], expected);
}

#[test]
fn back_sides_are_turned_as_the_printer_or_the_config_asks() {
    // The word is at the top left of each page.
    for (way, setting, sides, is_left_and_top) in [
        ("rotated", "", "long", (false, false)),
        ("flipped", "", "long", (true, false)),
        ("flipped", "", "short", (false, true)),
        ("manual-tumble", "", "short", (false, false)),
        ("rotated", "sheet_back = 'normal'", "long", (true, true)),
    ] {
        let rig = Rig::ipp(&[&format!("sheet-back={way}")], &format!("language = 'pwg'\ndpi = 203\n{setting}"));
        rig.prints(rig.pdf(&format!("sides=two-sided-{sides}-edge&color=gray")));
        rig.assert_sheets(&[1]);
        let corner = |page: &RasterPage| {
            let (width, height) = page.picture.dimensions();
            let inside =
                (100..height - 100).step_by(4).flat_map(|y| (100..width - 100).step_by(4).map(move |x| (x, y)));
            let (x, y) = inside.into_iter().find(|at| page.picture[*at][0] < 128).unwrap();
            (x < width / 2, y < height / 2)
        };
        let pages = pwg_pages(&std::fs::read(&rig.printer.jobs()[0].0).unwrap());
        assert_eq!([corner(&pages[0]), corner(&pages[1])], [(true, true), is_left_and_top], "{way} {sides}");
    }
}

#[test]
fn the_faults_are_listed_and_a_slip_gets_the_nearest() {
    let site = Site::new("");
    assert_has(&site.printd(&["virtual-printer", "--help"]).ok(), &["cover-open[=TIME|file:NAME]"]);
    let refused = site.printd(&["virtual-printer", "--raw", "0", "--out", "out", "--fault", "cover-opne"]);
    assert_has(&refused.stderr, &["did you mean 'cover-open'"]);
}
