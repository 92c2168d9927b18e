//! Chromium: as the measure of the embedded engine, and as the second engine.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use super::{Press, assert_near, pages_dir};
use crate::Engine;

const VERTICAL: &str = "<p style='writing-mode: vertical-rl'>Upright</p>";

#[test]
fn ordinary_pages_print_as_chromium_prints_them() {
    let (mut ours, mut theirs) = (Press::with_chromium(Engine::Auto), Press::with_chromium(Engine::Chromium));
    let names = [
        "cheque",
        "email",
        "flex-invoice",
        "float-invoice",
        "grid-report",
        "invoice-box",
        "old-form",
        "receipt",
        "right-to-left",
        "word",
    ];
    for name in names {
        let html = std::fs::read_to_string(pages_dir().join(format!("{name}.html"))).unwrap();
        let (ours, theirs) = (ours.clean(&html), theirs.clean(&html));
        assert_eq!((ours.laid.engine, theirs.laid.engine), (Engine::Embedded, Engine::Chromium), "{name}");
        assert!(!ours.text().contains("Unseen"), "{name}");
        // Chromium ignores the page break that Word writes.
        assert_eq!(ours.laid.pages, theirs.laid.pages + u32::from(name == "word"), "{name}");
        assert_near(ours.sizes[0].0, theirs.sizes[0].0);

        let mut counts: HashMap<&str, usize> = HashMap::new();
        theirs.words.iter().for_each(|word| *counts.entry(&word.text).or_default() += 1);
        let unique: Vec<_> = theirs.words.iter().filter(|word| counts[word.text.as_str()] == 1).collect();
        let is_near =
            |a: &super::Word, b: &super::Word| a.page == b.page && (a.left - b.left).hypot(a.top - b.top) < 14.0;
        let astray: Vec<_> =
            unique.iter().filter(|word| !ours.all(&word.text).iter().any(|our| is_near(our, word))).collect();
        assert!(astray.len() * 100 <= unique.len() * 15, "{name}: {astray:?}");
    }
}

#[test]
fn what_only_chromium_draws_goes_there_or_is_a_warning() {
    let mut press = Press::with_chromium(Engine::Auto);
    assert_eq!(press.clean(VERTICAL).laid.engine, Engine::Chromium);
    let mixed = "<style>@page { size: A4 } @page wide { size: A4 landscape } p { page: wide }</style>a<p>b";
    assert_near(press.clean(mixed).sizes[1].0, 841.9);
    Press::new().html(VERTICAL).assert_warns(&["vertical text", "'chromium'"]);
}

#[test]
fn chromium_runs_no_script_keeps_the_page_and_is_checked_too() {
    let mut press = Press::with_chromium(Engine::Chromium);
    (press.request.media, press.request.orientation) = (Some("A5".parse().unwrap()), Some(job::Orientation::Landscape));
    let print = press.clean(
        "<meta charset=windows-1251><meta http-equiv=refresh content='0; url=word.html'>\
         <p id=p style='font-family: DejaVu Serif'>Zoë's fine office</p><script>p.textContent = 'ran'</script>",
    );
    assert!(print.text().starts_with("Zoë"), "{}", print.text());
    assert_near(print.sizes[0].0, 595.3);

    let clipped = "<p style='width: 60px; overflow: hidden; white-space: nowrap'>Shown ------------ vanished</p>";
    press.html(clipped).assert_warns(&["'vanished'"]);
    press.request.engine = Engine::Auto;
    press.html(clipped).assert_warns(&["'vanished'"]);
}

#[test]
fn an_absent_or_broken_chromium_is_reported() {
    let mut absent = Press::new();
    absent.request.engine = Engine::Chromium;
    assert!(absent.try_html("x").unwrap_err().to_string().contains("package 'chromium'"));

    let print = Press::with(|settings| settings.chromium = Some("/bin/false".into())).html(VERTICAL);
    assert_eq!((print.laid.engine, print.text().as_str()), (Engine::Embedded, "Upright"));
    assert!(print.laid.warnings[1].starts_with("cannot print with Chromium: it exited"), "{:?}", print.laid.warnings);
}

/// The processes whose command line names this folder, which are those of the browser that was started in it.
fn processes(scratch: &Path) -> Vec<Pid> {
    let of = |entry: std::fs::DirEntry| {
        let command = String::from_utf8_lossy(&std::fs::read(entry.path().join("cmdline")).ok()?).into_owned();
        Pid::from_raw(entry.file_name().to_str()?.parse().ok()?).filter(|_| command.contains(scratch.to_str().unwrap()))
    };
    std::fs::read_dir("/proc").unwrap().flatten().filter_map(of).collect()
}

#[test]
fn chromium_is_restarted_if_it_died_and_ends_with_us() {
    let mut press = Press::with_chromium(Engine::Chromium);
    press.clean("one");
    let Press { scratch, .. } = &press;
    assert!(!processes(scratch.path()).is_empty());
    for pid in processes(scratch.path()) {
        let _ = kill_process(pid, Signal::KILL);
    }
    assert_eq!(press.clean("two").text(), "two");

    let Press { layouter, scratch, .. } = press;
    drop(layouter);
    let mut tries = (0..600).inspect(|_| std::thread::sleep(Duration::from_millis(50)));
    assert!(tries.any(|_| processes(scratch.path()).is_empty()));
}
