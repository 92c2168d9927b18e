//! The faults that the virtual printer can be given, and how long each lasts.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use job::{BadValue, text};

use crate::Credentials;

/// How often a habit that makes something wait is looked at again.
pub(super) const TICK: Duration = Duration::from_millis(20);

/// What may follow a habit's name.
#[derive(Clone, Copy, PartialEq)]
enum Takes {
    Nothing,
    /// A count, a duration or a file.
    When,
    /// A duration or a file.
    While,
    OneOf(&'static [&'static str]),
    Account,
}

macro_rules! habits {
    ($($kind:ident $name:literal $takes:expr, $help:literal;)+) => {
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub(super) enum Kind { $($kind),+ }

        const TABLE: &[(Kind, &str, Takes, &str)] = {
            use Takes::*;
            &[$((Kind::$kind, $name, $takes, $help)),+]
        };
    };
}

habits! {
    Offline "offline" While, "refuses connections";
    Hang "hang" When, "accepts a connection, then never answers or closes";
    Stall "stall" While, "stops reading in the middle of a document";
    ResetMidway "reset-midway" When, "resets the connection in the middle of a document";
    HoldJobs "hold-jobs" While, "takes jobs and does not print them yet";
    CoverOpen "cover-open" While, "has stopped with its cover open";
    PaperOut "paper-out" While, "has stopped for lack of paper";
    PaperOutInJob "paper-out-in-job" While, "runs out of paper once it has a job";
    CancelAtDevice "cancel-at-device" When, "has a job canceled at its panel (IPP, PJL)";
    Busy "busy" When, "IPP: answers a new job with busy";
    LateBusy "late-busy" When, "IPP: prints a document, then answers busy";
    LateBusyDrop "late-busy-drop" When, "IPP: reads a document, drops it and answers busy";
    GarbageReply "garbage-reply" When, "IPP: prints a document, then answers with garbage";
    NoReply "no-reply" When, "IPP: prints a document, then closes without an answer";
    HangReply "hang-reply" When, "IPP: prints a document, then never answers or closes";
    ForgetJobs "forget-jobs" OneOf(&["not-possible", "bad-request", "not-found"]), "IPP: denies its jobs";
    RejectPdf "reject-pdf" When, "IPP: accepts a PDF, then reports a format error and will not cancel it";
    NoCounts "no-counts" Nothing, "IPP: does not say how many sheets it printed";
    NoCopies "no-copies" Nothing, "IPP: neither lists nor makes copies";
    IgnoreCopies "ignore-copies" Nothing, "IPP: lists copies and makes one";
    StrictNames "strict-names" OneOf(&["255", "127", "63", "31"]),
        "IPP: refuses a job name of more bytes, or with control characters";
    PlainUsers "plain-users" Nothing, "IPP: refuses a user name that is not letters and digits";
    Malformed "malformed" OneOf(&["collection", "member", "mixed", "repeated", "language"]),
        "IPP: describes itself with a bad attribute";
    RefuseValidate "refuse-validate" When, "IPP: answers Validate-Job with bad-request";
    PrintJobOnly "print-job-only" Nothing, "IPP: lacks Create-Job";
    BrokenCreateJob "broken-create-job" Nothing, "IPP: lists Create-Job and answers Send-Document with not-found";
    IppVersion "ipp-version" OneOf(&["1.1", "1.0"]), "IPP: refuses later versions";
    SheetBack "sheet-back" OneOf(&["rotated", "flipped", "manual-tumble"]), "IPP: wants raster back sides turned";
    Tls "tls" Nothing, "IPP: speaks TLS, with a certificate kept in the folder";
    NewCertificate "new-certificate" While, "IPP: speaks TLS, and shows a certificate made for this run";
    Basic "basic" Account, "IPP: wants Basic authentication";
    Digest "digest" Account, "IPP: wants Digest with SHA-256";
    DigestMd5 "digest-md5" Account, "IPP: wants Digest with MD5";
    StaleNonce "stale-nonce" When, "IPP: takes a Digest nonce only once";
    ResetAtEnd "reset-at-end" When, "raw: prints a job, then resets instead of closing";
    NeverClose "never-close" When, "raw: prints a job and keeps the connection open";
    SlowRead "slow-read" Nothing, "raw: sends a byte, reads slowly, and loses the rest if another client connects";
    Status "status" OneOf(&["pjl", "zebra", "escpos"]), "raw: answers status questions in this dialect";
}

#[derive(Debug, Clone)]
enum Spell {
    Always,
    Times(u32),
    /// From when it first matters.
    For(Duration),
    /// While a file of this name is in the folder.
    File(PathBuf),
}

/// A fault of the virtual printer, parsed from `NAME` or `NAME=VALUE`.
#[derive(Debug, Clone)]
pub struct Habit {
    kind: Kind,
    spell: Spell,
    value: String,
}

impl Takes {
    fn usage(self, name: &str) -> String {
        match self {
            Self::Nothing => name.to_owned(),
            Self::When => format!("{name}[=N|TIME|file:NAME]"),
            Self::While => format!("{name}[=TIME|file:NAME]"),
            Self::OneOf(words) => format!("{name}[={}]", words.join("|")),
            Self::Account => format!("{name}=USER:PASSWORD"),
        }
    }
}

impl Habit {
    /// Every habit, for `--help`.
    pub fn help() -> String {
        let lines = TABLE.iter().map(|(_, name, takes, help)| format!("  {}\n      {help}\n", takes.usage(name)));
        format!(
            "Faults:\n{}\nA fault lasts for good, or N times, or for a TIME such as 500ms, 10s or 4h from when it \
             first matters, or while the file NAME is in the --out folder. Of a list of words, the first is the \
             default.",
            lines.collect::<String>()
        )
    }
}

fn spell(written: &str) -> Option<Spell> {
    if let Some(name) = written.strip_prefix("file:") {
        return (!name.is_empty()).then(|| Spell::File(name.into()));
    }
    let (number, unit) = written.split_at(written.find(|c: char| !c.is_ascii_digit()).unwrap_or(written.len()));
    let number: u32 = number.parse().ok()?;
    let milliseconds = match unit {
        "" => return Some(Spell::Times(number)),
        "ms" => 1,
        "s" => 1000,
        "m" => 60_000,
        "h" => 3_600_000,
        _ => return None,
    };
    Some(Spell::For(Duration::from_millis(milliseconds) * number))
}

impl FromStr for Habit {
    type Err = BadValue;

    fn from_str(written: &str) -> Result<Self, BadValue> {
        let (name, value) = written.split_once('=').map_or((written, None), |(name, value)| (name, Some(value)));
        let Some(&(kind, _, takes, _)) = TABLE.iter().find(|row| row.1 == name) else {
            let remedy = text::suggest(name, TABLE.iter().map(|row| row.1));
            return Err(BadValue(format!("no fault '{}'; {remedy}", text::excerpt(name))));
        };
        let parsed = match (takes, value) {
            (Takes::Nothing | Takes::When | Takes::While, None) => Some((Spell::Always, "")),
            (Takes::When, Some(value)) => spell(value).zip(Some("")),
            (Takes::While, Some(value)) => spell(value).filter(|spell| !matches!(spell, Spell::Times(_))).zip(Some("")),
            (Takes::OneOf(words), None) => Some((Spell::Always, words[0])),
            (Takes::OneOf(words), Some(value)) if words.contains(&value) => Some((Spell::Always, value)),
            (Takes::Account, Some(value)) if value.contains(':') => Some((Spell::Always, value)),
            _ => None,
        };
        let (spell, value) = parsed.ok_or_else(|| BadValue(format!("write it as {}", takes.usage(name))))?;
        Ok(Self { kind, spell, value: value.to_owned() })
    }
}

/// A printer's habits, each with how often it has mattered and since when.
pub(super) struct Habits {
    list: Vec<(Habit, AtomicU32, OnceLock<Instant>)>,
    folder: PathBuf,
}

impl Habits {
    pub(super) fn new(habits: Vec<Habit>, folder: &Path) -> Self {
        let list = habits.into_iter().map(|habit| (habit, AtomicU32::new(0), OnceLock::new())).collect();
        Self { list, folder: folder.to_owned() }
    }

    pub(super) fn value(&self, kind: Kind) -> Option<&str> {
        self.list.iter().find(|(habit, ..)| habit.kind == kind).map(|(habit, ..)| habit.value.as_str())
    }

    pub(super) fn has(&self, kind: Kind) -> bool {
        self.value(kind).is_some()
    }

    pub(super) fn account(&self, kind: Kind) -> Option<Credentials> {
        let (user, password) = self.value(kind)?.split_once(':')?;
        Some(Credentials { user: user.to_owned(), password: password.to_owned() })
    }

    /// Whether the habit shows on this occasion. Asking uses up one of a count.
    pub(super) fn strikes(&self, kind: Kind) -> bool {
        self.list.iter().filter(|(habit, ..)| habit.kind == kind).any(|(habit, times, since)| match &habit.spell {
            Spell::Always => true,
            Spell::Times(most) => times.fetch_add(1, Relaxed) < *most,
            Spell::For(time) => since.get_or_init(Instant::now).elapsed() < *time,
            Spell::File(name) => self.folder.join(name).exists(),
        })
    }

    pub(super) async fn wait_out(&self, kind: Kind) {
        while self.strikes(kind) {
            tokio::time::sleep(TICK).await;
        }
    }

    /// Why it has stopped, as IPP's keyword.
    pub(super) fn trouble(&self, has_job: bool) -> Option<&'static str> {
        let lacks_paper = || self.strikes(Kind::PaperOut) || has_job && self.strikes(Kind::PaperOutInJob);
        if self.strikes(Kind::CoverOpen) { Some("cover-open") } else { lacks_paper().then_some("media-empty") }
    }

    /// Whether a job that it has must wait.
    pub(super) fn holds_jobs(&self) -> bool {
        self.trouble(true).is_some() || self.strikes(Kind::HoldJobs)
    }

    pub(super) async fn until_it_prints(&self) {
        while self.holds_jobs() {
            tokio::time::sleep(TICK).await;
        }
    }
}
