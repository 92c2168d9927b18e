//! From a job to what a printer got.

use std::fs;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;

use crate::support::*;

const LETTER_JOB: &str = "FIND Person WHERE Person.Name='John Smith'
PRINT DOCUMENT AccountOpeningLetter TO 'Network Printer 1' 5 COPIES
---
{\"Person\": [{\"Name\": \"John Smith\"}, {\"Name\": \"Ann Lee\"}]}";
const LABEL: &str = "^XA^FO50,50^A0N,40,40^FDParcel 1^FS^XZ\n";

fn letter_site(uri: &str, more: &str) -> Site {
    let mut site = Site::new(&format!("[printers.'Network Printer 1']\nuri = '{uri}'\n{more}"));
    copy_folder(&Path::new(&root()).join("examples/templates"), &site.path("templates"));
    site.start();
    site
}

#[test]
fn the_dropped_letter_comes_out_of_a_pdf_printer_five_times() {
    let printer = IppEve::start("application/pdf,image/pwg-raster", &[]);
    let site = letter_site(&printer.uri(), "");
    site.drop_file("letter.job", LETTER_JOB);
    let job = site.reaches(1, "completed");
    assert_eq!((&job["reason"], &job["pages"], &job["copies"]), (&json!("confirmed"), &json!(1), &json!(5)));
    assert_eq!(job["warnings"], json!([]));

    let [document] = &printer.documents()[..] else { panic!("one document: {:?}", printer.documents()) };
    let pages = pdf_pages(document);
    assert_eq!(pages.len() * printer.copies(1), 5);
    assert!(pages.iter().all(|page| page.contains("Dear John Smith,") && !page.contains("Ann Lee")), "{pages:?}");
    assert_eq!(pdf_size(document), A4);
    until("the file to be removed", || files_in(&site.path("spool")).is_empty());
}

#[test]
fn a_raster_only_printer_gets_the_page_that_mupdf_draws() {
    let printer = IppEve::start("image/pwg-raster", &[]);
    let site = letter_site(&printer.uri(), "media = 'A4'\ndpi = 300\n[printers.Archive]\nuri = 'virtual:printed'");
    site.reaches(site.job(LETTER_JOB), "confirmed");
    let reference = site.archived(site.job(LETTER_JOB.replace("Network Printer 1", "Archive")));

    let pages = pwg_pages(&fs::read(&printer.documents()[0]).unwrap());
    assert_eq!(pages.iter().map(|page| page.copies as usize).sum::<usize>() * printer.copies(1), 5);
    assert!(pages.iter().all(|page| page.picture == pages[0].picture));
    let moved = difference(&pages[0].picture, &mupdf_picture(&reference, 1, pages[0].dpi));
    assert!(moved < 0.06, "{moved}");
}

#[test]
fn raster_comes_in_one_bit_grey_and_colour() {
    let printer = Listener::start();
    let site = Site::printing_to(&printer.uri(), "language = 'pwg'\ndpi = 150");
    let reference = mupdf_picture(&site.write("page.pdf", pdf(&["Cheque"])), 1, 150);
    for (color, bits) in [("mono", 1), ("gray", 8), ("rgb", 24)] {
        site.reaches(site.document(&format!("color={color}"), pdf(&["Cheque"])), "sent");
        let [page] = &pwg_pages(&printer.received().pop().unwrap())[..] else { panic!("one page") };
        assert_eq!((page.bits, page.dpi), (bits, 150));
        assert!(difference(&page.picture, &reference) < 0.1, "{color}");
    }
}

#[test]
fn a_page_too_large_for_the_printer_is_fitted_and_the_job_says_so() {
    let printer = IppEve::start("image/pwg-raster", &[]);
    let site = Site::printing_to(&printer.uri(), "dpi = 300");
    let poster = pdf_of(&["Poster"], (1191, 1684), &[]);
    let job = site.reaches(site.document("", &poster), "confirmed");
    assert_has(job["warnings"][0].as_str().unwrap(), &["%"]);
    // All four sides of the frame are on the sheet.
    let picture = &pwg_pages(&fs::read(&printer.documents()[0]).unwrap())[0].picture;
    let strokes = |line: Vec<u8>| line.windows(2).filter(|pair| pair[0] >= 128 && pair[1] < 128).count();
    assert_eq!(strokes((0..picture.width()).map(|x| picture[(x, picture.height() / 2)][0]).collect()), 2);
    assert_eq!(strokes((0..picture.height()).map(|y| picture[(picture.width() / 2, y)][0]).collect()), 2);

    site.reaches(site.document("strict=true", &poster), "aborted");
    assert_eq!(printer.documents().len(), 1);
}

#[test]
fn ipps_delivers_a_pdf_untouched_with_its_attributes() {
    let printer = IppEve::start("application/pdf", &["-2"]);
    let site = Site::printing_to(&printer.uri().replace("ipp:", "ipps:"), "");
    let document = pdf(&["Secure"]);
    site.reaches(site.document("sides=two-sided-short-edge&title=Q3", &document), "confirmed");
    assert_eq!(fs::read(&printer.documents()[0]).unwrap(), document);
    assert_eq!(printer.attribute(1, "sides").unwrap(), "two-sided-short-edge");
    assert!(printer.attribute(1, "job-name").unwrap().ends_with("Q3"));
}

#[test]
fn port_9100_gets_exactly_the_copies_in_the_order_asked() {
    let printer = Listener::start();
    let site = Site::printing_to(&printer.uri(), "");
    for (query, expected) in [
        ("copies=2", &["A", "B", "C", "A", "B", "C"][..]),
        ("copies=2&collate=false&pages=1,3", &["A", "A", "C", "C"]),
        ("copies=2&sides=two-sided-long-edge", &["A", "B", "C", "", "A", "B", "C", ""]),
    ] {
        site.reaches(site.document(query, pdf(&["A", "B", "C"])), "sent");
        assert_eq!(pdf_pages(&site.write("got.pdf", printer.received().pop().unwrap())), expected, "{query}");
    }
}

#[test]
fn two_sided_raster_copies_each_start_a_sheet() {
    let printer = IppEve::start("image/pwg-raster", &["-2"]);
    let site = Site::printing_to(&printer.uri(), "dpi = 300");
    site.reaches(site.document("copies=2&sides=two-sided-long-edge", pdf(&["A"])), "confirmed");
    let pages = pwg_pages(&fs::read(&printer.documents()[0]).unwrap());
    assert_eq!(pages.iter().map(RasterPage::is_blank).collect::<Vec<_>>(), [false, true, false, true]);
    assert!(pages.iter().all(|page| page.is_two_sided));
}

#[test]
fn a_printers_own_language_passes_untouched_and_no_other_does() {
    let postscript = "%!PS-Adobe-3.0\n/Helvetica findfont 20 scalefont setfont 72 700 moveto (Hi) show showpage\n";
    for (language, document) in [("zpl", LABEL), ("postscript", postscript), ("pcl5", "\x1bE\x1b&l0OHello\x0c\x1bE")] {
        let printer = Listener::start();
        let site = Site::printing_to(&printer.uri(), &format!("language = '{language}'"));
        site.reaches(site.document("copies=3", document), "sent");
        assert_eq!(printer.received(), [document.repeat(3).into_bytes()]);

        let other = if language == "zpl" { postscript } else { LABEL };
        assert_has(&site.ctl_with(&["submit"], other).refused(), &["printer 'P' takes", "language = "]);
    }
}

#[test]
fn a_folder_gets_the_document_once_and_a_ticket_with_the_copies() {
    let site = Site::running(ARCHIVE);
    let id = site.document("copies=3&title=Minutes&media=Letter", pdf(&["A", "B"]));
    assert_eq!(pdf_pages(&site.archived(id)), ["A", "B"]);
    assert_eq!(pdf_size(&site.archived(id)), (612, 792));
    let ticket: serde_json::Value = serde_json::from_slice(&fs::read(site.path("printed/1.json")).unwrap()).unwrap();
    assert_eq!((&ticket["copies"], &ticket["title"], &ticket["pages"]), (&json!(3), &json!("Minutes"), &json!(2)));
}

#[test]
fn records_go_to_the_printers_that_to_gives_each_on_its_own_sheet() {
    let site = Site::running(&format!("{ARCHIVE}[printers.'Branch 2']\nuri = 'virtual:branch'"));
    site.template("note.txt", "For <<Order.Name>>");
    let orders = json!({"Order": [
        {"Name": "Cy", "At": "Archive"}, {"Name": "Bo", "At": "Branch 2"}, {"Name": "Al", "At": "Archive"},
    ]});
    let text = format!("FIND ALL Order ORDER BY Order.Name\nPRINT DOCUMENT note TO Order.At\n---\n{orders}");
    assert_eq!(site.say(text), "OK 1 2\n");
    assert_eq!(pdf_pages(&site.archived(1)), ["For Al", "For Cy"]);
    assert_eq!(site.reaches(2, "completed")["batch"], json!([1, 2]));
    assert_eq!(pdf_pages(&site.path("branch/2.pdf")), ["For Bo"]);
}

#[test]
fn a_held_document_prints_unmerged_from_the_data_or_an_allowed_folder() {
    let site = Site::running(&format!("document_dirs = ['docs']\n{ARCHIVE}"));
    let print =
        |held| site.say(format!("PRINT DOCUMENT Statement.File\n---\n{}", json!({"Statement": {"File": held}})));
    assert_eq!(print(json!({"name": "a.txt", "base64": STANDARD.encode("Dear <<Statement.File>>")})), "OK 1\n");
    assert_eq!(site.archived_text(1), "Dear <<Statement.File>>");

    let inside = site.write("docs/2026/may.pdf", pdf(&["May"]));
    assert_eq!([print(json!("2026/may.pdf")), print(json!(inside))], ["OK 2\n", "OK 3\n"]);
    assert_eq!([site.archived_text(2), site.archived_text(3)], ["May", "May"]);

    let outside = site.write("secret.pdf", pdf(&["Secret"]));
    std::os::unix::fs::symlink(&outside, site.path("docs/link.pdf")).unwrap();
    for path in [json!(outside), json!("../secret.pdf"), json!("link.pdf")] {
        assert_has(&print(path), &["ERROR line 1: no file", "document_dirs"]);
    }
}

#[test]
fn pictures_print_as_documents() {
    let site = Site::running(ARCHIVE);
    let picture = image::RgbImage::from_fn(300, 400, |x, _| image::Rgb(if x < 150 { [0; 3] } else { [255; 3] }));
    for name in ["half.png", "half.jpg"] {
        picture.save(site.path(name)).unwrap();
        let id = site.ctl(&["submit", name, "--wait"]).ok().trim().parse().unwrap();
        let page = mupdf_picture(&site.archived(id), 1, 30);
        let middle = |tenths: u32| page[(page.width() * tenths / 10, page.height() / 2)][0];
        assert!(middle(4) < 30 && middle(6) > 225, "{name}");
    }
}

#[test]
fn jobs_wait_for_an_offline_printer_through_a_crash_and_then_print_in_order() {
    let port = free_port();
    let mut site = Site::running(&format!("{ARCHIVE}[printers.P]\nuri = '{}'\nlanguage = 'zpl'", raw_uri(port)));
    let labels = ["1", "2", "3"].map(|n| LABEL.replace('1', n));
    assert_eq!(labels.each_ref().map(|label| site.document("to=P", label)), [1, 2, 3]);
    assert_eq!(site.reaches(3, "printer-offline")["state"], "pending");
    assert_has(&site.ctl(&["printers"]).ok(), &["waiting", &port.to_string()]);
    // No printer waits for another.
    assert_eq!(site.archived_text(site.document("", pdf(&["Other"]))), "Other");
    site.ctl(&["cancel", "2"]).ok();

    site.crash_and_restart();
    let printer = Listener::at(port);
    site.reaches(3, "sent");
    assert_eq!(printer.received(), [labels[0].as_bytes(), labels[2].as_bytes()]);
}

#[test]
fn a_job_keeps_the_template_that_it_was_accepted_with() {
    let site = Site::running(ARCHIVE);
    site.template("note.txt", "Old <<Name>>");
    let id = site.job("SET hold = true\nPRINT DOCUMENT note\n---\nName=Ann");
    fs::remove_file(site.path("templates/note.txt")).unwrap();
    site.ctl(&["release", "1"]).ok();
    assert_eq!(site.archived_text(id), "Old Ann");
}

#[test]
fn a_name_that_the_data_lacks_is_a_warning_or_under_strict_the_end() {
    let site = Site::running(ARCHIVE);
    site.template("note.html", "<p>Dear <<Person.Nmae>>,</p>");
    let text = "PRINT DOCUMENT note\n---\n{\"Person\": {\"Name\": \"Ann\"}}";
    assert_has(
        site.reaches(site.job(text), "completed")["warnings"][0].as_str().unwrap(),
        &["note.html, line 1", "Nmae"],
    );
    assert_has(
        site.reaches(site.job(format!("SET strict = true\n{text}")), "aborted")["message"].as_str().unwrap(),
        &["Nmae"],
    );
    assert!(!site.path("printed/2.pdf").exists());
}

#[test]
fn stopping_while_a_printer_keeps_its_side_open_leaves_no_doubt() {
    let printer = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut site =
        Site::printing_to(&raw_uri(printer.local_addr().unwrap().port()), "language = 'zpl'\n[timeouts]\ndrain = '1h'");
    let id = site.document("", LABEL);
    let (mut connection, _) = printer.accept().unwrap();
    assert_eq!(std::io::read_to_string(&mut connection).unwrap(), LABEL);
    site.terminate();
    site.start();
    assert_eq!(site.show(id)["reason"], "sent");
}

#[test]
fn a_medium_that_the_printer_lacks_is_a_warning_and_shrinks_nothing() {
    let printer = IppEve::start("application/pdf", &[]);
    let site = Site::printing_to(&printer.uri(), "");
    let job = site.reaches(site.document("media=30x40mm&pages=1", pdf(&["A", "B"])), "confirmed");
    assert_eq!(job["warnings"].as_array().unwrap().len(), 1, "{job:#}");
    assert!(!job["warnings"].to_string().contains('%'));
}
