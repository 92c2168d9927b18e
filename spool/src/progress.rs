//! What a printer's task reads and records as it delivers a job.
//!
//! A person may cancel, hold or move the job at any moment. So each write names the printer, and is refused with
//! [`Error::Conflict`] if the job is no longer that printer's to deliver.

use job::{Job, JobId, Reason, State, text};

use crate::books::Change;
use crate::lifecycle::{Ending, Stage, Trail};
use crate::record::Record;
use crate::{Books, Error, Result};

const MOST_WARNINGS: usize = 50;
const LONGEST_MESSAGE: usize = 1000;

/// What rendering and sending have learnt about a job.
#[derive(Debug, Clone, Default)]
pub struct Report {
    pub pages: Option<u32>,
    pub warnings: Vec<String>,
}

impl Record {
    pub(crate) fn add_warnings(&mut self, warnings: impl IntoIterator<Item = String>) {
        let kept = &mut self.job.warnings;
        for warning in warnings.into_iter().map(|warning| text::shorten(&warning, LONGEST_MESSAGE)) {
            if kept.len() <= MOST_WARNINGS && !kept.contains(&warning) {
                kept.push(if kept.len() < MOST_WARNINGS { warning } else { "there are more warnings".to_owned() });
            }
        }
    }

    fn take_report(&mut self, printer: &str, report: Report) -> Result<()> {
        self.require_at(printer)?;
        self.job.pages = report.pages.or(self.job.pages);
        self.add_warnings(report.warnings);
        Ok(())
    }

    fn require_at(&self, printer: &str) -> Result<()> {
        if self.job.printer == printer && matches!(self.job.state, State::Pending | State::Processing) {
            return Ok(());
        }
        Err(Error::Conflict(format!("job {} is no longer waiting for '{printer}'", self.job.id)))
    }
}

impl Books {
    /// The first jobs of a printer's queue. A paused printer only finishes what it has begun.
    pub fn next_jobs(&self, printer: &str, most: usize) -> Result<Vec<(Job, Trail)>> {
        let paused = self.printer(printer)?.paused;
        let records = self.queues.in_order(printer).take(most).map(|id| self.record(id)).collect::<Result<Vec<_>>>()?;
        Ok(records.into_iter().filter(|r| !paused || r.is_in_flight()).map(|r| (r.job, r.trail)).collect())
    }

    /// Whether the job is still this printer's to deliver.
    pub fn is_deliverable(&self, id: JobId, printer: &str) -> Result<bool> {
        let Some(record) = self.find_record(id)? else { return Ok(false) };
        Ok(record.require_at(printer).is_ok() && (record.is_in_flight() || !self.printer(printer)?.paused))
    }

    /// Shows a state without storing it. The next stored change, or `None`, takes it away.
    pub fn show(&mut self, id: JobId, printer: &str, shown: Option<(State, Reason, String)>) -> Result<()> {
        self.record(id)?.require_at(printer)?;
        if self.passing.get(&id) != shown.as_ref() {
            match shown {
                Some(shown) => self.passing.insert(id, shown),
                None => self.passing.remove(&id),
            };
            self.unsettled.changes.push(Change { job: self.job(id)?, is_new: false });
        }
        Ok(())
    }

    /// Records a step ahead of taking it.
    pub fn record_step(&mut self, id: JobId, printer: &str, trail: Trail, report: Report) -> Result<Job> {
        let (now, paused) = (self.now, self.printer(printer)?.paused);
        self.update(id, |record| {
            record.take_report(printer, report)?;
            let expired = record.job.expires_at.is_some_and(|at| at <= now);
            if !record.is_in_flight() && (paused || expired) {
                return Err(Error::Conflict(format!("job {id} may not start now")));
            }
            match trail.stage() {
                Some(Stage::Accepted) => record.set(State::Processing, Reason::PRINTING, "the printer has accepted it"),
                _ => record.set(State::Processing, Reason::SENDING, "sending it to the printer"),
            }
            record.job.started_at.get_or_insert(now);
            record.trail = trail;
            Ok(())
        })
    }

    /// Records how a delivery ended.
    pub fn record_ending(&mut self, id: JobId, printer: &str, ending: Ending, report: Report) -> Result<Job> {
        let old = self.record(id)?;
        // A printer that is switched off gives the same ending again and again, and that needs no sync.
        if ending.state == State::Pending && !old.is_in_flight() && old.trail == ending.trail {
            self.show(id, printer, Some((ending.state, ending.reason, ending.message)))?;
            return self.job(id);
        }
        self.update(id, |record| {
            record.take_report(printer, report)?;
            record.add_warnings(ending.warning);
            record.set(ending.state, ending.reason, text::shorten(&ending.message, LONGEST_MESSAGE));
            record.trail = ending.trail;
            Ok(())
        })
    }

    /// The steps recorded for a job, which outlast its cancellation.
    pub fn trail(&self, id: JobId) -> Result<Trail> {
        Ok(self.record(id)?.trail)
    }

    /// Adds to a canceled job's message what the printer said when it was asked to stop.
    pub fn note_withdrawal(&mut self, id: JobId, outcome: &str) -> Result<Job> {
        self.update(id, |record| {
            let canceled = record.job.message.split(';').next().unwrap_or_default();
            record.job.message = format!("{canceled}; {outcome}");
            Ok(())
        })
    }
}
