//! `printd demo`, `check`, `render` and `virtual-printer`, and the daemon with no config.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::*;

#[test]
fn the_demo_prints_the_examples_from_any_folder() {
    let site = Site::new("");
    let said = site.printd(&["demo"]).ok();
    assert_has(&said, &["demo-output/letter.pdf", "demo-output/invoice-2.png", "Try next"]);
    assert!(!said.contains("warning"), "{said}");
    let output = |name: &str| site.path("demo-output").join(name);
    assert_has(&pdf_text(&output("letter.pdf")), &["Dear John Smith,", "£2,500.00"]);
    assert_has(&pdf_text(&output("cart.pdf")), &["Ann Lee", "Copy paper", "Gel pens", "Lever arch", "£111.65"]);
    let invoice = pdf_pages(&output("invoice.pdf"));
    assert!(invoice.len() > 2);
    for (page, number) in invoice.iter().zip(1..) {
        assert_has(page, &["Code Item Quantity", &format!("Page {number} of {}", invoice.len())]);
    }
    let preview = image::open(output("letter.png")).unwrap().into_luma8();
    assert!(difference(&preview, &mupdf_picture(&output("letter.pdf"), 1, 110)) < 0.1);
    site.printd(&["check", "--config", "demo-output/examples/printd.toml"]).ok();
}

#[test]
fn with_no_config_the_daemon_says_where_to_drop_files_and_printctl_finds_it() {
    let site = Site::new("");
    let _daemon = Running::start(site.command(PRINTD).stderr(fs::File::create(site.path("log")).unwrap()));
    let spool = site.path(".local/share/printd/spool");
    until("the daemon to say where", || site.log().contains(&format!("drop files into {}", spool.display())));
    site.write("note.txt", "Defaults");
    assert_eq!(run(site.command(PRINTCTL).args(["submit", "--wait", "note.txt"])).ok(), "1\n");
    assert_eq!(pdf_text(&site.path(".local/share/printd/printed/1.pdf")), "Defaults");
}

#[test]
fn check_gives_file_line_and_column_for_each_fault() {
    let site = Site::new(ARCHIVE);
    site.template("good.html", "<<A>>");
    let check = || site.printd(&["check", "--config", "printd.toml"]);
    assert_has(&check().ok(), &["1 template(s)", "no faults"]);

    site.template("open.html", "<p>\n  <<REPEAT L IN Lines>>");
    site.template("sub/nested.txt", "<!--@WCREPEAT@--><!--@WCREPEAT@-->");
    site.template("good.toml", "\nengin = 'embedded'");
    assert_has(
        &check().refused(),
        &["open.html:2:3: ", "sub/nested.txt:1:18: ", "good.toml:2:1: ", "'engine'", "3 fault(s)"],
    );

    site.write("printd.toml", "\n\nspool_dri = 'x'");
    assert_has(&check().refused(), &["printd.toml:3:1: unknown key 'spool_dri'; did you mean 'spool_dir'?"]);
}

#[test]
fn render_merges_and_converts_with_no_daemon() {
    let site = Site::new("");
    site.write("page/style.css", "@page { size: 4in 6in; margin: 5mm } .next { break-before: page }");
    site.write(
        "page/label.html",
        "<link rel=stylesheet href=style.css><p><<Name>> <<Absent>></p><p class=next>Two</p>",
    );
    site.write("data.json", r#"{"Name": "Fox & <Sons>"}"#);
    let render = |more: &[&str]| {
        site.printd(&[&["render", "page/label.html", "--data", "data.json", "--output"], more].concat())
    };

    assert_has(&render(&["-", "--format", "merged"]).ok(), &["<p>Fox &amp; &lt;Sons&gt; </p>"]);
    assert_has(&render(&["out.pdf"]).stderr, &["warning: label.html, line 1", "Absent"]);
    assert_eq!(pdf_pages(&site.path("out.pdf")), ["Fox & <Sons>", "Two"]);
    assert_eq!(pdf_size(&site.path("out.pdf")), (288, 432));

    render(&["out.png", "--dpi", "100"]).ok();
    assert_eq!(image::image_dimensions(site.path("out-2.png")).unwrap(), (400, 600));
    render(&["out.ras", "--format", "pwg", "--dpi", "200", "--color", "mono", "-o", "pages=2", "-o", "media=A4"]).ok();
    let [page] = &pwg_pages(&fs::read(site.path("out.ras")).unwrap())[..] else { panic!("one page") };
    assert_eq!((page.picture.dimensions(), page.bits, page.is_blank()), ((1653, 2338), 1, false));

    assert_has(&render(&["strict.pdf", "-o", "strict=true"]).refused(), &["Absent"]);
    assert!(!site.path("strict.pdf").exists());
    assert_eq!(render(&["out.pdf", "--format", "tiff"]).status, 2);
}

#[test]
fn a_side_file_gives_a_template_its_defaults_and_a_job_overrides_them() {
    let site = Site::running(ARCHIVE);
    site.template("slip.html", "<p><<Name>></p>");
    site.template("slip.toml", "[options]\nmedia = 'A5'\norientation = 'landscape'");
    assert_eq!(pdf_size(&site.archived(site.job("PRINT slip\n---\nName=A"))), (595, 420));
    assert_eq!(pdf_size(&site.archived(site.job("SET media = A4\nPRINT slip\n---\nName=A"))), (842, 595));
}

#[test]
fn the_virtual_printer_keeps_what_ipptool_and_the_daemon_send() {
    let printer = Virtual::start(&[]);
    let site = Site::printing_to(&printer.raw, "");
    let document = site.write("a.pdf", pdf(&["Kept"]));
    run(Command::new("ipptool").args(["-t", "-f"]).args([
        &document,
        Path::new(&printer.ipp),
        Path::new("print-job.test"),
    ]))
    .ok();
    site.ctl(&["submit", "a.pdf", "--wait"]).ok();
    let jobs = eventually("both jobs", || Some(printer.jobs()).filter(|jobs| jobs.len() == 2));
    assert_eq!([&jobs[0].1["via"], &jobs[1].1["via"]], ["ipp", "raw"]);
    assert!(jobs.iter().all(|(file, _)| fs::read(file).unwrap() == fs::read(&document).unwrap()));
}
