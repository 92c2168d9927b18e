//! Queues that stop in other spoolers.

use super::*;

#[test]
fn case_09_an_open_cover_needs_no_command_afterwards() {
    let rig = Rig::ipp(&["cover-open=file:.fault"], "");
    let ids = [rig.pdf(""), rig.pdf("copies=2")];
    assert_has(&rig.is(ids[1], "pending", "cover-open"), &["cover open"]);
    rig.assert_sheets(&[]);
    rig.printer.mend();
    ids.into_iter().for_each(|id| rig.prints(id));
    rig.assert_sheets(&[2, 4]);
}

#[test]
fn case_10_a_reset_holds_one_job_and_the_next_prints() {
    let rig = Rig::raw(&["reset-midway"], ZPL);
    let (cut, next) = (rig.labels(MANY), rig.labels(1));
    rig.is(next, "completed", "sent");
    rig.is(cut, "held", "delivery-uncertain");
    assert!(matches!(rig.printer.sheets()[..], [1..MANY, 1]), "{:?}", rig.printer.sheets());
}

#[test]
fn case_11_a_connection_that_hangs_meets_a_deadline() {
    for fault in ["hang=1", "hang-reply=1"] {
        let rig = Rig::ipp(&[fault], IMPATIENT);
        [rig.pdf(""), rig.pdf("copies=2")].into_iter().for_each(|id| rig.prints(id));
        rig.assert_sheets(&[2, 4]);
    }
}

#[test]
fn case_12_a_changed_certificate_gets_nothing_until_it_is_trusted() {
    let rig = Rig::ipp(&["new-certificate=file:.fault"], "");
    rig.prints(rig.pdf(""));
    rig.printer.mend();
    let id = rig.pdf("");
    let message = rig.is(id, "pending", "certificate-changed");
    assert_eq!(message.split(' ').filter(|word| word.matches(':').count() == 31).count(), 2, "{message}");
    rig.assert_sheets(&[2]);
    rig.site.ctl(&["trust", "P"]).ok();
    rig.prints(id);
    rig.assert_sheets(&[2, 2]);
}

#[test]
fn case_13_a_long_title_prints_with_its_token() {
    for faults in [&["strict-names"][..], &["strict-names=63"], &["strict-names=63", "print-job-only"]] {
        let rig = Rig::ipp(faults, "");
        let id = rig.pdf(&format!("title=a%13{}", "%E2%82%AC".repeat(100)));
        rig.prints(id);
        rig.assert_sheets(&[2]);
        assert!(rig.record(0)["job-name"].as_str().unwrap().starts_with(&format!("{id}-")));
    }
}

#[test]
fn case_14_cancel_and_shutdown_do_not_wait_for_the_printer() {
    for (fault, reason) in
        [("offline", "printer-offline"), ("busy", "printer-busy"), ("paper-out", "media-empty"), ("hang", "")]
    {
        // Far longer than a test waits.
        let mut rig = Rig::ipp(&[&format!("{fault}=file:.fault")], "timeouts.reply = '10m'");
        let (canceled, kept) = (rig.pdf("copies=5"), rig.pdf(""));
        if !reason.is_empty() {
            rig.site.reaches(canceled, reason);
        }
        rig.site.ctl(&["cancel", &canceled.to_string()]).ok();
        rig.is(canceled, "canceled", "canceled-by-user");
        rig.site.terminate();
        rig.printer.mend();
        rig.site.start();
        rig.prints(kept);
        rig.assert_sheets(&[2]);
    }
}

#[test]
fn a_job_that_the_printer_holds_is_canceled_there() {
    let rig = Rig::ipp(&["paper-out-in-job=file:.fault"], "");
    let id = rig.pdf("");
    rig.is(id, "processing", "media-empty");
    rig.site.ctl(&["cancel", &id.to_string()]).ok();
    rig.assert_sheets(&[0]);
    rig.printer.mend();
    rig.prints(rig.pdf(""));
    rig.is(id, "canceled", "canceled-by-user");
    rig.assert_sheets(&[0, 2]);
}

#[test]
fn case_11_an_upload_that_an_idle_printer_never_reads_is_given_up() {
    let rig = Rig::ipp(&["stall=file:.fault"], "timeouts.reply = '1s'");
    // Noise does not compress, so the page is far larger than any buffer on the way.
    let mut random = fastrand::Rng::with_seed(1);
    image::GrayImage::from_fn(1200, 1200, |_, _| image::Luma([random.u8(..)]))
        .save(rig.site.path("noise.png"))
        .unwrap();
    let stuck = rig.site.document("", std::fs::read(rig.site.path("noise.png")).unwrap());
    rig.is(stuck, "processing", "stalled");
    assert_has(&rig.is(stuck, "held", "delivery-uncertain"), &["says that it is idle"]);
    rig.printer.mend();
    rig.prints(rig.pdf(""));
    let whole: Vec<_> = rig.printer.jobs().into_iter().filter(|(_, record)| record["complete"] == true).collect();
    assert_eq!(whole.iter().map(|(_, record)| record["sheets"].as_u64()).collect::<Vec<_>>(), [Some(2)]);
}

#[test]
fn a_corrected_uri_frees_a_queue_whose_printer_died_with_a_job() {
    let Rig { site, printer } = Rig::ipp(&["hold-jobs"], "");
    let [taken, next] = [site.document("", pdf(&["Taken"])), site.document("", pdf(&["Next"]))];
    site.reaches(taken, "printing");
    drop(printer);
    site.reaches(taken, "printer-offline");

    let replacement = Virtual::with_faults(&[]);
    site.write("printd.toml", config(&replacement.ipp, ""));
    site.daemon.as_ref().unwrap().signal(rustix::process::Signal::HUP);
    site.reaches(taken, "delivery-uncertain");
    site.reaches(next, "confirmed");
    assert_eq!(replacement.sheets(), [1]);
}
