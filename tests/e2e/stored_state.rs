//! State written by a released printd opens, whole, in every later one.
//!
//! `tests/fixtures/state-N.tar.gz` is a state folder of format N, and is never written again.

use std::process::Command;

use crate::support::*;

#[test]
fn format_1_opens_with_its_jobs_stacks_and_keys() {
    let mut site = Site::new(ARCHIVE);
    run(Command::new("tar")
        .args(["-xzf", &format!("{}/tests/fixtures/state-1.tar.gz", root()), "-C"])
        .arg(site.path("")))
    .ok();
    // The fixture grows old, and must not be tidied away while it is read.
    site.write("printd.toml", format!("{ARCHIVE}[history]\nage = '36500d'\n[limits]\nstack_age = '36500d'"));
    site.start();

    let states: Vec<_> = site.jobs().iter().map(|job| job["state"].as_str().unwrap().to_owned()).collect();
    assert_eq!(states[..4], ["completed", "held", "held", "held"]);
    site.ctl(&["release", "2", "3", "4"]).ok();
    assert_eq!(pdf_pages(&site.archived(2)), ["Dear Ann, 12.50", "Dear Cy, 3"]);
    assert_eq!(site.archived_text(3), "Bo: Pen Ink");
    assert_eq!(site.archived_text(4), "Stored");
    assert_eq!(site.ctl_json(&["stack", "show", "cart"])[0]["data"]["Item"], "Later");
    assert_eq!(site.document("key=first", "First"), 1);
    assert_eq!(site.archived_text(site.ctl(&["reprint", "1"]).ok().trim().parse().unwrap()), "First");
}
