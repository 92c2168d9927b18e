//! Jobs that other spoolers lose or cut short, and replies that they choke on.

use super::*;

#[test]
fn case_15_a_pdf_that_is_rejected_late_is_sent_as_raster_or_fails() {
    let rig = Rig::ipp(&["reject-pdf"], "");
    rig.prints(rig.pdf(""));
    rig.assert_sheets(&[0, 2]);
    assert_eq!(rig.record(1)["document-format"], "image/pwg-raster");

    let rig = Rig::ipp(&["reject-pdf"], "language = 'pdf'");
    rig.is(rig.pdf(""), "aborted", "refused-by-printer");
    rig.assert_sheets(&[0]);
}

#[test]
fn case_16_a_slow_reader_gets_every_byte_before_the_next_job() {
    let rig = Rig::raw(&["slow-read"], ZPL);
    for id in [rig.labels(5000), rig.labels(4000)] {
        rig.is(id, "completed", "sent");
    }
    rig.assert_sheets(&[5000, 4000]);
}

#[test]
fn case_17_a_zebra_without_paper_is_waited_for_or_not_called_printed() {
    for (confirm, state, before, after) in
        [("confirm = 'zebra'", "pending", "media-empty", "confirmed"), ("", "completed", "sent", "sent")]
    {
        let rig = Rig::raw(&["status=zebra", "paper-out=file:.fault"], &format!("{ZPL}{confirm}"));
        let id = rig.labels(2);
        rig.is(id, state, before);
        rig.assert_sheets(&[]);
        rig.printer.mend();
        rig.is(id, "completed", after);
        rig.assert_sheets(&[2]);
    }
}

#[test]
fn case_18_a_malformed_attribute_is_skipped() {
    for (flaw, warns) in
        [("collection", true), ("member", true), ("language", true), ("mixed", false), ("repeated", false)]
    {
        let rig = Rig::ipp(&[&format!("malformed={flaw}")], "");
        rig.prints(rig.pdf(""));
        rig.assert_sheets(&[2]);
        assert_eq!(rig.site.log().contains("ignoring malformed"), warns, "{flaw}");
    }
}

#[test]
fn case_19_a_printer_that_refuses_validate_job_prints() {
    let rig = Rig::ipp(&["refuse-validate"], "");
    rig.prints(rig.pdf(""));
    rig.assert_sheets(&[2]);
}

#[test]
fn a_job_canceled_at_an_ipp_printer_is_canceled() {
    let rig = Rig::ipp(&["cancel-at-device"], "");
    rig.is(rig.pdf(""), "canceled", "canceled-at-printer");
    rig.assert_sheets(&[0]);
}

/// After a plain close, the reference printer would print the part that it has and call the job completed.
#[test]
fn an_upload_that_is_killed_is_not_taken_for_a_whole_one() {
    let printer = IppEve::start("application/pdf,application/vnd.zebra-zpl", &[]);
    let mut site = Site::printing_to(&printer.uri(), ZPL);
    site.document("copies=2000", LABEL.repeat(30_000));
    until("the upload", || printer.documents().iter().any(|file| file.metadata().is_ok_and(|file| file.len() > 0)));
    site.kill();
    let is_over = |state: &String| ["aborted", "completed"].contains(&state.as_str());
    assert_eq!(eventually("its end", || printer.attribute(1, "job-state").filter(is_over)), "aborted");
}
