//! The status dialects of port 9100.

use super::*;

const RECEIPT: &[u8] = b"\x1b@Total 4.20\n\x1dV\0";
const DIALECTS: [(&str, &str); 3] = [("pjl", "zpl"), ("zebra", "zpl"), ("escpos", "escpos")];

fn submit(dialect: &str, language: &str, faults: &[&str], more: &str) -> (Rig, u64) {
    let rig = Rig::raw(faults, &format!("language = '{language}'\nconfirm = '{dialect}'\n{more}"));
    let id = rig.site.document("", if language == "zpl" { LABEL.as_bytes() } else { RECEIPT });
    (rig, id)
}

#[test]
fn trouble_before_or_during_a_job_is_shown_and_waited_out() {
    for (dialect, language) in DIALECTS {
        for (fault, state, reason) in
            [("cover-open", "pending", "cover-open"), ("paper-out-in-job", "processing", "media-empty")]
        {
            let (rig, id) =
                submit(dialect, language, &[&format!("status={dialect}"), &format!("{fault}=file:.fault")], "");
            rig.is(id, state, reason);
            rig.assert_sheets(&[]);
            rig.printer.mend();
            rig.prints(id);
            rig.assert_sheets(&[1]);
        }
    }
}

#[test]
fn a_printer_that_never_answers_leaves_the_job_sent() {
    for (rig, id) in DIALECTS.map(|(dialect, language)| submit(dialect, language, &[], IMPATIENT)) {
        assert_has(&rig.is(id, "completed", "sent"), &["asked to confirm"]);
        assert_eq!(rig.printer.jobs().len(), 1);
    }
}

#[test]
fn a_job_canceled_at_the_device_is_not_completed() {
    let (rig, id) = submit("pjl", "zpl", &["status=pjl", "cancel-at-device"], "");
    assert_has(&rig.is(id, "held", "delivery-uncertain"), &["USER_CANCELED"]);
    rig.assert_sheets(&[0]);
}

#[test]
fn a_title_stays_text_and_a_document_keeps_its_own_pjl() {
    let rig = Rig::raw(&["status=pjl"], "confirm = 'pjl'");
    rig.prints(rig.pdf("title=a%22%0D%0A@PJL%20SET%20QTY=9%0D%0A"));
    rig.assert_sheets(&[2]);
    assert_has(rig.record(0)["job-name"].as_str().unwrap(), &["a'", "QTY=9"]);

    let rig = Rig::raw(&["status=pjl"], "confirm = 'pjl'\nlanguage = 'pcl5'");
    let own = "\x1b%-12345X@PJL JOB\r\n@PJL ENTER LANGUAGE=PCL\r\n\x1bEHello\x1bE\x1b%-12345X@PJL EOJ\r\n\x1b%-12345X";
    rig.prints(rig.site.document("", own));
    assert_eq!(std::fs::read(&rig.printer.jobs()[0].0).unwrap(), b"\x1bEHello\x1bE");
}
