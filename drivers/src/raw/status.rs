//! What printers on port 9100 say, in each dialect. These are pure functions over bytes.

use job::delivery::Confirm;

/// An IPP `printer-state-reasons` keyword, or `None` for a printer that is well.
pub(crate) type Trouble = Option<&'static str>;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Word {
    /// Zebra's `~HQES`, which is answered even when `~HS` is not.
    Errors(Trouble),
    Status(Trouble, Backlog),
    /// A job began or a page came out.
    Progress,
    /// The job of this name is over. A `failure` is the printer's word for why it did not print whole.
    End {
        name: String,
        failure: Option<String>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Backlog {
    Empty,
    Printing,
    Unknown,
}

const STX: u8 = 2;
const ETX: u8 = 3;
const FORM_FEED: u8 = 0x0c;

/// The whole messages in these bytes, and how many bytes are done with.
pub(crate) fn read(dialect: Confirm, bytes: &[u8]) -> (Vec<Word>, usize) {
    match dialect {
        Confirm::Pjl => {
            let used = bytes.iter().rposition(|byte| *byte == FORM_FEED).map_or(0, |last| last + 1);
            (bytes[..used].split(|byte| *byte == FORM_FEED).filter_map(pjl).collect(), used)
        }
        Confirm::Zebra => zebra(bytes),
        Confirm::EscPos => escpos(bytes),
    }
}

fn pjl(message: &[u8]) -> Option<Word> {
    let text = String::from_utf8_lossy(message);
    let mut lines = text[text.find("@PJL")?..].lines().map(str::trim);
    let heading: Vec<&str> = lines.next()?.split_whitespace().skip(1).collect();
    let lines: Vec<&str> = lines.collect();
    let field = |name: &str| {
        let mut pairs = lines.iter().filter_map(|line| line.split_once('='));
        pairs.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().trim_matches('"'))
    };
    match heading[..] {
        ["USTATUS", "JOB"] if lines.iter().any(|line| ["END", "CANCELED"].contains(line)) => {
            let result = field("RESULT").filter(|result| *result != "OK");
            let failure = result.or(lines.contains(&"CANCELED").then_some("CANCELED")).map(job::text::excerpt);
            Some(Word::End { name: field("NAME")?.to_owned(), failure })
        }
        ["USTATUS", "JOB" | "PAGE", ..] => Some(Word::Progress),
        ["INFO", "STATUS"] | ["USTATUS", "DEVICE" | "TIMED"] => {
            Some(Word::Status(pjl_trouble(field("CODE")?.parse().ok()?), Backlog::Unknown))
        }
        _ => None,
    }
}

fn pjl_trouble(code: u32) -> Trouble {
    match code {
        // Asleep: a job wakes it.
        40000 => None,
        10002 | 40079 => Some("paused"),
        40010 => Some("toner-empty"),
        40019 => Some("output-area-full"),
        40021 => Some("cover-open"),
        40022 | 42000..43000 | 44000..45000 => Some("media-jam"),
        41000..42000 => Some("media-empty"),
        40001..60000 => Some("printer-stopped"),
        _ => None,
    }
}

fn first_of(flags: &[(bool, &'static str)]) -> Trouble {
    flags.iter().find(|(is_set, _)| *is_set).map(|(_, reason)| *reason)
}

fn zebra(bytes: &[u8]) -> (Vec<Word>, usize) {
    let (mut words, mut used, mut at) = (Vec::new(), 0, 0);
    let mut first: Option<Vec<Option<u32>>> = None;
    for frame in bytes.split_inclusive(|byte| *byte == ETX).filter(|frame| frame.ends_with(&[ETX])) {
        at += frame.len();
        let start = frame.iter().rposition(|byte| *byte == STX).map_or(0, |start| start + 1);
        let text = String::from_utf8_lossy(&frame[start..frame.len() - 1]);
        let fields: Vec<Option<u32>> = text.split(',').map(|field| field.trim().parse().ok()).collect();
        match (first.take(), fields.len()) {
            (Some(first), 11) => words.extend(host_status(&first, &fields)),
            // The first record of `~HS` is kept until the second has come.
            (_, 12) => {
                first = Some(fields);
                continue;
            }
            _ => words.extend(zebra_errors(&text)),
        }
        used = at;
    }
    (words, used)
}

fn host_status(first: &[Option<u32>], second: &[Option<u32>]) -> Option<Word> {
    let is_set = |field: Option<u32>| field.map(|value| value > 0);
    let trouble = first_of(&[
        (is_set(first[1])?, "media-empty"),
        (is_set(second[2])?, "cover-open"),
        // Without a ribbon in use, the ribbon's flag means nothing.
        (is_set(second[3])? && is_set(second[4])?, "marker-supply-empty"),
        (is_set(first[2])?, "paused"),
    ]);
    let backlog = match (is_set(first[4])? || is_set(second[7])? || is_set(second[8])?, is_set(first[7])?) {
        (true, _) => Backlog::Printing,
        (false, true) => Backlog::Unknown,
        (false, false) => Backlog::Empty,
    };
    Some(Word::Status(trouble, backlog))
}

fn zebra_errors(text: &str) -> Option<Word> {
    let mut fields = text.split_once("ERRORS:")?.1.split_whitespace();
    let has_error = fields.next()? != "0";
    let bits = u32::from_str_radix(fields.nth(1)?, 16).ok()?;
    Some(Word::Errors(first_of(&[
        (bits & 1 != 0, "media-empty"),
        (bits & 2 != 0, "marker-supply-empty"),
        (bits & 4 != 0, "cover-open"),
        (bits & 8 != 0, "media-jam"),
        (bits == 0x1_0000, "paused"),
        (has_error, "printer-stopped"),
    ])))
}

/// A status byte does not say which question it answers, so they are asked and read in threes: `DLE EOT` 1, 2 and 4.
fn escpos(bytes: &[u8]) -> (Vec<Word>, usize) {
    let (mut words, mut used, mut rest, mut answers) = (Vec::new(), 0, bytes, Vec::new());
    loop {
        rest = match rest {
            [0x37, 0x22, a, b, c, d, 0, after @ ..] => {
                words.push(Word::End { name: String::from_utf8_lossy(&[*a, *b, *c, *d]).into_owned(), failure: None });
                after
            }
            [] | [0x37] => return (words, used),
            [0x37, 0x22, ..] if rest.len() < 7 => return (words, used),
            [byte, after @ ..] => {
                answers.extend((byte & 0x93 == 0x12).then_some(*byte));
                after
            }
        };
        if let [printer, cause, paper] = answers[..] {
            let trouble = first_of(&[
                (cause & 0x04 != 0, "cover-open"),
                (cause & 0x20 != 0 || paper & 0x60 != 0, "media-empty"),
                (cause & 0x40 != 0 || printer & 0x08 != 0, "printer-stopped"),
            ]);
            words.push(Word::Status(trouble, Backlog::Unknown));
            answers.clear();
        }
        if answers.is_empty() {
            used = bytes.len() - rest.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::mutate;

    fn samples() -> Vec<(Confirm, &'static [u8], Vec<Word>)> {
        let end = |name: &str, failure: Option<&str>| Word::End { name: name.into(), failure: failure.map(Into::into) };
        let status = |reason| Word::Status(Some(reason), Backlog::Unknown);
        vec![
            (
                Confirm::Pjl,
                b"@PJL INFO STATUS\r\nCODE=41213\r\nDISPLAY=\"LOAD\"\r\n\x0c\
                  @PJL USTATUS JOB\r\nSTART\r\nNAME=\"END\"\r\n\x0c\
                  @PJL USTATUS JOB\r\nEND\r\nNAME=\"7-a RESULT=OK\"\r\nRESULT=USER_CANCELED\r\n\x0c",
                vec![status("media-empty"), Word::Progress, end("7-a RESULT=OK", Some("USER_CANCELED"))],
            ),
            (
                Confirm::Zebra,
                b"\x02\r\n PRINTER STATUS\r\n ERRORS: 1 00000000 00000004\r\n WARNINGS: 0 00000000 00000000\r\n\x03\r\n\
                  \x02030,0,1,1245,002,0,0,0,000,0,0,0\x03\r\n\x02000,0,0,1,0,2,4,0,00000000,1,000\x03\r\n\
                  \x021234,0\x03\r\n",
                vec![Word::Errors(Some("cover-open")), Word::Status(Some("paused"), Backlog::Printing)],
            ),
            (Confirm::EscPos, b"\x1a\x32\x72\x37\x22rvzr\0", vec![status("media-empty"), end("rvzr", None)]),
        ]
    }

    #[test]
    fn messages_are_read_wherever_they_are_cut() {
        for (dialect, bytes, expected) in samples() {
            for cut in 0..=bytes.len() {
                let (early, used) = read(dialect, &bytes[..cut]);
                assert_eq!([early, read(dialect, &bytes[used..]).0].concat(), expected, "{dialect} at {cut}");
            }
        }
    }

    #[test]
    fn damaged_messages_never_use_more_than_they_have() {
        for (dialect, bytes, _) in samples() {
            assert!(mutate(bytes, 5000).all(|damaged| read(dialect, &damaged).1 <= damaged.len()));
        }
    }
}
