//! A printer's task: the first job of its queue, again and again, with the next one rendered meanwhile.

use std::sync::Arc;
use std::time::Duration;

use job::{Job, JobId, Reason, State};
use spool::lifecycle::{Stage, Trail};
use spool::{PrinterMemory, Report};
use tokio::task::JoinSet;

use super::courier::{Courier, withdraw};
use super::link::Link;
use super::prepare::{Order, Preparation};
use super::{Station, lock};
use crate::app::App;

const FIRST_RETRY: Duration = Duration::from_millis(100);
/// A printer that does not answer must not hold up the queue behind a canceled job.
const WITHDRAWAL_TIME: Duration = Duration::from_secs(5);

struct Task {
    app: Arc<App>,
    name: String,
    station: Arc<Station>,
    link: Option<Arc<Link>>,
    /// The rendering of the job in hand, kept between tries.
    preparation: Option<Preparation>,
    ahead: Ahead,
    retry: Duration,
}

/// The rendering of the next job. Dropping it ends the work.
#[derive(Default)]
struct Ahead {
    id: Option<JobId>,
    work: JoinSet<Preparation>,
}

impl Ahead {
    fn start(&mut self, order: Order) {
        if self.id != Some(order.job.id) && order.app.pool.has_spare_core() {
            *self = Self { id: Some(order.job.id), work: JoinSet::new() };
            self.work.spawn(async move {
                let mut preparation = Preparation::new(order.job.id);
                let _ = preparation.run(&order, || {}).await;
                preparation
            });
        }
    }

    async fn take(&mut self, id: JobId) -> Option<Preparation> {
        self.id.filter(|ahead| *ahead == id)?;
        std::mem::take(self).work.join_next().await?.ok()
    }
}

pub(super) async fn run(app: Arc<App>, name: String, station: Arc<Station>) {
    let mut task =
        Task { app, name, station, link: None, preparation: None, ahead: Ahead::default(), retry: FIRST_RETRY };
    // The spool only fails when the daemon is about to end.
    while !task.app.is_stopping() && task.turn().await.is_ok() {}
}

impl Task {
    async fn turn(&mut self) -> spool::Result<()> {
        let (app, name) = (self.app.clone(), self.name.clone());
        let (jobs, memory) =
            app.spool.run(move |books| Ok((books.next_jobs(&name, 2)?, books.printer(&name)?))).await?;
        let mut jobs = jobs.into_iter();
        let (Some((job, trail)), Some(link)) = (jobs.next(), self.link(&memory)) else {
            (self.preparation, self.ahead, self.retry) = (None, Ahead::default(), FIRST_RETRY);
            let paused =
                (Reason::PRINTER_PAUSED, "the printer is paused; `printctl resume` starts it again".to_owned());
            *lock(&self.station.trouble) = memory.paused.then_some(paused);
            tokio::select! {
                () = self.station.work.notified() => {}
                () = app.stopped() => {}
            }
            return Ok(());
        };
        // Boxed, so that a printer with nothing to do costs little memory.
        Box::pin(self.try_job(&link, job, trail, jobs.next())).await
    }

    fn link(&mut self, memory: &PrinterMemory) -> Option<Arc<Link>> {
        let config = self.app.config();
        let printer = config.printers.get(&self.name)?;
        let kept = self.link.take().filter(|link| Arc::ptr_eq(&link.printer, printer));
        let link = kept.unwrap_or_else(|| Arc::new(Link::new(printer.clone(), config.timeouts, memory)));
        Some(self.link.insert(link).clone())
    }

    async fn try_job(&mut self, link: &Link, job: Job, trail: Trail, next: Option<(Job, Trail)>) -> spool::Result<()> {
        let (app, station, id) = (&self.app, &*self.station, job.id);
        let (kept, ahead) = (&mut self.preparation, &mut self.ahead);
        let delivery = async {
            let preparation = match kept.take().filter(|preparation| preparation.id == id) {
                Some(preparation) => preparation,
                None => ahead.take(id).await.unwrap_or_else(|| Preparation::new(id)),
            };
            let on_rendered = &mut |order: &Order| {
                if let Some((job, trail)) = &next {
                    ahead.start(Order { job: job.clone(), as_raster: trail.as_raster, ..order.clone() });
                }
            };
            let (preparation, report) = (kept.insert(preparation), Report::default());
            let mut courier = Courier { app, station, link, job: &job, preparation, on_rendered, load: None, report };
            courier.deliver(trail).await.map(|ending| (ending, courier.report))
        };
        let ended = tokio::select! {
            ended = delivery => ended,
            () = taken_away(app, station, &job) => None,
        };
        let Some((ending, report)) = ended else { return self.leave(link, &job).await };

        let (back_off, printer) = (ending.back_off, self.name.clone());
        *lock(&station.trouble) = back_off.then(|| (ending.reason.clone(), ending.message.clone()));
        if ending.state != State::Pending {
            (self.preparation, self.retry) = (None, FIRST_RETRY);
        }
        let was_printed = ending.state == State::Completed;
        match app.spool.run(move |books| books.record_ending(id, &printer, ending, report)).await {
            // It was canceled a moment too late.
            Err(spool::Error::Conflict(_)) if was_printed => {
                app.spool.run(move |books| books.note_withdrawal(id, "the printer already had all of it")).await?;
            }
            Err(spool::Error::Closed) => return Err(spool::Error::Closed),
            _ if back_off => self.back_off().await,
            _ => {}
        }
        Ok(())
    }

    /// After a delivery was broken off: by a person, by expiry, or because the daemon is stopping.
    async fn leave(&mut self, link: &Link, job: &Job) -> spool::Result<()> {
        let (id, printer) = (job.id, self.name.clone());
        let left = self.app.spool.run(move |books| {
            let _ = books.show(id, &printer, None);
            Ok((books.job(id)?.state, books.trail(id)?))
        });
        let Ok((State::Canceled, Trail { attempt: Some(attempt), .. })) = left.await else { return Ok(()) };
        let Some(ipp) = link.ipp() else { return Ok(()) };
        let outcome = tokio::time::timeout(WITHDRAWAL_TIME, withdraw(ipp, &attempt, &job.user)).await;
        if let Some(outcome) = outcome.ok().flatten().filter(|_| attempt.stage != Stage::Creating) {
            self.app.spool.run(move |books| books.note_withdrawal(id, outcome)).await?;
        }
        Ok(())
    }

    async fn back_off(&mut self) {
        let longest = self.app.config().timeouts.retry;
        tokio::select! {
            () = tokio::time::sleep(self.retry.min(longest)) => {}
            () = self.station.look_again.notified() => {}
            () = self.app.stopped() => {}
        }
        self.retry = (self.retry * 2).min(longest);
    }
}

/// Resolves when the job is no longer this printer's to deliver. The books are asked each time, because the signal
/// may be about another job, and breaking a transfer off for nothing would leave this one uncertain.
async fn taken_away(app: &App, station: &Station, job: &Job) {
    loop {
        station.look_again.notified().await;
        let (id, printer) = (job.id, job.printer.clone());
        if !app.spool.run(move |books| books.is_deliverable(id, &printer)).await.unwrap_or(false) {
            return;
        }
    }
}
