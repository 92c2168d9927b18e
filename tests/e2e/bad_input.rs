//! One message with the cause, the place and the remedy, by every door; and the daemon goes on.

use std::fs;

use crate::support::*;

fn site() -> Site {
    let site = Site::running("[printers.'Network Printer 1']\nuri = 'virtual:printed'\n[folder]\npatience = '1s'");
    site.template("Letter.html", "<p><<Person.Name>></p>");
    site.template("nested.htm", "<!--@WCREPEAT@-->\n  <!--@WCREPEAT@--><!--@A@--><!--@WCREPEND@--><!--@WCREPEND@-->");
    site.template("twin.html", "a");
    site.template("twin.txt", "b");
    site
}

fn still_prints(site: &Site) {
    assert_eq!(site.archived_text(site.document("", "Next")), "Next");
    assert_eq!(site.jobs().len(), 1);
}

#[test]
fn a_bad_job_gets_the_same_message_by_every_door() {
    let site = site();
    site.write("secret.txt", "secret");
    std::os::unix::fs::symlink(site.path("secret.txt"), site.path("templates/link.txt")).unwrap();
    let cases: &[(&str, &[&str])] = &[
        ("SET title = x\nPRNT DOCUMENT Letter", &["line 2", "PRINT"]),
        (
            "PRINT Letter TO 'Netwrok Printer 1'",
            &["line 1: no printer 'Netwrok Printer 1'; did you mean 'Network Printer 1'?"],
        ),
        ("PRINT DOCUMENT Leter", &["line 1: no template 'Leter'; did you mean 'Letter'?"]),
        ("PRINT DOCUMENT twin", &["twin.html and twin.txt", "extension"]),
        ("PRINT DOCUMENT '../secret.txt'", &["inside template_dir"]),
        ("PRINT DOCUMENT link", &["leads out of template_dir"]),
        ("PRINT DOCUMENT Letter 0 COPIES", &["line 1", "at least 1"]),
        ("PRINT DOCUMENT Letter 99999 COPIES", &["limits.copies"]),
        (
            "FIND Person WHERE Person.Name='X'\nPRINT DOCUMENT Letter\n---\n{\"Person\": [{\"Name\": \"A\"}]}",
            &["line 1", "Person"],
        ),
        ("PRINT nested", &["nested.htm, line 2, column 3", "WCREPEAT"]),
        ("PRINT Letter\n---\n{\n\"a\": }", &["line 4"]),
        ("SET meda = A4\nPRINT Letter", &["did you mean 'media'?"]),
        ("{\"tempalte\": \"Letter\"}", &["line 1", "did you mean 'template'?"]),
    ];
    for (index, (text, expected)) in cases.iter().enumerate() {
        let answer = site.say(text);
        let message = answer.strip_prefix("ERROR ").unwrap_or_else(|| panic!("{text}: {answer}"));
        assert_has(message, expected);
        assert_eq!(message.lines().count(), 1);
        assert_eq!(site.http("POST /v1/jobs", "application/x-printd-job", text).json()["detail"], message.trim_end());

        let name = format!("{index}.job");
        site.drop_file(&name, text);
        assert_eq!(site.failure_of(&name), message);
        assert_eq!(fs::read_to_string(site.path("spool/failed").join(&name)).unwrap(), *text);
    }
    still_prints(&site);
}

#[test]
fn a_document_that_cannot_print_is_refused_at_once_and_kept() {
    let site = site();
    let whole = pdf(&["Whole"]);
    let cases: [(&str, Vec<u8>, &str); 6] = [
        ("locked.pdf", pdf_of(&["Locked"], A4, &["-E", "aes-256", "-U", "secret", "-O", "owner"]), "password"),
        ("short.pdf", whole[..200].to_vec(), "damaged"),
        ("fake.pdf", b"not a PDF at all".to_vec(), "damaged"),
        ("program.exe", b"MZ\x90\0\x03\0\0\0".to_vec(), "PDF"),
        ("broken.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR".to_vec(), "damaged"),
        ("empty.txt", Vec::new(), "empty"),
    ];
    cases.iter().for_each(|(name, bytes, _)| site.drop_file(name, bytes));
    for (name, bytes, expected) in &cases {
        assert_has(&site.failure_of(name), &[name, expected]);
        site.write(name, bytes);
        assert_has(&site.ctl(&["submit", name]).refused(), &[name, expected]);
    }
    assert_has(&site.ctl_with(&["submit", "-o", "pages=2"], &whole).refused(), &["ends at page 1"]);
    site.drop_file("Netwrok Printer 1/astray.pdf", &whole);
    assert_has(&site.failure_of("astray.pdf"), &["did you mean 'Network Printer 1'?"]);
    still_prints(&site);
}

#[test]
fn a_second_refused_file_of_the_same_name_does_not_replace_the_first() {
    let site = site();
    site.drop_file("a.job", "PRINT one");
    assert_has(&site.failure_of("a.job"), &["'one'"]);
    site.drop_file("a.job", "PRINT two");
    assert_has(&site.failure_of("a-2.job"), &["'two'"]);
    assert_eq!(fs::read_to_string(site.path("spool/failed/a.job")).unwrap(), "PRINT one");
}

#[test]
fn a_request_that_is_cut_short_prints_nothing() {
    let site = site();
    let answer =
        site.say("POST /v1/jobs HTTP/1.1\r\nContent-Type: text/plain\r\nContent-Length: 100\r\n\r\nHalf of it");
    assert_has(&answer, &["400", "did not arrive whole"]);
    assert_has(&site.say(""), &["ERROR nothing was sent"]);
    assert_has(&site.say([0xff, 0, 1, 2, 200, b'\n', 7]), &["ERROR"]);
    still_prints(&site);
}

#[test]
fn a_second_daemon_on_the_same_state_is_refused_and_the_first_goes_on() {
    let site = site();
    assert_has(&run(&mut site.daemon_command()).refused(), &["another printd is using"]);
    still_prints(&site);
}

#[test]
fn a_short_text_cannot_multiply_its_data_without_limit() {
    let site = site();
    let text = format!("{}PRINT Letter\n---\nX={}", "STACK\n".repeat(300), "x".repeat(1_000_000));
    assert_has(&site.say(text), &["ERROR", "301 times over", "limits.stack_mb"]);
    still_prints(&site);
}
