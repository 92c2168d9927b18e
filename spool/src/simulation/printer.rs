//! A printer with its driver: it answers the lifecycle's actions, and counts the sheets that come out.

use job::delivery::{Fault, FaultKind, Receipt, RemoteJob, RemoteState, Sent};
use job::{JobId, Reason};

use super::disk::Machine;
use super::habits::{Habit, Mishap, Quirk, Request};
use crate::Result;
use crate::lifecycle::{Action, Event, Ready, Transport};

/// Every document has this many.
pub(super) const SHEETS: u32 = 2;
/// Times are in milliseconds.
const SHEET_TIME: u64 = 8;
const NOTICES_A_CUT: u64 = 3000;
const WAITS_FOR_A_DOCUMENT: u64 = 60_000;
const REPLY_TIMEOUT: u64 = 30_000;
const BOOT_TIME: u64 = 20_000;

/// A job as the printer has it.
#[derive(Debug)]
pub(super) struct Task {
    /// `None`: somebody else's.
    pub(super) of: Option<JobId>,
    pub(super) received: Sent,
    pub(super) sheets: u32,
    pub(super) state: RemoteState,
    id: i32,
    name: String,
    is_readable: bool,
    /// When it next moves on.
    due: u64,
    is_forgotten: bool,
}

impl Task {
    fn is_over(&self) -> bool {
        matches!(self.state, RemoteState::Completed | RemoteState::Canceled | RemoteState::Aborted)
    }
}

/// The try that a request is part of.
#[derive(Default)]
pub(super) struct Load {
    pub(super) job: JobId,
    pub(super) token: String,
    pub(super) as_raster: bool,
}

pub(super) struct Printer {
    habit: Habit,
    /// All that it was ever given, in order.
    pub(super) tasks: Vec<Task>,
    /// Runs ahead of the world's clock while a request takes time.
    pub(super) now: u64,
    last_id: i32,
    booted_at: Option<u64>,
    offline_until: u64,
    stopped_until: u64,
}

fn fault(kind: FaultKind, sent: Sent, reason: Reason) -> Event {
    Event::Fault(Fault { kind, sent, reason, message: format!("{kind:?}") })
}

fn error(kind: FaultKind, sent: Sent) -> Event {
    fault(kind, sent, if kind == FaultKind::NotNow { Reason::PRINTER_BUSY } else { Reason::PRINTER_ERROR })
}

impl Printer {
    pub(super) fn new(habit: Habit) -> Self {
        Self { habit, tasks: Vec::new(), now: 0, last_id: 0, booted_at: None, offline_until: 0, stopped_until: 0 }
    }

    /// How long it will yet be of no use, so that the hours need not be polled through.
    pub(super) fn outage(&self) -> u64 {
        if self.now < self.offline_until { self.offline_until } else { self.stopped_until }.saturating_sub(self.now)
    }

    pub(super) fn advance(&mut self, to: u64) {
        self.now = self.now.max(to);
        for task in &mut self.tasks {
            if task.received == Sent::All {
                task.due = task.due.max(self.stopped_until);
            }
            while !task.is_over() && task.due <= self.now {
                task.due += SHEET_TIME;
                task.state = match (task.received, task.state) {
                    (Sent::Nothing, _) if self.habit.has(Quirk::CompletesEmptyJobs) => RemoteState::Completed,
                    (Sent::Nothing | Sent::Part, _) => RemoteState::Aborted,
                    (_, RemoteState::Pending) if !task.is_readable => {
                        task.due += 100;
                        RemoteState::Processing
                    }
                    (_, RemoteState::Pending) => RemoteState::Processing,
                    _ if !task.is_readable => RemoteState::Aborted,
                    _ => {
                        task.sheets += 1;
                        if task.sheets == SHEETS { RemoteState::Completed } else { RemoteState::Processing }
                    }
                };
            }
            task.is_forgotten |= task.is_over() && self.habit.has(Quirk::NoHistory);
        }
    }

    /// Fails if the machine crashes in the middle of a document.
    pub(super) fn answer(&mut self, action: &Action, load: &Load, machine: &Machine) -> Result<Event> {
        self.advance(self.now + 1);
        let request = match action {
            Action::Prepare { .. } | Action::AskUpTime => Request::Probe,
            Action::CreateJob => Request::Create,
            Action::Send { .. } => Request::Document,
            Action::Cancel(_) => Request::Cancel,
            _ => Request::Question,
        };
        let mishaps = &mut self.habit.mishaps;
        let next = mishaps.iter().position(|(of, _)| *of == request).filter(|_| self.now >= self.offline_until);
        let mishap = next.map_or(Mishap::Nothing, |next| mishaps.remove(next).1);
        let sent = if request == Request::Document { Sent::All } else { Sent::Nothing };
        if mishap == Mishap::Offline {
            self.offline_until = self.now + 600_000;
        }
        let event = match mishap {
            _ if self.now < self.offline_until => fault(FaultKind::Unreachable, Sent::Nothing, Reason::PRINTER_OFFLINE),
            // The whole of a small document fits in our own kernel's buffer.
            Mishap::LostRequest => self.lose(sent),
            Mishap::Busy => error(FaultKind::NotNow, Sent::Nothing),
            Mishap::InternalError => error(FaultKind::Transient, Sent::Nothing),
            _ => self.carry_out(action, load, mishap, machine)?,
        };
        match mishap {
            Mishap::CoverOpen => self.stopped_until = self.now + 4 * 3_600_000,
            Mishap::Reboot | Mishap::RebootWithoutReply if self.habit.transport == Transport::Ipp => self.reboot(),
            _ => {}
        }
        Ok(if matches!(mishap, Mishap::LostReply | Mishap::RebootWithoutReply) { self.lose(sent) } else { event })
    }

    /// The connection is closed at once, or hangs until its deadline.
    fn lose(&mut self, sent: Sent) -> Event {
        if self.now.is_multiple_of(2) {
            self.advance(self.now + REPLY_TIMEOUT);
        }
        fault(FaultKind::Lost, sent, Reason::PRINTER_OFFLINE)
    }

    fn reboot(&mut self) {
        for task in &mut self.tasks {
            task.is_forgotten = true;
            task.state = if task.is_over() { task.state } else { RemoteState::Aborted };
        }
        let ids = std::mem::take(&mut self.last_id);
        (self.booted_at, self.offline_until) = (Some(self.now + BOOT_TIME), self.now + BOOT_TIME);
        for _ in 0..ids {
            let task = self.create(None, "holiday.pdf");
            self.tasks[task].received = Sent::All;
        }
    }

    fn create(&mut self, of: Option<JobId>, name: &str) -> usize {
        self.last_id += 1;
        self.tasks.push(Task {
            of,
            received: Sent::Nothing,
            sheets: 0,
            state: RemoteState::Pending,
            id: self.last_id,
            name: name.to_owned(),
            is_readable: true,
            due: self.now + WAITS_FOR_A_DOCUMENT,
            is_forgotten: false,
        });
        self.tasks.len() - 1
    }

    fn find(&self, id: i32) -> Option<usize> {
        self.tasks.iter().position(|task| task.id == id && !task.is_forgotten)
    }

    fn carry_out(&mut self, action: &Action, load: &Load, mishap: Mishap, machine: &Machine) -> Result<Event> {
        let habit = &self.habit;
        let up_for = self.booted_at.map_or(self.now + 60_000, |at| self.now - at);
        let up_time = (!habit.has(Quirk::NoUpTime)).then_some(1 + (up_for / 1000) as u32);
        let now = (self.now / 1000) as i64;
        let shown = self.tasks.iter().filter(|task| !task.is_forgotten && !habit.has(Quirk::DeniesItsJobs));
        let mut shown = shown.map(|task| self.describe(task));
        Ok(match action {
            Action::Prepare { .. } if self.now < self.stopped_until => error(FaultKind::NotNow, Sent::Nothing),
            Action::Prepare { as_raster } => Event::Ready(Ready {
                transport: habit.transport,
                token: load.token.clone(),
                has_create_job: habit.transport == Transport::Ipp && !habit.has(Quirk::NoCreateJob),
                could_be_raster: !as_raster,
                up_time,
                now,
            }),
            Action::AskUpTime => Event::UpTime(up_time, now),
            Action::Query(_) | Action::Find(_) if habit.has(Quirk::CannotBeAsked) => {
                error(FaultKind::Unsupported, Sent::Nothing)
            }
            Action::Query(id) => Event::Seen(shown.find(|job| job.id == *id)),
            Action::Find(token) => {
                Event::Seen(shown.find(|job| job.name.as_ref().is_some_and(|name| name.starts_with(token))))
            }
            Action::CreateJob => {
                self.create(Some(load.job), &load.token);
                Event::Created(self.last_id)
            }
            Action::Cancel(id) => match self.find(*id) {
                Some(task) if !self.tasks[task].is_over() && !habit.has(Quirk::CannotCancel) => {
                    self.tasks[task].state = RemoteState::Canceled;
                    Event::Done
                }
                _ => error(FaultKind::Refused, Sent::Nothing),
            },
            Action::Send { into } => self.receive(*into, load, mishap, machine)?,
            _ => unreachable!("{action:?} is not for a printer"),
        })
    }

    fn receive(&mut self, into: Option<i32>, load: &Load, mishap: Mishap, machine: &Machine) -> Result<Event> {
        let transport = self.habit.transport;
        if transport == Transport::Folder {
            self.tasks.retain(|task| task.of != Some(load.job));
        }
        let is_ipp = transport == Transport::Ipp;
        let index = match into.map(|id| self.find(id).filter(|task| !self.tasks[*task].is_over())) {
            _ if mishap == Mishap::LateBusy && is_ipp => return Ok(error(FaultKind::NotNow, Sent::All)),
            None => self.create(Some(load.job), &load.token),
            Some(Some(task)) if !self.habit.has(Quirk::CreateJobNotHonoured) => task,
            Some(_) => return Ok(error(FaultKind::Unsupported, Sent::All)),
        };
        let task = &mut self.tasks[index];
        task.is_readable = load.as_raster || !self.habit.has(Quirk::CannotReadPdf);
        (task.received, task.due) = (Sent::Part, self.now + NOTICES_A_CUT);
        if transport == Transport::Raw || (self.habit.has(Quirk::Streams) && task.is_readable) {
            (task.state, task.sheets) = (RemoteState::Processing, 1);
        }
        drop(machine.step()?);
        match mishap {
            Mishap::Reset => return Ok(fault(FaultKind::Lost, Sent::Part, Reason::PRINTER_OFFLINE)),
            Mishap::Jam => return Ok(fault(FaultKind::NotNow, Sent::Part, Reason::PRINTER_ERROR)),
            Mishap::Stall => self.now += 3_600_000,
            _ => {}
        }
        (task.received, task.due) = (Sent::All, self.now + SHEET_TIME);
        if !is_ipp {
            (task.state, task.sheets) = (RemoteState::Completed, SHEETS);
            return Ok(Event::Delivered(Receipt { confirmed: self.habit.has(Quirk::Confirms), note: None }));
        }
        Ok(match mishap {
            Mishap::LateBusyAndPrints => error(FaultKind::NotNow, Sent::All),
            _ => Event::Accepted(into.or(Some(task.id).filter(|_| !self.habit.has(Quirk::GivesNoId)))),
        })
    }

    fn describe(&self, task: &Task) -> RemoteJob {
        let has = |quirk| self.habit.has(quirk);
        let reason = match task.state {
            RemoteState::Pending if task.received != Sent::All => Some("job-incoming"),
            RemoteState::Processing | RemoteState::Aborted if !task.is_readable && task.received == Sent::All => {
                Some("document-format-error")
            }
            RemoteState::Completed if has(Quirk::Gateway) => Some("queued-in-device"),
            _ => None,
        };
        let name = match () {
            () if has(Quirk::HidesNames) => None,
            () if has(Quirk::MasksNames) => Some("Untitled"),
            () if has(Quirk::ShortensNames) => Some(&task.name[..2]),
            () => Some(task.name.as_str()),
        };
        RemoteJob {
            id: task.id,
            name: name.map(str::to_owned),
            state: task.state,
            reasons: reason.into_iter().map(str::to_owned).collect(),
            impressions: (!has(Quirk::CountsNothing)).then_some(task.sheets),
            message: None,
        }
    }
}
