//! Printers that want a password.

use super::*;

const PASSWORD: &str = "s3cret \"horse\"";

fn signing_in(faults: &[&str], source: &str) -> Rig {
    let printer = Virtual::with_faults(faults);
    let mut site = Site::new(&config(&printer.ipp, &format!("username = 'ann'\n{source}")));
    site.write("credentials/office", format!("{PASSWORD}\n"));
    let mut command = site.daemon_command();
    command.env("CREDENTIALS_DIRECTORY", site.path("credentials"));
    site.start_as(command);
    Rig { site, printer }
}

fn assert_secret(Rig { site, .. }: &Rig) {
    let shown = [site.log(), site.ctl(&["printers"]).ok(), site.get("/v1/printers").body, site.get("/v1/jobs").body];
    assert!(!shown.concat().contains("s3cret"), "{shown:?}");
}

#[test]
fn basic_and_digest_take_a_password_from_a_file_or_a_credential() {
    for scheme in ["basic", "digest", "digest-md5"] {
        for (source, fault) in
            [("password_file = 'credentials/office'", "tls"), ("password_credential = 'office'", "stale-nonce")]
        {
            let rig = signing_in(&[&format!("{scheme}=ann:{PASSWORD}"), fault], source);
            rig.prints(rig.pdf(""));
            rig.assert_sheets(&[2]);
            assert_secret(&rig);
        }
    }
}

#[test]
fn a_wrong_password_waits_until_it_is_corrected() {
    let rig = signing_in(&["digest=ann:right"], "password_credential = 'office'");
    let id = rig.pdf("");
    assert_has(&rig.is(id, "pending", "authentication-required"), &["refused the user name or password"]);
    assert_secret(&rig);
    rig.site.write("credentials/office", "right");
    rig.site.daemon.as_ref().unwrap().signal(rustix::process::Signal::HUP);
    rig.prints(id);
    rig.assert_sheets(&[2]);
}
