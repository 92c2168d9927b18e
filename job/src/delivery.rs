//! What a driver learns from a printer, in the terms that the lifecycle decides on.

use crate::Reason;
use crate::keyword::keywords;

keywords! {
    /// How a printer on port 9100 is asked whether it is ready and whether it printed. A device that does not know the
    /// dialect prints the questions as text, so none is the default.
    Confirm "a way to confirm" {
        Pjl = "pjl",
        Zebra = "zebra" | "zpl",
        EscPos = "escpos",
    }
}

/// A step of a delivery that did not succeed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    pub kind: FaultKind,
    /// How much of the document had left before the fault: what decides whether another try is safe.
    pub sent: Sent,
    pub reason: Reason,
    /// For a person: the cause, the printer's address and the remedy. It never holds a password.
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FaultKind {
    /// No request reached the printer: name lookup, connection, TLS or a changed certificate.
    Unreachable,
    /// The request may have been carried out: the reply is missing, late or garbled.
    Lost,
    /// The printer answered that it cannot take the job now: busy, out of paper, or wanting a password or an account.
    NotNow,
    /// The printer answered with an error of its own that may pass.
    Transient,
    /// The printer answered that it does not have this operation.
    Unsupported,
    /// The printer answered that it cannot read the document's format.
    Format,
    /// The printer answered that it will never take this job.
    Refused,
    /// The printer answered that the job was canceled there.
    Canceled,
}

/// How much of a document was handed to the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sent {
    Nothing,
    Part,
    All,
}

/// A job as an IPP printer sees it.
#[derive(Debug, Clone, PartialEq)]
pub struct RemoteJob {
    pub id: i32,
    /// Printers may hide or shorten it.
    pub name: Option<String>,
    pub state: RemoteState,
    /// `job-state-reasons`, without `none`.
    pub reasons: Vec<String>,
    /// Sides printed so far. `None` is not zero: the printer did not say.
    pub impressions: Option<u32>,
    pub message: Option<String>,
}

impl RemoteJob {
    /// Whether the printer says that it cannot read the document.
    pub fn is_unreadable(&self) -> bool {
        let words = ["document-format-error", "document-unprintable-error", "unsupported-document-format"];
        self.reasons.iter().any(|reason| words.contains(&reason.as_str()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RemoteState {
    Pending,
    Held,
    Processing,
    Stopped,
    Canceled,
    Aborted,
    Completed,
    Unknown,
}

/// How a delivery that has no job to follow ended, once the printer had every byte.
#[derive(Debug, Clone, PartialEq)]
pub struct Receipt {
    /// The device said that it printed the document.
    pub confirmed: bool,
    /// Anything worth keeping with the job, such as a connection that was reset instead of closed.
    pub note: Option<String>,
}
