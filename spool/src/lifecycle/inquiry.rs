//! Asking an IPP printer what became of a job: following an accepted one to its end, and clearing up the doubt
//! that a crash, a lost reply or a late refusal leaves.

use std::time::Duration;

use job::delivery::{Fault, FaultKind, RemoteJob, RemoteState, Sent};
use job::{Reason, State};

use super::machine::Step;
use super::{Action, Delivery};

const FIRST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// A printer may still be reading a document that has left us.
const ARRIVAL: Duration = Duration::from_secs(1);
/// A job that the printer refused and yet shows as pending is taken to be empty after this long.
const REFUSED_PATIENCE: Duration = Duration::from_secs(5);
/// The same for a job whose answer was lost. Also how long a job may be held at the printer, or take to cancel.
const PATIENCE: Duration = Duration::from_secs(30);
/// Questions in a row that a reachable printer may fail to answer.
const MOST_UNANSWERED: u32 = 8;
/// Times that Cancel-Job is sent while it is not carried out.
const MOST_CANCELS: u8 = 3;
/// `printer-up-time` and our own clock are read a moment apart.
const CLOCK_SLACK: i64 = 5;
/// The two clocks may also differ by one second in this many.
const DRIFT: i64 = 5000;

const INCOMPLETE: &[&str] = &["job-incoming", "job-data-insufficient", "submission-interrupted"];
const AWAITS_RELEASE: &[&str] = &["job-password-wait", "job-release-wait"];

#[derive(Debug, Default)]
pub(super) struct Inquiry {
    /// Why it is not known that the printer has the whole document. `None`: it said that it has.
    pub(super) doubt: Option<Fault>,
    pub(super) after_restart: bool,
    /// The job came from Create-Job, so that the printer has it proves nothing of its document.
    pub(super) may_be_empty: bool,
    /// Contact is unbroken since the printer gave the id, so it cannot have restarted and given it to another job.
    pub(super) id_is_ours: bool,
    /// Cancel-Job has been sent since the last restart, and need not be sent again.
    has_asked_to_cancel: bool,
    lost_cancels: u8,
    /// Time has passed since the job was last seen, in which it could have printed and been forgotten.
    looked_away: bool,
    /// What the printer called the job in place of its name, while its id was known to be ours.
    alias: Option<String>,
    /// The printer has shown the token in the job's name.
    pub(super) shows_names: bool,
    /// The printer gives neither a name nor an up-time, so the job under our id is only probably ours.
    is_unproven: bool,
    /// The job has been seen printing, or with sides printed.
    was_at_work: bool,
    state: Option<RemoteState>,
    /// Time spent waiting in that state.
    waited: Duration,
    unanswered: u32,
}

fn has(job: &RemoteJob, reasons: &[&str]) -> bool {
    job.reasons.iter().any(|reason| reasons.contains(&reason.as_str()))
}

fn is_over(job: &RemoteJob) -> bool {
    matches!(job.state, RemoteState::Completed | RemoteState::Canceled | RemoteState::Aborted)
}

/// Whether the printer itself answered that it did not take the document.
fn is_refusal(fault: &Fault) -> bool {
    match fault.kind {
        // A jam can come after some pages.
        FaultKind::NotNow => fault.reason != Reason::PRINTER_ERROR,
        kind => matches!(kind, FaultKind::Format | FaultKind::Refused | FaultKind::Unsupported),
    }
}

/// Some printers keep and print a job that they answered so.
fn is_late_busy(fault: &Fault) -> bool {
    fault.kind == FaultKind::NotNow && fault.sent == Sent::All
}

/// What the printer says of a job, in brackets, for the end of a message.
fn details(job: &RemoteJob) -> String {
    let printed = job.impressions.filter(|count| *count > 0).map(|count| format!("{count} side(s) printed"));
    let parts: Vec<String> = job.reasons.iter().cloned().chain(job.message.clone()).chain(printed).collect();
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}

impl Delivery {
    pub(super) fn ask(&mut self) -> Action {
        let action = match self.attempt() {
            Some(attempt) => attempt.remote_id.map_or_else(|| Action::Find(attempt.token.clone()), Action::Query),
            None => return self.uncertain("the record of its delivery is incomplete"),
        };
        self.go(Step::Asking, action)
    }

    /// The pauses double, so a quick job is seen to end quickly and a slow one costs little.
    fn pause(&mut self, reason: Reason, message: impl Into<String>) -> Action {
        let pause = self.inquiry.waited.clamp(FIRST_PAUSE, LONGEST_PAUSE);
        self.inquiry.waited += pause;
        self.inquiry.looked_away = true;
        self.go(Step::Pausing, Action::Wait(pause, reason, message.into()))
    }

    /// A failed question never causes a resend.
    pub(super) fn not_answered(&mut self, fault: Fault) -> Action {
        let inquiry = &mut self.inquiry;
        if matches!(fault.kind, FaultKind::Unreachable | FaultKind::Lost) {
            inquiry.id_is_ours = false;
        }
        // While the printer is unreachable or busy no other job could print either, so there is no hurry.
        inquiry.unanswered += u32::from(fault.kind != FaultKind::Unreachable && fault.reason != Reason::PRINTER_BUSY);
        let hopeless = matches!(fault.kind, FaultKind::Unsupported | FaultKind::Refused);
        self.trail.would_not_list |= hopeless && inquiry.doubt.as_ref().is_some_and(is_late_busy);
        if hopeless || inquiry.unanswered >= MOST_UNANSWERED {
            return self.cannot_tell(&format!("would not say what became of it ({})", fault.message), hopeless);
        }
        inquiry.waited = inquiry.waited.max(Duration::from_millis(100));
        self.pause(fault.reason, fault.message)
    }

    pub(super) fn seen(&mut self, job: Option<RemoteJob>) -> Action {
        let (Some(job), Some(attempt)) = (job, self.trail.attempt.as_mut()) else {
            return self.go(Step::CheckingRestart { job_is_gone: true }, Action::AskUpTime);
        };
        attempt.remote_id = Some(job.id);
        let inquiry = &mut self.inquiry;
        // A name that is hidden, masked, or cut inside the token tells nothing of whose job it is.
        let tells = |name: &&str| attempt.owns(name) || !(attempt.token.starts_with(name) || inquiry.alias == job.name);
        match job.name.as_deref().filter(tells).map(|name| attempt.owns(name)) {
            Some(true) => (inquiry.shows_names, inquiry.id_is_ours) = (true, true),
            Some(false) if inquiry.shows_names || !inquiry.id_is_ours => {
                return self.uncertain("the printer shows another name under its number, and may have restarted");
            }
            Some(false) => inquiry.alias = job.name.clone(),
            None if !inquiry.id_is_ours && !inquiry.is_unproven => {
                return self.go(Step::CheckingRestart { job_is_gone: false }, Action::AskUpTime);
            }
            None => {}
        }
        (inquiry.unanswered, inquiry.looked_away) = (0, false);
        inquiry.was_at_work |=
            matches!(job.state, RemoteState::Processing | RemoteState::Stopped) || job.impressions > Some(0);
        if inquiry.state.replace(job.state) != Some(job.state) {
            inquiry.waited = Duration::ZERO;
        }
        match inquiry.doubt.clone() {
            Some(doubt) => self.weigh(&job, doubt),
            None => self.follow(&job),
        }
    }

    pub(super) fn checked_restart(&mut self, job_is_gone: bool, up_time: Option<u32>, now: i64) -> Action {
        let restarted = self.attempt().and_then(|attempt| {
            let (before, up) = (attempt.up_time?, up_time?);
            // An up-time that never moves tells nothing.
            let (gained, passed) = (i64::from(up) - i64::from(before), now - attempt.began_at);
            (gained != 0 || passed <= CLOCK_SLACK)
                .then_some(gained < 0 || gained + CLOCK_SLACK + passed / DRIFT < passed)
        });
        match restarted {
            Some(true) if !self.inquiry.doubt.as_ref().is_some_and(is_refusal) => {
                self.uncertain("the printer restarted while it had the job")
            }
            Some(false) if !job_is_gone => {
                self.inquiry.id_is_ours = true;
                self.ask()
            }
            // Such a job is worth following, since it may yet fail, but is never canceled and never confirmed.
            None if !job_is_gone && self.inquiry.doubt.is_none() => {
                self.inquiry.is_unproven = true;
                self.ask()
            }
            _ => self.cannot_tell("no longer knows it", job_is_gone),
        }
    }

    /// The printer gives no account of the job. With `no_such_job`, it answered that it has none to show.
    fn cannot_tell(&mut self, printer_does: &str, no_such_job: bool) -> Action {
        match self.inquiry.doubt.clone() {
            None => self.end(State::Completed, Reason::SENT, format!("the printer accepted it, then {printer_does}")),
            Some(doubt) if no_such_job && self.refusal_stands(&doubt) => {
                self.trail.refused_unseen |= is_late_busy(&doubt);
                self.nothing_printed(doubt)
            }
            Some(doubt) => self.uncertain(&format!("{}, and the printer {printer_does}", doubt.message)),
        }
    }

    /// A job that vanished after it was seen at work, or while nobody looked, may have printed whatever the printer
    /// first said.
    fn refusal_stands(&self, doubt: &Fault) -> bool {
        is_refusal(doubt) && !self.inquiry.was_at_work && !(is_late_busy(doubt) && self.inquiry.looked_away)
    }

    pub(super) fn withdraw(&mut self, id: i32) -> Action {
        if let Some(attempt) = self.trail.attempt.as_mut().filter(|attempt| !attempt.withdrawn) {
            attempt.withdrawn = true;
            return self.go(Step::Resolving(id), Action::Record(self.trail.clone()));
        }
        self.inquiry.has_asked_to_cancel = true;
        self.go(Step::Withdrawing, Action::Cancel(id))
    }

    pub(super) fn not_withdrawn(&mut self, fault: Fault) -> Action {
        let inquiry = &mut self.inquiry;
        inquiry.looked_away = true;
        if !matches!(fault.kind, FaultKind::Unreachable | FaultKind::Lost | FaultKind::NotNow | FaultKind::Transient) {
            return self.ask();
        }
        inquiry.lost_cancels += u8::from(fault.kind != FaultKind::Unreachable);
        inquiry.has_asked_to_cancel = inquiry.lost_cancels >= MOST_CANCELS;
        self.not_answered(fault)
    }

    /// The printer has a job for this try, and never said that it has the whole document.
    fn weigh(&mut self, job: &RemoteJob, doubt: Fault) -> Action {
        let withdrawn = self.attempt().is_some_and(|attempt| attempt.withdrawn);
        let inquiry = &mut self.inquiry;
        let whole = doubt.sent == Sent::All && !has(job, INCOMPLETE);
        let untouched = job.impressions.map_or(is_refusal(&doubt) && !inquiry.was_at_work, |count| count == 0);
        let patience = match () {
            () if doubt.sent != Sent::All || withdrawn => Duration::ZERO,
            () if !whole => ARRIVAL,
            () if is_refusal(&doubt) => REFUSED_PATIENCE,
            () => PATIENCE,
        };
        match job.state {
            // Some printers "complete" a job whose document never came.
            RemoteState::Completed if whole && inquiry.may_be_empty && !inquiry.was_at_work => {
                let why = format!("{}, and the printer completed the job without counting a page", doubt.message);
                if is_refusal(&doubt) && !is_late_busy(&doubt) {
                    return self.uncertain(&why);
                }
                self.unconfirmed(&why)
            }
            RemoteState::Completed if whole => self.follow(job),
            // Some printers are "processing" from the first byte on, and wait for the rest for ever.
            RemoteState::Processing if job.impressions <= Some(0) && !withdrawn && inquiry.waited >= PATIENCE => {
                self.uncertain(&format!("{}, and the printer has counted no page of it since", doubt.message))
            }
            RemoteState::Processing | RemoteState::Stopped if whole && !withdrawn => {
                // After a restart it may be printing the half of a document that it got.
                inquiry.doubt.take_if(|_| !inquiry.after_restart);
                self.follow(job)
            }
            RemoteState::Held if whole && has(job, AWAITS_RELEASE) => self.follow(job),
            RemoteState::Canceled if whole && !withdrawn => self.follow(job),
            RemoteState::Aborted if job.is_unreadable() && whole => self.follow(job),
            RemoteState::Canceled | RemoteState::Aborted if untouched => self.nothing_printed(doubt),
            _ if is_over(job) => {
                self.uncertain(&format!("{}, and the printer ended the job{}", doubt.message, details(job)))
            }
            _ if !inquiry.has_asked_to_cancel && inquiry.waited >= patience => {
                inquiry.waited = Duration::ZERO;
                self.withdraw(job.id)
            }
            _ if inquiry.has_asked_to_cancel && inquiry.waited >= PATIENCE => {
                self.uncertain(&format!("{}, and the printer would not cancel the job{}", doubt.message, details(job)))
            }
            _ => self.pause(Reason::SENDING, "finding out whether the printer has the whole document"),
        }
    }

    /// The printer has the whole document.
    fn follow(&mut self, job: &RemoteJob) -> Action {
        let details = details(job);
        if job.is_unreadable() {
            let message = format!("the printer could not read the document{details}; send it in another format");
            if job.impressions != Some(0) || self.inquiry.is_unproven {
                return self.end(State::Aborted, Reason::REFUSED_BY_PRINTER, message);
            }
            let fault = Fault { kind: FaultKind::Format, sent: Sent::All, reason: Reason::REFUSED_BY_PRINTER, message };
            return self.discard((!is_over(job)).then_some(job.id), fault);
        }
        match job.state {
            RemoteState::Completed if has(job, &["job-completed-with-errors"]) => {
                self.uncertain(&format!("the printer finished it with errors{details}"))
            }
            RemoteState::Completed if has(job, &["queued-in-device"]) => {
                self.end(State::Completed, Reason::SENT, "a print server passed it on, and knows no more of it")
            }
            RemoteState::Completed if self.inquiry.is_unproven => {
                self.end(State::Completed, Reason::SENT, "the printer completed a job of its number, and shows no name")
            }
            RemoteState::Completed => {
                self.end(State::Completed, Reason::CONFIRMED, "the printer confirmed that it printed")
            }
            RemoteState::Canceled => {
                let message = format!("it was canceled at the printer{details}; reprint it if it is still wanted");
                self.end(State::Canceled, Reason::CANCELED_AT_PRINTER, message)
            }
            RemoteState::Aborted => {
                let message = format!("the printer gave it up{details}; check the printer, then reprint it");
                self.end(State::Aborted, Reason::REFUSED_BY_PRINTER, message)
            }
            RemoteState::Unknown if self.inquiry.waited >= ARRIVAL => {
                self.end(State::Completed, Reason::SENT, format!("the printer has it, and gives no state{details}"))
            }
            RemoteState::Held if has(job, AWAITS_RELEASE) || self.inquiry.waited >= PATIENCE => {
                self.end(State::Completed, Reason::SENT, format!("the printer has it, and is holding it{details}"))
            }
            _ => self.pause(Reason::PRINTING, "the printer has accepted it"),
        }
    }
}
