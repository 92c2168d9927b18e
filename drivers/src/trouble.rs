//! IPP's reasons for a stopped printer, in plain words.

use job::Reason;

const PLAIN_WORDS: &[(&str, &str)] = &[
    ("media-empty", "is out of paper"),
    ("media-needed", "needs paper"),
    ("media-jam", "has a paper jam"),
    ("cover-open", "has a cover open"),
    ("door-open", "has a door open"),
    ("input-tray-missing", "has a paper tray out"),
    ("output-area-full", "has a full output tray"),
    ("toner-empty", "is out of toner"),
    ("marker-supply-empty", "is out of ink or toner"),
    ("paused", "is paused"),
    ("spool-area-full", "has no room for another job"),
    ("not-accepting-jobs", "is not accepting jobs"),
    ("printer-stopped", "has stopped"),
];

pub(crate) fn explain(keyword: &str) -> (Reason, String) {
    let reason = Reason::from_printer(keyword);
    let words = match PLAIN_WORDS.iter().find(|(known, _)| *known == keyword) {
        Some((_, words)) => format!("the printer {words}"),
        None => format!("the printer has stopped: {}", reason.as_str().replace('-', " ")),
    };
    (reason, words)
}
