//! The steps of a delivery up to the printer's answer to the document.

use job::delivery::{Fault, FaultKind, Sent};
use job::{Reason, State};

use super::inquiry::Inquiry;
use super::{Action, Attempt, Event, OnUncertain, Ready, Stage, Trail, Transport};

/// What the last action was, and so what its event means.
#[derive(Debug)]
pub(super) enum Step {
    Preparing,
    /// When the record is durable, the stage that it names is carried out.
    Recording,
    Creating,
    Sending,
    /// Looking for an empty job whose Create-Job went unanswered.
    SeekingEmpty(Fault),
    /// Recording that nothing can have printed from this job of the printer's, before it is canceled.
    Disowning(i32, Fault),
    /// Canceling a job from which nothing can have printed, before acting on the fault.
    Discarding(Fault),
    Asking,
    Pausing,
    /// Recording that the job is about to be canceled.
    Resolving(i32),
    Withdrawing,
    /// Asking whether the printer has restarted, because it lost the job or shows one without a name.
    CheckingRestart {
        job_is_gone: bool,
    },
}

/// One try at delivering a job. See the [module](super).
#[derive(Debug)]
pub struct Delivery {
    pub(super) trail: Trail,
    pub(super) on_uncertain: OnUncertain,
    pub(super) step: Step,
    pub(super) inquiry: Inquiry,
    /// Unknown after a restart, when another try will tell.
    pub(super) could_be_raster: bool,
    address: String,
}

impl Delivery {
    /// `address` is the printer's URI today.
    pub fn start(trail: Trail, address: &str, on_uncertain: OnUncertain) -> (Self, Action) {
        let (step, inquiry, address) = (Step::Preparing, Inquiry::default(), address.to_owned());
        let mut delivery = Self { trail, on_uncertain, step, inquiry, could_be_raster: true, address };
        let action = delivery.resume();
        (delivery, action)
    }

    pub fn attempt(&self) -> Option<&Attempt> {
        self.trail.attempt.as_ref()
    }

    fn resume(&mut self) -> Action {
        let Some(attempt) = self.trail.attempt.clone() else {
            return Action::Prepare { as_raster: self.trail.as_raster };
        };
        let stopped = |sent| Fault {
            kind: FaultKind::Lost,
            sent,
            reason: Reason::QUEUED,
            message: "printd stopped while it was sending the job".to_owned(),
        };
        let same_printer = attempt.address == self.address;
        match (attempt.stage, attempt.transport) {
            (Stage::Creating, _) if same_printer => {
                self.inquiry.after_restart = true;
                self.seek_empty(stopped(Sent::Nothing))
            }
            (Stage::Creating, _) => self.try_again_now("the printer's address has changed", None),
            _ if !same_printer => self
                .uncertain(&format!("it was being sent to {}, which is no longer the printer's uri", attempt.address)),
            (_, Transport::Folder) => {
                self.trail.in_folder = true;
                let warning = "printd stopped while it was writing the job's files, and wrote them again";
                self.try_again_now("writing its files again", Some(warning))
            }
            (_, Transport::Raw) => self.uncertain(&stopped(Sent::Part).message),
            (stage, Transport::Ipp) => {
                // A printer can tell a request that was cut short from a whole one, so its word is taken.
                self.inquiry.may_be_empty = attempt.remote_id.is_some();
                self.inquiry.doubt = (stage == Stage::Sending).then(|| stopped(Sent::All));
                self.inquiry.after_restart = true;
                self.ask()
            }
        }
    }

    pub fn handle(&mut self, event: Event) -> Action {
        match (std::mem::replace(&mut self.step, Step::Pausing), event) {
            (Step::Preparing, Event::Ready(ready)) => self.begin(ready),
            (Step::Preparing, Event::Unprintable(why)) => self.end(State::Aborted, Reason::DOCUMENT_ERROR, why),
            (Step::Preparing, Event::Fault(fault)) => self.try_again_later(fault),
            (Step::Recording, Event::Done) => self.carry_out(),
            (Step::Creating, Event::Created(id)) => self.record(Stage::Sending, Some(id)),
            (Step::Creating, Event::Fault(fault)) if fault.kind == FaultKind::Lost => self.seek_empty(fault),
            (Step::SeekingEmpty(fault), Event::Seen(Some(job))) => self.discard(Some(job.id), fault),
            (Step::Disowning(id, fault), Event::Done) => self.discard(Some(id), fault),
            // An empty job that cannot be found or canceled prints nothing, and times out at the printer.
            (Step::SeekingEmpty(fault) | Step::Discarding(fault), _) | (Step::Creating, Event::Fault(fault)) => {
                self.nothing_printed(fault)
            }
            (Step::Sending, Event::Accepted(id)) => self.record(Stage::Accepted, id),
            (Step::Sending, Event::Delivered(receipt)) => self.delivered(receipt),
            (Step::Sending, Event::Fault(fault)) => self.sending_failed(fault),
            (Step::Asking, Event::Seen(job)) => self.seen(job),
            (Step::Asking | Step::CheckingRestart { .. }, Event::Fault(fault)) => self.not_answered(fault),
            (Step::CheckingRestart { job_is_gone }, Event::UpTime(up_time, now)) => {
                self.checked_restart(job_is_gone, up_time, now)
            }
            (Step::Resolving(id), Event::Done) => self.withdraw(id),
            (Step::Withdrawing, Event::Fault(fault)) => self.not_withdrawn(fault),
            (Step::Pausing | Step::Withdrawing, _) => self.ask(),
            (step, event) => self.uncertain(&format!("printd met {event:?} while {step:?}, which is a bug")),
        }
    }

    pub(super) fn go(&mut self, step: Step, action: Action) -> Action {
        self.step = step;
        action
    }

    pub(super) fn remote_id(&self) -> Option<i32> {
        self.attempt().and_then(|attempt| attempt.remote_id)
    }

    fn begin(&mut self, ready: Ready) -> Action {
        let Ready { transport, token, has_create_job, could_be_raster, up_time, now } = ready;
        // Create-Job comes first where it can, because it gives the job an id before paper can move.
        let stage = if has_create_job && !self.trail.by_print_job { Stage::Creating } else { Stage::Sending };
        let address = self.address.clone();
        self.trail.attempt = Some(Attempt {
            stage,
            transport,
            address,
            token,
            remote_id: None,
            began_at: now,
            up_time,
            withdrawn: false,
        });
        self.could_be_raster = could_be_raster;
        self.record(stage, None)
    }

    fn record(&mut self, stage: Stage, remote_id: Option<i32>) -> Action {
        if let Some(attempt) = &mut self.trail.attempt {
            (attempt.stage, attempt.remote_id) = (stage, attempt.remote_id.or(remote_id));
        }
        self.go(Step::Recording, Action::Record(self.trail.clone()))
    }

    fn carry_out(&mut self) -> Action {
        match self.trail.stage() {
            Some(Stage::Creating) => self.go(Step::Creating, Action::CreateJob),
            Some(Stage::Sending) => self.go(Step::Sending, Action::Send { into: self.remote_id() }),
            _ => {
                self.inquiry.id_is_ours = true;
                self.ask()
            }
        }
    }

    fn sending_failed(&mut self, fault: Fault) -> Action {
        match self.attempt().map(|attempt| attempt.transport) {
            _ if fault.sent == Sent::Nothing => {
                // After a lost connection the printer may have restarted, and the id may be another job's.
                if fault.kind == FaultKind::Lost && self.remote_id().is_some() {
                    return self.seek_empty(fault);
                }
                self.discard(self.remote_id().filter(|_| fault.kind != FaultKind::Unreachable), fault)
            }
            Some(Transport::Folder) => {
                self.trail.in_folder = true;
                self.try_again_later(fault)
            }
            Some(Transport::Ipp) if fault.kind == FaultKind::Canceled => {
                self.end(State::Canceled, Reason::CANCELED_AT_PRINTER, fault.message)
            }
            Some(Transport::Ipp) => {
                self.inquiry.id_is_ours = fault.kind != FaultKind::Lost;
                self.inquiry.may_be_empty = self.remote_id().is_some();
                self.inquiry.doubt = Some(fault);
                self.ask()
            }
            _ => self.uncertain(&fault.message),
        }
    }

    fn seek_empty(&mut self, fault: Fault) -> Action {
        let token = self.attempt().map(|attempt| attempt.token.clone()).unwrap_or_default();
        self.go(Step::SeekingEmpty(fault), Action::Find(token))
    }

    pub(super) fn discard(&mut self, id: Option<i32>, fault: Fault) -> Action {
        match (id, &mut self.trail.attempt) {
            // Otherwise a restart would find a canceled job, and take it for a person's wish.
            (Some(id), Some(attempt)) if attempt.stage != Stage::Creating => {
                attempt.stage = Stage::Creating;
                self.go(Step::Disowning(id, fault), Action::Record(self.trail.clone()))
            }
            (Some(id), _) => self.go(Step::Discarding(fault), Action::Cancel(id)),
            (None, _) => self.nothing_printed(fault),
        }
    }
}
