//! What the lifecycle asks for, and what it is told.

use std::time::Duration;

use job::delivery::{Fault, Receipt, RemoteJob};
use job::{Reason, State};
use serde::Deserialize;

use super::{Trail, Transport};

/// What to do with a job when nobody can know whether it printed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OnUncertain {
    /// For cheques and labels: a person decides.
    #[default]
    Hold,
    /// For kitchen tickets: a second copy is better than none.
    Resend,
}

/// Each action names the events that answer it. Any action that speaks to the printer may get [`Event::Fault`].
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// Render the job and reach the printer, sending nothing: [`Event::Ready`] or [`Event::Unprintable`].
    Prepare { as_raster: bool },
    /// Make this durable: [`Event::Done`].
    Record(Trail),
    /// [`Event::Created`].
    CreateJob,
    /// Send the document, into this job of the printer's if there is one: [`Event::Accepted`] or [`Event::Delivered`].
    Send { into: Option<i32> },
    /// [`Event::Seen`].
    Query(i32),
    /// Look for a job whose name starts with this token: [`Event::Seen`].
    Find(String),
    /// [`Event::Done`].
    Cancel(i32),
    /// [`Event::UpTime`].
    AskUpTime,
    /// Let this much time pass, showing the reason and message: [`Event::Done`].
    Wait(Duration, Reason, String),
    /// Make this durable. The delivery is over.
    End(Ending),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    Ready(Ready),
    /// The job cannot be rendered, or not for this printer.
    Unprintable(String),
    Done,
    Created(i32),
    /// An IPP printer has the document, perhaps under this id.
    Accepted(Option<i32>),
    Delivered(Receipt),
    /// `None`: the printer answered that it has no such job.
    Seen(Option<RemoteJob>),
    /// The printer's `printer-up-time`, and the time now in seconds since 1970.
    UpTime(Option<u32>, i64),
    Fault(Fault),
}

/// The document is rendered and the printer answers.
#[derive(Debug, Clone, PartialEq)]
pub struct Ready {
    pub transport: Transport,
    pub token: String,
    pub has_create_job: bool,
    /// The document is a PDF, and the printer would take raster too.
    pub could_be_raster: bool,
    pub up_time: Option<u32>,
    pub now: i64,
}

/// Where a delivery leaves the job. `Pending` means that it goes back to its queue for another try.
#[derive(Debug, Clone, PartialEq)]
pub struct Ending {
    pub state: State,
    pub reason: Reason,
    pub message: String,
    pub warning: Option<String>,
    pub trail: Trail,
    /// The printer is not ready, so the next try should wait a while.
    pub back_off: bool,
}
