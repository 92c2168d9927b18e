//! The virtual printer's IPP operations (RFC 8011 section 4).

use std::io::ErrorKind;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ipp::model::{DelimiterTag, JobState, Operation};
use job::Format;

use super::MIDWAY;
use super::description::{self, OPERATIONS};
use super::gate::Gate;
use super::habits::{Habits, Kind, TICK};
use super::jobs::{Jobs, user_of};
use super::quirks::{self, BUSY};
use super::server::Body;
use super::tray::{Arrival, Label, Tray};
use crate::message::{Group, Message, OCTET_STREAM, status, value};

/// An IPP status and its message.
pub(super) struct Refusal(pub(super) u16, pub(super) &'static str);

const UNREADABLE: &str = "document-format-error";

const NO_SUCH_JOB: Refusal = Refusal(status::NOT_FOUND, "there is no such job");
const JOB_HAS_ENDED: Refusal = Refusal(status::NOT_POSSIBLE, "the job has ended");

pub(super) struct Printer {
    tray: Arc<Tray>,
    formats: Vec<Format>,
    jobs: Mutex<Jobs>,
    pub(super) habits: Arc<Habits>,
    pub(super) gate: Gate,
}

impl Printer {
    pub(super) fn new(tray: Arc<Tray>, formats: Vec<Format>, habits: Arc<Habits>, gate: Gate) -> Self {
        let formats = if formats.is_empty() { vec![Format::Pdf, Format::Pwg, Format::Jpeg] } else { formats };
        Self { jobs: Mutex::new(Jobs::new(tray.last_number())), tray, formats, habits, gate }
    }

    fn jobs(&self) -> MutexGuard<'_, Jobs> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `address` is the one that the client reached us at.
    pub(super) async fn answer(self: &Arc<Self>, request: &Message, body: &mut Body, address: &str) -> Message {
        let (code, text, mut groups) = match self.perform(request, body, address).await {
            Ok(groups) => (status::OK, None, groups),
            Err(Refusal(code, text)) => (code, Some(value::text(text)), Vec::new()),
        };
        groups.insert(0, Group::operation().with("status-message", text));
        Message::new(request.version, code, request.request_id, groups)
    }

    async fn perform(
        self: &Arc<Self>,
        request: &Message,
        body: &mut Body,
        address: &str,
    ) -> Result<Vec<Group>, Refusal> {
        let (operation, asked) = check(request)?;
        let quirk = quirks::name_refusal(&self.habits, &body.request);
        quirk.or_else(|| quirks::refusal(&self.habits, request.version, operation, asked)).map_or(Ok(()), Err)?;
        let format = self.format(asked)?;
        let id = match operation {
            Operation::GetPrinterAttributes => return Ok(vec![self.describe(asked, format, address)]),
            Operation::GetJobs if self.habits.has(Kind::ForgetJobs) => return Ok(Vec::new()),
            Operation::GetJobs => return self.list_jobs(asked, address),
            Operation::ValidateJob => return Ok(Vec::new()),
            Operation::PrintJob | Operation::CreateJob => self.jobs().create(request),
            _ => self.target(asked)?,
        };
        match operation {
            Operation::PrintJob => self.receive(id, format, body, true).await?,
            Operation::SendDocument => {
                let is_last = asked.boolean("last-document");
                self.receive(id, format, body, is_last.ok_or(bad("last-document is missing"))?).await?;
            }
            Operation::CancelJob if self.jobs().get(id).is_some_and(|job| job.hitch == Some(UNREADABLE)) => {
                return Err(JOB_HAS_ENDED);
            }
            Operation::CancelJob => return self.jobs().end(id, JobState::Canceled).then(Vec::new).ok_or(JOB_HAS_ENDED),
            _ => {}
        }
        let default: &[&str] = match operation {
            Operation::GetJobAttributes => &["all"],
            _ => &["job-id", "job-uri", "job-state", "job-state-reasons"],
        };
        let mut jobs = self.jobs();
        let up_time = jobs.up_time();
        let job = jobs.get(id).ok_or(NO_SUCH_JOB)?.describe(address, up_time);
        Ok(vec![select(job, "job-description", asked, default)])
    }

    /// The format that the request names. `None` leaves it to the content.
    fn format(&self, asked: &Group) -> Result<Option<Format>, Refusal> {
        if asked.text("compression").is_some_and(|compression| compression != "none") {
            return Err(Refusal(status::COMPRESSION_NOT_SUPPORTED, "send the document uncompressed"));
        }
        let Some(named) = asked.text("document-format").filter(|named| *named != OCTET_STREAM) else { return Ok(None) };
        let taken = Format::from_mime_type(named).filter(|format| self.formats.contains(format));
        taken.map(Some).ok_or(Refusal(status::FORMAT_NOT_SUPPORTED, "this format is not among the printer's --formats"))
    }

    fn target(&self, asked: &Group) -> Result<i32, Refusal> {
        let from_uri = || asked.text("job-uri")?.rsplit('/').next()?.parse().ok();
        let id = asked.integer("job-id").or_else(from_uri).ok_or(bad("job-id is missing"))?;
        self.jobs().get(id).map(|job| job.id).ok_or(NO_SUCH_JOB)
    }

    fn describe(&self, asked: &Group, format: Option<Format>, address: &str) -> Group {
        let jobs = self.jobs();
        let queued = jobs.list.iter().filter(|job| !job.has_ended()).count();
        let identity = description::identity(address, &self.formats, jobs.up_time(), queued);
        let mut group = select(identity, "printer-description", asked, &["all"]);
        group.attributes.extend(select(description::template(format), "job-template", asked, &["all"]).attributes);
        let has_job = jobs.list.iter().any(|job| job.has_document && !job.has_ended());
        quirks::bend_description(&self.habits, has_job, &mut group);
        group
    }

    fn list_jobs(&self, asked: &Group, address: &str) -> Result<Vec<Group>, Refusal> {
        let ended = match asked.text("which-jobs") {
            None | Some("not-completed") => Some(false),
            Some("completed") => Some(true),
            Some("all") => None,
            Some(_) => return Err(Refusal(status::VALUES_NOT_SUPPORTED, "which-jobs has an unknown value")),
        };
        let owner = (asked.boolean("my-jobs") == Some(true)).then(|| user_of(asked));
        let jobs = self.jobs();
        let mut listed: Vec<_> = jobs.list.iter().filter(|job| ended.is_none_or(|e| e == job.has_ended())).collect();
        listed.retain(|job| owner.is_none_or(|owner| owner == job.user));
        if ended == Some(true) {
            listed.reverse();
        }
        listed.truncate(asked.count("limit").map_or(usize::MAX, |limit| limit as usize));
        let described = listed.into_iter().map(|job| job.describe(address, jobs.up_time()));
        Ok(described.map(|job| select(job, "job-description", asked, &["job-id", "job-uri"])).collect())
    }

    /// Takes a job's document. An empty last one only closes a job that has had its document.
    async fn receive(
        self: &Arc<Self>,
        id: i32,
        format: Option<Format>,
        body: &mut Body,
        is_last: bool,
    ) -> Result<(), Refusal> {
        let first = body.next().await;
        let (label, had_document) = self.admit(id, format, matches!(first, Ok(Some(_))))?;
        let mut arrival = self.tray.receive();
        let stream = async {
            let mut next = first?;
            while let Some(bytes) = next {
                let is_midway = arrival.size() < MIDWAY && arrival.size() + bytes.len() as u64 >= MIDWAY;
                arrival.write(&bytes).await?;
                if is_midway && self.habits.strikes(Kind::ResetMidway) {
                    return Err(body.reset());
                } else if is_midway {
                    self.habits.wait_out(Kind::Stall).await;
                }
                next = body.next().await?;
            }
            Ok(())
        };
        let streamed: std::io::Result<()> = stream.await;
        let is_empty = arrival.is_empty() && !had_document;
        body.has_document = streamed.is_ok() && !arrival.is_empty();
        if body.has_document && is_last {
            return self.print(id, arrival, label).await;
        }
        let kept = arrival.keep(label, streamed.is_ok()).await;
        let refusal = match streamed.and(kept.map(drop)) {
            Ok(()) if !is_last => return Ok(()),
            Ok(()) if is_empty => bad("the document is empty"),
            Ok(()) if self.jobs().end(id, JobState::Completed) => return Ok(()),
            Ok(()) => Refusal(status::JOB_CANCELED, "the job was canceled"),
            Err(error) if error.kind() == ErrorKind::FileTooLarge => Refusal(status::TOO_LARGE, "the limit is 4 GiB"),
            Err(_) => Refusal(status::INTERNAL_ERROR, "the document was cut short or could not be kept"),
        };
        self.jobs().end(id, JobState::Aborted);
        Err(refusal)
    }

    /// Deals with a whole document, now or once the printer can.
    async fn print(self: &Arc<Self>, id: i32, arrival: Arrival, mut label: Label) -> Result<(), Refusal> {
        let habits = &self.habits;
        let (state, hitch) = if label.format == Some(Format::Pdf) && habits.strikes(Kind::RejectPdf) {
            (JobState::Processing, Some(UNREADABLE))
        } else if habits.strikes(Kind::CancelAtDevice) {
            (JobState::Canceled, Some("job-canceled-at-device"))
        } else if habits.strikes(Kind::LateBusyDrop) {
            (JobState::Aborted, Some("aborted-by-system"))
        } else {
            (JobState::Completed, None)
        };
        let is_busy = state == JobState::Aborted || habits.strikes(Kind::LateBusy);
        if habits.has(Kind::NoCopies) || habits.has(Kind::IgnoreCopies) {
            label.copies = 1;
        }
        let (this, must_wait) = (self.clone(), habits.holds_jobs());
        let work = async move {
            let is_wanted = || this.jobs().get(id).is_some_and(|job| !job.has_ended());
            while must_wait && is_wanted() && this.habits.holds_jobs() {
                tokio::time::sleep(TICK).await;
            }
            let was_wanted = is_wanted();
            let kept = arrival.keep(Label { is_printed: was_wanted && hitch.is_none(), ..label }, true).await;
            let (mut jobs, state) = (this.jobs(), if kept.is_ok() { state } else { JobState::Aborted });
            if let (Some(job), Ok(sheets)) = (jobs.get(id), &kept) {
                job.sheets = sheets.filter(|_| !this.habits.has(Kind::NoCounts));
            }
            jobs.set(id, state, hitch);
            if state != JobState::Processing {
                jobs.end(id, state);
            }
            kept.map_err(|_| Refusal(status::INTERNAL_ERROR, "the document could not be kept"))?;
            was_wanted.then_some(()).ok_or(Refusal(status::JOB_CANCELED, "the job was canceled"))
        };
        if must_wait {
            self.jobs().set(id, JobState::Pending, Some("job-queued"));
            tokio::spawn(work);
        } else {
            work.await?;
        }
        if is_busy { Err(BUSY) } else { Ok(()) }
    }

    /// Gives the job's label, and whether it had a document already.
    fn admit(&self, id: i32, format: Option<Format>, has_bytes: bool) -> Result<(Label, bool), Refusal> {
        let mut jobs = self.jobs();
        let job = jobs.get(id).ok_or(NO_SUCH_JOB)?;
        let had_document = job.has_document;
        match job.state {
            JobState::Canceled => return Err(Refusal(status::JOB_CANCELED, "the job was canceled")),
            _ if job.has_ended() => return Err(JOB_HAS_ENDED),
            _ if had_document && has_bytes => return Err(Refusal(status::ONE_DOCUMENT_ONLY, "a job has one document")),
            _ => (job.state, job.has_document) = (JobState::Processing, had_document || has_bytes),
        }
        Ok((job.label(format), had_document))
    }
}

fn bad(cause: &'static str) -> Refusal {
    Refusal(status::BAD_REQUEST, cause)
}

/// The checks of RFC 8011 section 4.1. Gives the operation and its attributes.
fn check(request: &Message) -> Result<(Operation, &Group), Refusal> {
    if !matches!(request.version.0 >> 8, 1 | 2) {
        return Err(Refusal(status::VERSION_NOT_SUPPORTED, "use IPP 1.1 or 2.0"));
    }
    if request.request_id <= 0 || !request.skipped.is_empty() {
        return Err(bad("the request-id or an attribute is malformed"));
    }
    let asked = request.groups.first().filter(|group| group.is(DelimiterTag::OperationAttributes));
    let asked = asked.ok_or(bad("the operation attributes must come first"))?;
    let opening = asked.attributes.iter().take(2).map(|attribute| attribute.name().as_str());
    if !opening.eq(["attributes-charset", "attributes-natural-language"]) {
        return Err(bad("attributes-charset and attributes-natural-language must come first"));
    }
    if asked.text("printer-uri").or(asked.text("job-uri")).is_none() {
        return Err(bad("printer-uri is missing"));
    }
    let operation = OPERATIONS.into_iter().find(|operation| *operation as u16 == request.code);
    Ok((operation.ok_or(Refusal(status::OPERATION_NOT_SUPPORTED, "there is no such operation"))?, asked))
}

/// Keeps the attributes that `requested-attributes`, or else the default, names singly or as this class.
fn select(mut group: Group, class: &str, asked: &Group, default: &[&str]) -> Group {
    let requested: Vec<&str> = asked.texts("requested-attributes").collect();
    let wanted = if requested.is_empty() { default } else { &requested };
    if !wanted.contains(&"all") && !wanted.contains(&class) {
        group.attributes.retain(|attribute| wanted.contains(&attribute.name().as_str()));
    }
    group
}
