//! Past a limit: a quick refusal that names the key, and the daemon goes on.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use crate::support::*;

fn site(limits: &str) -> Site {
    let site = Site::running(&format!("{ARCHIVE}[folder]\nscan = '200ms'\n[limits]\n{limits}"));
    site.template("t.txt", "<<A>>");
    site
}

#[test]
fn sizes_pages_and_copies() {
    let site = site("document_mb = 1\njob_mb = 1\npages = 5\ncopies = 3");
    let large = "word ".repeat(600_000);
    assert_has(&site.ctl_with(&["submit"], &large).refused(), &["larger than 1 MB", "limits.document_mb"]);
    assert_has(&site.say(format!("PRINT t\n---\nA={large}")), &["ERROR", "limits.job_mb"]);
    assert_has(&site.say("PRINT t 4 COPIES"), &["ERROR", "limits.copies"]);
    assert_has(&site.ctl_with(&["submit", "--copies", "3"], pdf(&["A", "B"])).refused(), &["limits.pages"]);
    assert_has(
        site.reaches(site.document("", "a\x0c".repeat(6)), "aborted")["message"].as_str().unwrap(),
        &["limits.pages"],
    );
    assert_eq!(site.archived_text(site.job("PRINT t 3 COPIES\n---\nA=fits")), "fits");
    assert!(files_in(&site.path("state/incoming")).is_empty());
}

#[test]
fn a_full_queue_refuses_clients_and_lets_dropped_files_wait() {
    let site = site("queued_jobs = 1");
    site.document("hold=true", "Held");
    let refused = site.http("POST /v1/jobs", "text/plain", "More");
    assert_eq!(refused.status, 503);
    assert_has(&refused.body, &["limits.queued_jobs"]);
    site.drop_file("waits.txt", "Waits");
    until("the file to be put off", || site.log().contains("files wait in spool_dir"));
    assert_eq!(site.get("/healthz").status, 503);
    site.ctl(&["cancel", "1"]).ok();
    assert_eq!(site.archived_text(2), "Waits");
}

#[test]
fn stacks_have_a_size_a_count_and_an_age() {
    let site = Site::running(&format!(
        "{ARCHIVE}[history]\nage = '1s'\n[limits]\nstacks = 2\nstack_sets = 2\nstack_mb = 1\nstack_age = '4s'"
    ));
    site.template("t.txt", "<<A>>");
    let stack = |name: &str, id: &str, value: &str| site.say(format!("SET stack = {name}\nSTACK {id}\n---\nA={value}"));
    assert_eq!([stack("s", "a", "1"), stack("s", "b", "2"), stack("s", "a", "3"), stack("old", "a", "1")], ["OK\n"; 4]);
    assert_has(&stack("s", "c", "4"), &["ERROR", "limits.stack_sets"]);
    assert_has(&stack("third", "a", "1"), &["ERROR", "limits.stacks"]);
    assert_has(&stack("old", "b", &"x".repeat(1 << 20)), &["ERROR", "limits.stack_mb"]);
    let id = site.job("SET stack = s\nPRINTC t\n---\nA=full");
    until("the job to print", || site.path(&format!("printed/{id}.json")).exists());
    assert_eq!(pdf_text(&site.path("printed/1.pdf")), "3 2 full");
    until("the old stack to be dropped", || site.log().contains("dropped the stack 'old'"));
    assert_eq!(site.ctl_json(&["stack", "list"]), serde_json::json!([]));
}

#[test]
fn silent_and_dripping_clients_are_turned_away_and_print_nothing() {
    let site = site("client_silence = '500ms'");
    for (start, drips) in [
        ("", false),
        ("PRINT t\n---\nA=", false),
        ("PRINT t\n---\nA=", true),
        ("POST /v1/jobs HTTP/1.1\r\nContent-Length: 9999\r\n\r\n", true),
    ] {
        let mut client = UnixStream::connect(site.path("printd.sock")).unwrap();
        client.write_all(start.as_bytes()).unwrap();
        client.set_read_timeout(Some(std::time::Duration::from_millis(100))).unwrap();
        let mut answer = Vec::new();
        until("the refusal", || {
            let _ = client.write_all(if drips { b"x" } else { b"" });
            let _ = client.read_to_end(&mut answer);
            String::from_utf8_lossy(&answer).contains("limits.client_silence")
        });
    }
    assert!(site.jobs().is_empty());
}

#[test]
fn one_connection_too_many_is_told_so() {
    let site = site("connections = 2");
    let idle = [(); 3].map(|()| UnixStream::connect(site.path("printd.sock")).unwrap());
    assert_has(&site.say("PRINT t"), &["ERROR", "limits.connections"]);
    assert_has(&site.ctl(&["jobs"]).refused(), &["limits.connections"]);
    drop(idle);
    until("room for a client", || site.get("/healthz").status == 200);
}
