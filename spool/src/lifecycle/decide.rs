//! The ways in which a delivery ends.

use job::delivery::{Fault, FaultKind, Receipt};
use job::{Reason, State};

use super::{Action, Delivery, Ending, OnUncertain, Transport};

/// Tries that a reachable printer may fail before the job is held, so that the rest of the queue can move.
const MOST_FAILURES: u8 = 5;
/// With `on_uncertain = "resend"`, a printer that always drops the connection must not use up its paper.
const MOST_RESENDS: u8 = 2;

const REFUSED_UNSEEN: &str = "the printer read all of an earlier try before it said that it was busy, and it hides or \
                              forgets its jobs; if it kept that try, the job may have printed twice";

impl Delivery {
    fn ending(&mut self, state: State, reason: Reason, message: String) -> Ending {
        self.trail.attempt = None;
        let is_open_question = self.trail.refused_unseen && state != State::Pending && reason != Reason::CONFIRMED;
        let warning = is_open_question.then(|| REFUSED_UNSEEN.to_owned());
        Ending { state, reason, message, warning, trail: self.trail.clone(), back_off: false }
    }

    pub(super) fn end(&mut self, state: State, reason: Reason, message: impl Into<String>) -> Action {
        // A printer that shows our ended jobs by name would have shown the refused one too.
        let is_proven = !self.trail.refused_unseen || (self.inquiry.shows_names && !self.trail.would_not_list);
        if reason == Reason::CONFIRMED && !is_proven {
            return self.unconfirmed("the printer printed this try, and may have printed an earlier one");
        }
        Action::End(self.ending(state, reason, message.into()))
    }

    /// The printer is done with the job, but its word does not prove a whole copy.
    pub(super) fn unconfirmed(&mut self, why: &str) -> Action {
        let mut ending = self.ending(State::Completed, Reason::SENT, why.to_owned());
        ending.warning.get_or_insert_with(|| format!("check that it printed: {why}"));
        Action::End(ending)
    }

    pub(super) fn try_again_now(&mut self, why: &str, warning: Option<&str>) -> Action {
        let warning = warning.map(str::to_owned);
        Action::End(Ending { warning, ..self.ending(State::Pending, Reason::QUEUED, why.to_owned()) })
    }

    pub(super) fn try_again_later(&mut self, fault: Fault) -> Action {
        Action::End(Ending { back_off: true, ..self.ending(State::Pending, fault.reason, fault.message) })
    }

    pub(super) fn delivered(&mut self, receipt: Receipt) -> Action {
        let (reason, message) = match self.attempt().map(|attempt| attempt.transport) {
            Some(Transport::Folder) => (Reason::CONFIRMED, "written to the printer's folder"),
            _ if receipt.confirmed => (Reason::CONFIRMED, "the printer confirmed that it printed"),
            _ => (Reason::SENT, "the printer took every byte; it did not say whether it printed them"),
        };
        let note = receipt.note.map(|note| format!(" ({note})")).unwrap_or_default();
        self.end(State::Completed, reason, format!("{message}{note}"))
    }

    /// Acts on a fault once it is certain that no paper moved.
    pub(super) fn nothing_printed(&mut self, fault: Fault) -> Action {
        match fault.kind {
            FaultKind::Unreachable | FaultKind::NotNow => self.try_again_later(fault),
            // Our own restart is no failure of the printer's.
            FaultKind::Lost if self.inquiry.after_restart => self.try_again_now(&fault.message, None),
            FaultKind::Lost | FaultKind::Transient => {
                self.trail.failures += 1;
                if self.trail.failures < MOST_FAILURES {
                    return self.try_again_later(fault);
                }
                let message = format!(
                    "the printer failed {MOST_FAILURES} tries and printed nothing: {}; release the job to try again",
                    fault.message
                );
                self.end(State::Held, Reason::PRINTER_ERROR, message)
            }
            FaultKind::Unsupported if !self.trail.by_print_job => {
                self.trail.by_print_job = true;
                self.try_again_now("the printer does not honour Create-Job; trying Print-Job", None)
            }
            FaultKind::Format if self.could_be_raster && !self.trail.as_raster => {
                self.trail.as_raster = true;
                self.try_again_now("the printer could not read the PDF; trying raster", None)
            }
            FaultKind::Unsupported | FaultKind::Format | FaultKind::Refused => {
                self.end(State::Aborted, Reason::REFUSED_BY_PRINTER, fault.message)
            }
            FaultKind::Canceled => self.end(State::Canceled, Reason::CANCELED_AT_PRINTER, fault.message),
        }
    }

    /// Paper may or may not have come out.
    pub(super) fn uncertain(&mut self, why: &str) -> Action {
        if self.on_uncertain == OnUncertain::Resend && self.trail.resends < MOST_RESENDS {
            self.trail.resends += 1;
            let warning = Some(format!("sent again, as on_uncertain asks, so it may have printed twice: {why}"));
            let ending = self.ending(State::Pending, Reason::QUEUED, "it will be sent again".to_owned());
            return Action::End(Ending { warning, back_off: !self.inquiry.after_restart, ..ending });
        }
        let message = format!(
            "it may or may not have printed: {why}. Look at the printer, then use `printctl confirm` if it came out \
             or `printctl release` to print it again"
        );
        self.end(State::Held, Reason::DELIVERY_UNCERTAIN, message)
    }
}

#[cfg(test)]
mod tests {
    use job::delivery::{RemoteJob, RemoteState, Sent};

    use super::super::{Event, Ready, Trail};
    use super::*;

    fn try_once(trail: Trail, answers: [Event; 3]) -> Ending {
        let (transport, token) = (Transport::Ipp, "1-token".to_owned());
        let ready = Ready { transport, token, has_create_job: false, could_be_raster: false, up_time: None, now: 0 };
        let (mut delivery, _) = Delivery::start(trail, "ipp://printer", OnUncertain::Hold);
        let mut actions =
            [Event::Ready(ready), Event::Done].into_iter().chain(answers).map(|event| delivery.handle(event));
        actions.find_map(|action| if let Action::End(ending) = action { Some(ending) } else { None }).unwrap()
    }

    #[test]
    fn a_late_busy_from_a_printer_without_get_jobs_leaves_a_warning() {
        let fault =
            |kind, sent| Event::Fault(Fault { kind, sent, reason: Reason::PRINTER_BUSY, message: String::new() });
        let refused = [fault(FaultKind::NotNow, Sent::All), fault(FaultKind::Unsupported, Sent::Nothing), Event::Done];
        let first = try_once(Trail::default(), refused);
        assert_eq!(first.state, State::Pending);

        let (name, state) = (Some("1-token".to_owned()), RemoteState::Completed);
        let job = RemoteJob { id: 2, name, state, reasons: Vec::new(), impressions: Some(1), message: None };
        let second = try_once(first.trail, [Event::Accepted(Some(2)), Event::Done, Event::Seen(Some(job))]);
        assert_eq!((second.reason, second.warning.as_deref()), (Reason::SENT, Some(REFUSED_UNSEEN)));
    }
}
