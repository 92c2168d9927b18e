//! Jobs that other spoolers print twice.

use super::*;

#[test]
fn case_01_a_job_at_the_printer_is_adopted_after_a_crash() {
    let mut rig = Rig::ipp(&["hold-jobs=file:.fault"], "");
    let id = rig.pdf("");
    rig.is(id, "processing", "printing");
    rig.site.kill();
    rig.printer.mend();
    rig.assert_sheets(&[2]);
    rig.site.start();
    rig.prints(id);
    rig.assert_sheets(&[2]);
}

#[test]
fn case_02_a_job_whose_reply_is_spoilt_is_found_again() {
    for fault in ["garbage-reply", "no-reply"] {
        for operations in [&["print-job-only"][..], &[]] {
            let rig = Rig::ipp(&[&[fault], operations].concat(), "");
            rig.prints(rig.pdf(""));
            rig.assert_sheets(&[2]);
        }
    }
}

#[test]
fn case_02_a_job_that_cannot_be_found_again_is_held() {
    let rig = Rig::ipp(&["garbage-reply", "print-job-only", "forget-jobs"], "");
    rig.is(rig.pdf(""), "held", "delivery-uncertain");
    rig.assert_sheets(&[2]);
}

#[test]
fn case_02_a_job_that_is_found_without_a_count_is_not_called_confirmed() {
    let rig = Rig::ipp(&["garbage-reply", "no-counts"], "");
    rig.is(rig.pdf(""), "completed", "sent");
    rig.assert_sheets(&[2]);
}

#[test]
fn case_03_a_job_that_the_printer_denies_is_sent_and_the_next_starts() {
    for status in ["not-possible", "bad-request", "not-found"] {
        let rig = Rig::ipp(&[&format!("forget-jobs={status}")], "");
        for id in [rig.pdf(""), rig.pdf("")] {
            rig.is(id, "completed", "sent");
        }
        rig.assert_sheets(&[2, 2]);
    }
}

#[test]
fn case_04_a_busy_printer_prints_one_copy() {
    for (fault, sheets) in [("busy=3", &[2][..]), ("late-busy=1", &[2]), ("late-busy-drop=1", &[0, 2])] {
        for operations in [&["print-job-only"][..], &[]] {
            let rig = Rig::ipp(&[&[fault], operations].concat(), "");
            rig.prints(rig.pdf(""));
            rig.assert_sheets(sheets);
        }
    }
}

#[test]
fn case_05_a_reset_after_the_last_byte_is_recorded_and_nothing_is_resent() {
    // A small job that was cut off halfway looks just the same, so only the operator can vouch for the printer.
    let rig = Rig::raw(&["reset-at-end"], ZPL);
    assert_has(&rig.is(rig.labels(3), "held", "delivery-uncertain"), &["reset", "closes_by_reset"]);
    rig.assert_sheets(&[3]);

    let rig = Rig::raw(&["reset-at-end"], &format!("closes_by_reset = true\n{ZPL}"));
    for id in [rig.labels(3), rig.labels(1)] {
        assert_has(&rig.is(id, "completed", "sent"), &["reset"]);
    }
    rig.assert_sheets(&[3, 1]);
}

#[test]
fn case_06_a_stalled_job_goes_on_over_the_same_connection() {
    let rig = Rig::raw(&["stall=file:.fault"], &format!("{ZPL}timeouts.reply = '50ms'"));
    let id = rig.labels(MANY);
    rig.is(id, "processing", "stalled");
    rig.printer.mend();
    rig.is(id, "completed", "sent");
    rig.assert_sheets(&[MANY]);
    assert_eq!(rig.record(0)["bytes"], MANY * LABEL.len() as u64);
}

#[test]
fn on_uncertain_resend_prints_again_and_says_so() {
    let rig = Rig::raw(&["reset-midway=1"], &format!("{ZPL}on_uncertain = 'resend'"));
    let job = rig.site.reaches(rig.labels(MANY), "sent");
    assert_has(&job["warnings"].to_string(), &["may have printed twice"]);
    assert!(matches!(rig.printer.sheets()[..], [1..MANY, MANY]), "{:?}", rig.printer.sheets());
}
