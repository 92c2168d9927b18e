//! What an operator does: `printctl`'s actions, SIGHUP, metrics, the webhook and `printd check`.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_pause_outlasts_a_restart_and_says_why_nothing_prints() {
    let mut site = Site::running(ARCHIVE);
    assert_has(&site.ctl(&["pause", "archive"]).ok(), &["'Archive' is paused"]);
    let id = site.document("", "Later");
    site.crash_and_restart();
    assert_eq!(site.show(id)["reason"], "printer-paused");
    assert_has(&site.ctl(&["printers"]).ok(), &["paused", "printctl resume"]);
    assert_has(&site.ctl(&["resume", "Archiv"]).refused(), &["did you mean 'Archive'?"]);
    site.ctl(&["resume", "Archive"]).ok();
    assert_eq!(site.archived_text(id), "Later");
}

#[test]
fn hold_move_release_and_reprint() {
    let site = Site::running(&format!("{ARCHIVE}[printers.Off]\nuri = '{}'", raw_uri(free_port())));
    site.template("t.txt", "<<A>>");
    assert_eq!(site.say("SET stack = s\nSTACK\n---\nA=Frozen"), "OK\n");
    let id = site.job("SET stack = s\nPRINTC t TO 'Off'");
    site.reaches(id, "printer-offline");
    assert_has(&site.ctl(&["reprint", "1"]).refused(), &["job 1 is still"]);
    assert_has(&site.ctl(&["hold", "1"]).ok(), &["held"]);
    assert_has(&site.ctl(&["move", "1", "--to", "Archive"]).ok(), &["on 'Archive' is held"]);
    site.ctl(&["release", "1"]).ok();
    assert_eq!(site.archived_text(id), "Frozen");
    assert_has(&site.ctl(&["release", "1"]).refused(), &["only a held job"]);
    assert_has(&site.ctl(&["hold", "1"]).refused(), &["printctl reprint 1"]);

    assert_eq!(site.ctl(&["reprint", "1", "--to", "Off"]).ok(), "2\n");
    site.reaches(2, "printer-offline");
    site.ctl(&["move", "2", "--to", "Archive"]).ok();
    assert_eq!(site.archived_text(2), "Frozen");
}

#[test]
fn a_test_page_is_in_the_printers_own_language() {
    let printer = Listener::start();
    let mut config = "default_printer = 'A <b>'\n[printers.'A <b>']\nuri = 'virtual:printed'\n".to_owned();
    for language in ["zpl", "postscript", "pcl5", "escpos"] {
        config += &format!("[printers.'{language} ^XZ)']\nuri = '{}'\nlanguage = '{language}'\n", printer.uri());
    }
    let site = Site::running(&config);
    assert_eq!(site.ctl(&["test-page", "--wait"]).ok(), "1\n");
    assert_has(&site.archived_text(1), &["printd test page A <b> virtual:"]);
    assert_eq!((&site.show(1)["pages"], &site.show(1)["warnings"]), (&json!(1), &json!([])));
    for (language, start) in [("zpl", "^XA"), ("postscript", "%!PS"), ("pcl5", "\x1bE"), ("escpos", "\x1b@")] {
        site.ctl(&["test-page", &format!("{language} ^XZ)"), "--wait"]).ok();
        let page = String::from_utf8(printer.received().pop().unwrap()).unwrap();
        assert!(page.starts_with(start) && page.contains(&format!("{language}  XZ ")), "{page}");
    }
}

#[test]
fn watch_shows_each_change_and_wait_outlasts_a_restart() {
    let mut site = Site::running(ARCHIVE);
    let mut watch = site.ctl_command(&["watch", "--json"]);
    let _watch = Running::start(watch.stdout(fs::File::create(site.path("seen")).unwrap()).stderr(Stdio::null()));
    until("the watch to begin", || {
        site.archived(site.document("", "Seen"));
        fs::read_to_string(site.path("seen")).unwrap().contains(r#""state":"completed""#)
    });

    site.write("a.txt", "Waited for");
    let mut submit = site.ctl_command(&["submit", "a.txt", "-o", "hold=true", "--wait"]);
    let mut waiting = Running::start(submit.stdout(Stdio::piped()).stderr(Stdio::null()));
    let id = BufReader::new(waiting.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    site.crash_and_restart();
    site.ctl(&["release", &id]).ok();
    assert_eq!(waiting.exit_code(), Some(0));
}

#[test]
fn sighup_takes_up_a_good_config_and_keeps_running_on_a_bad_one() {
    let site = Site::running(&format!("[printers.P]\nuri = '{}'", raw_uri(free_port())));
    let waiting = site.document("", "Waited");
    site.reaches(waiting, "printer-offline");
    let reload = |config: &str, said: &str| {
        site.write("printd.toml", config);
        site.daemon.as_ref().unwrap().signal(Signal::HUP);
        until(said, || site.log().contains(said));
    };
    reload("[printers.P]\nurl = 'x'", "the old one stays in force");
    assert_has(&site.log(), &["printd.toml:2:1", "did you mean 'uri'?"]);
    assert_eq!(site.show(waiting)["state"], "pending");

    reload(&format!("socket = 'other.sock'\n{ARCHIVE}"), "reloaded, with 1 printer");
    assert_has(&site.log(), &["socket has changed, which takes a restart"]);
    assert_eq!(site.show(waiting)["reason"], "printer-missing");
    assert!(site.path("spool/Archive").is_dir());
    assert_eq!(site.archived_text(site.document("", "New")), "New");

    reload(&format!("{ARCHIVE}[printers.P]\nuri = 'virtual:printed'"), "reloaded, with 2 printer");
    assert_eq!(site.archived_text(waiting), "Waited");
}

fn over_tcp(port: u16, request: &str) -> String {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    std::io::read_to_string(stream).unwrap()
}

#[test]
fn the_tcp_port_serves_metrics_and_refuses_other_sites() {
    let port = free_port();
    let site =
        Site::running(&format!("{ARCHIVE}[printers.'Q\"']\nuri = 'virtual:q'\n[http]\nlisten = '127.0.0.1:{port}'"));
    site.archived(site.document("copies=3", pdf(&["A", "B"])));
    site.document("hold=true", "Held");
    site.say("PRINT absent");
    let expected = [
        "printd_jobs_accepted_total{printer=\"Archive\"} 2\n",
        "printd_jobs_ended_total{printer=\"Archive\",state=\"completed\"} 1\n",
        "printd_pages_total{printer=\"Archive\"} 6\n",
        "printd_jobs_held{printer=\"Archive\"} 1\n",
        "printd_jobs_queued{printer=\"Q\\\"\"} 0\n",
        "printd_requests_refused_total 1\n",
        "printd_job_seconds_bucket{le=\"+Inf\"} 1\n",
    ];
    until("the metrics", || over_tcp(port, "GET /metrics HTTP/1.0\r\n\r\n").contains(expected[0]));
    assert_has(&over_tcp(port, "GET /metrics HTTP/1.0\r\nHost: localhost\r\n\r\n"), &expected);

    let post =
        |headers: &str| over_tcp(port, &format!("POST /v1/jobs HTTP/1.0\r\n{headers}Content-Length: 2\r\n\r\nHi"));
    assert_has(&post("Host: shop.example\r\n"), &["403"]);
    assert_has(&post("Host: 127.0.0.1\r\nOrigin: https://shop.example\r\n"), &["403"]);
    assert_has(&post("Host: 127.0.0.1\r\n"), &["201", r#""id":3"#, r#""user":"anonymous""#]);
}

/// Takes one request, answers it with this status, and gives its head and its JSON.
fn hear(server: &TcpListener, status: u16) -> (String, Value) {
    let mut request = BufReader::new(eventually("the webhook", || server.accept().ok()).0);
    let mut head = String::new();
    while request.read_line(&mut head).unwrap() > 2 {}
    let head = head.to_lowercase();
    let mut body = vec![0; head.split_once("content-length: ").unwrap().1.lines().next().unwrap().parse().unwrap()];
    request.read_exact(&mut body).unwrap();
    write!(request.get_mut(), "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: 0\r\n\r\n").unwrap();
    (head, serde_json::from_slice(&body).unwrap())
}

#[test]
fn the_webhook_hears_of_each_ending_through_outages_and_crashes() {
    let port = free_port();
    let mut site =
        Site::new(&format!("{ARCHIVE}[webhook]\nurl = 'http://127.0.0.1:{port}/hush'\ntoken_file = 'token'"));
    site.write("token", "s3cret\n");
    site.start();
    site.archived(site.document("", "Done"));
    site.document("hold=true", "Canceled");
    site.ctl(&["cancel", "2"]).ok();
    until("the outage to be logged", || site.log().contains("the webhook fails"));
    site.crash_and_restart();

    let server = TcpListener::bind(("127.0.0.1", port)).unwrap();
    server.set_nonblocking(true).unwrap();
    let (head, job) = hear(&server, 503);
    assert_has(&head, &["post /hush", "authorization: bearer s3cret"]);
    assert_eq!((&job["id"], &job["state"]), (&json!(1), &json!("completed")));
    assert_eq!(hear(&server, 204).1["id"], 1);
    assert_eq!(hear(&server, 422).1["state"], "canceled");
    site.document("", "Next");
    assert_eq!(hear(&server, 200).1["id"], 3);
    assert!(!site.log().contains("s3cret") && !site.log().contains("hush"));
}

#[test]
fn check_asks_each_printer_and_prints_nothing() {
    let (ipp, raw) = (IppEve::start("application/pdf", &[]), Listener::start());
    let uris = [("Ipp", ipp.uri()), ("Raw", raw.uri()), ("Off", raw_uri(free_port()))];
    let site = Site::new(&uris.map(|(name, uri)| format!("[printers.{name}]\nuri = '{uri}'\n")).concat());
    let check = |more: &[&str]| site.printd(&[&["check", "--config", "printd.toml"], more].concat());
    assert_has(
        &check(&[]).ok(),
        &["/ipp/print) is ready: ", "takes PDF", "is ready: it takes a connection", "is not ready: "],
    );
    assert_has(&check(&["--strict"]).refused(), &["1 printer(s) are not ready"]);
    assert!(!check(&["--offline"]).ok().contains("ready"));
    assert!(ipp.documents().is_empty() && raw.received().is_empty());
}

#[test]
fn completions_complete_and_man_pages_format() {
    let site = Site::new("");
    for (program, name, typed, completed) in
        [(PRINTCTL, "printctl", "test-p", "test-page"), (PRINTD, "printd", "virt", "virtual-printer")]
    {
        let script = run(site.command(program).args(["completions", "bash"])).ok();
        let try_it = format!(
            "{script}\nCOMP_WORDS=({name} {typed}) COMP_CWORD=1; _{name} {name} {typed} {name}; echo $COMPREPLY"
        );
        assert_eq!(run(Command::new("bash").arg(site.write("try", try_it))).ok().trim(), completed);

        run(site.command(program).args(["man", "man"])).ok();
        let page = run(Command::new("groff")
            .args(["-man", "-Tutf8", "-P-cbu"])
            .arg(site.path(&format!("man/{name}-{completed}.1"))));
        assert_has(&page.ok(), &["SYNOPSIS", "--help"]);
    }
}
