//! `--wait`: following a job to its end.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use job::{Job, JobId, Reason, State};

use crate::client::{Client, Unreachable};
use crate::show::{self, Style};

/// The job outlives a restart of the daemon, so the wait does too.
const RESTART_TIME: Duration = Duration::from_secs(60);
const STEPS: u64 = 4;

pub(crate) async fn until_ended(client: &Client, style: Style, id: JobId) -> anyhow::Result<()> {
    let bar = ProgressBar::new(STEPS)
        .with_style(ProgressStyle::with_template("{spinner} [{bar:20}] {wide_msg}")?.progress_chars("=> "));
    let ended = follow(client, id, &bar).await;
    bar.finish_and_clear();
    let job = ended?;
    if style.json {
        show::line(&serde_json::to_string(&job)?)?;
    }
    job.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    anyhow::ensure!(job.state == State::Completed, show::progress(&job));
    eprintln!("{}", show::progress(&job));
    Ok(())
}

/// Gives the job when it has ended, or is held for a reason that its sender did not choose.
async fn follow(client: &Client, id: JobId, bar: &ProgressBar) -> anyhow::Result<Job> {
    let (began, mut last_answer, mut last_line) = (Instant::now(), Instant::now(), String::new());
    loop {
        match client.get::<Job>(&format!("/v1/jobs/{id}")).await {
            Ok(job) if job.state.is_final() || (job.state == State::Held && job.reason != Reason::HELD_BY_USER) => {
                return Ok(job);
            }
            Ok(job) => {
                let line = show::progress(&job);
                if bar.is_hidden() && line != last_line {
                    eprintln!("{line}");
                }
                bar.set_position(step(&job));
                bar.set_message(line.clone());
                (last_answer, last_line) = (Instant::now(), line);
            }
            Err(error) if error.is::<Unreachable>() && last_answer.elapsed() < RESTART_TIME => {
                bar.set_message("waiting for printd to start again");
            }
            Err(error) => return Err(error.context(format!("job {id} was accepted, but cannot be followed"))),
        }
        bar.tick();
        // Quick jobs are seen to end quickly, and slow ones cost the daemon little.
        tokio::time::sleep((began.elapsed() / 10).clamp(Duration::from_millis(2), Duration::from_millis(250))).await;
    }
}

fn step(job: &Job) -> u64 {
    match job.reason.as_str() {
        _ if job.state != State::Processing => 0,
        "rendering" => 1,
        "sending" | "stalled" => 2,
        _ => 3,
    }
}
