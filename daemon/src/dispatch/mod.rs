//! One task a printer, which takes that printer's jobs in order and carries out what the lifecycle decides.

mod courier;
mod link;
mod plan;
mod prepare;
mod task;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use job::{Job, PrinterState, PrinterStatus, Reason, State};
use tokio::sync::Notify;
use tokio::task::JoinSet;

use crate::app::App;

/// What the rest of the daemon shares with one printer's task.
#[derive(Default)]
struct Station {
    /// There may be a job to print.
    work: Notify,
    /// The job in hand may have been taken away, or the reason for waiting removed.
    look_again: Notify,
    /// Why the printer is not printing, as last seen.
    trouble: Mutex<Option<(Reason, String)>>,
}

#[derive(Default)]
pub(crate) struct Printers {
    stations: Mutex<HashMap<String, Arc<Station>>>,
    tasks: Mutex<JoinSet<()>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts a task for each configured printer that has none.
pub(crate) fn start_printers(app: &Arc<App>) {
    let mut stations = lock(&app.printers.stations);
    for name in app.config().printers.keys() {
        if !stations.contains_key(name) {
            let station = stations.entry(name.clone()).or_default().clone();
            lock(&app.printers.tasks).spawn(task::run(app.clone(), name.clone(), station));
        }
    }
}

impl Printers {
    fn station(&self, printer: &str) -> Option<Arc<Station>> {
        lock(&self.stations).get(printer).cloned()
    }

    /// Tells a printer's task of a change to one of its jobs.
    pub(crate) fn notice(&self, job: &Job) {
        let Some(station) = self.station(&job.printer) else { return };
        match job.state {
            State::Pending => station.work.notify_one(),
            State::Held | State::Canceled | State::Aborted => station.look_again.notify_one(),
            State::Processing | State::Completed => {}
        }
    }

    /// Has a printer's task look at its queue at once.
    pub(crate) fn rouse(&self, printer: &str) {
        if let Some(station) = self.station(printer) {
            station.work.notify_one();
            station.look_again.notify_one();
        }
    }

    fn trouble(&self, printer: &str) -> Option<(Reason, String)> {
        lock(&self.station(printer)?.trouble).clone()
    }

    /// Waits for the tasks to end, once the daemon is stopping.
    pub(crate) async fn join(&self) {
        let mut tasks = std::mem::take(&mut *lock(&self.tasks));
        while tasks.join_next().await.is_some() {}
    }
}

/// A job that merely waits its turn is given the reason why its printer is not printing.
pub(crate) fn explain(app: &App, mut job: Job) -> Job {
    if job.state != State::Pending {
        return job;
    }
    if !app.config().printers.contains_key(&job.printer) {
        job.reason = Reason::fixed("printer-missing");
        job.message =
            format!("its printer is no longer in the config; add it again, or use `printctl move {}`", job.id);
    } else if let Some(trouble) = app.printers.trouble(&job.printer) {
        (job.reason, job.message) = trouble;
    }
    job
}

pub(crate) async fn statuses(app: &App) -> spool::Result<Vec<PrinterStatus>> {
    let config = app.config();
    let lengths = app.spool.run(|books| Ok(books.queue_lengths())).await?;
    let status = |printer: &Arc<crate::config::Printer>| {
        let name = printer.name.clone();
        let (queued, held) = lengths.get(&name).copied().unwrap_or_default();
        let (state, reason, message) = match app.printers.trouble(&name) {
            Some((reason, message)) if reason == Reason::PRINTER_PAUSED => {
                (PrinterState::Paused, Some(reason), message)
            }
            Some((reason, message)) if queued > 0 => (PrinterState::Waiting, Some(reason), message),
            _ if queued > 0 => (PrinterState::Processing, None, "printing".to_owned()),
            _ if held > 0 => (PrinterState::Idle, None, format!("nothing to print but {held} held job(s)")),
            _ => (PrinterState::Idle, None, "nothing to print".to_owned()),
        };
        let default = config.default_printer.as_ref() == Some(&name);
        PrinterStatus { name, uri: printer.uri.to_string(), default, state, reason, message, queued, held }
    };
    Ok(config.printers.values().map(status).collect())
}
