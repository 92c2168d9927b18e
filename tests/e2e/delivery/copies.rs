//! The wrong number of copies.

use super::*;

#[test]
fn case_07_exactly_one_party_multiplies() {
    for language in ["", "language = 'pwg'"] {
        let rig = Rig::ipp(&[], language);
        for query in ["copies=3", "copies=2&collate=false", "copies=3&sides=two-sided-long-edge"] {
            rig.prints(rig.pdf(query));
        }
        rig.assert_sheets(&[6, 4, 3]);
    }
    for language in ["pdf", "pwg"] {
        let rig = Rig::raw(&["status=pjl"], &format!("language = '{language}'\nconfirm = 'pjl'"));
        rig.prints(rig.pdf("copies=3"));
        rig.assert_sheets(&[6]);
    }
    let rig = Rig::raw(&[], ZPL);
    rig.is(rig.site.document("copies=3", LABEL), "completed", "sent");
    rig.assert_sheets(&[3]);
}

#[test]
fn case_08_printd_makes_the_copies_that_a_printer_will_not() {
    for (fault, setting, sheets) in
        [("no-copies", "", 6), ("ignore-copies", "copies = 'printd'", 6), ("ignore-copies", "", 2)]
    {
        let rig = Rig::ipp(&[fault], setting);
        assert_eq!(rig.site.http("POST /v1/jobs?copies=0", "application/pdf", pdf(&["A"])).status / 100, 4);
        rig.prints(rig.pdf("copies=3"));
        rig.assert_sheets(&[sheets]);
    }
}
