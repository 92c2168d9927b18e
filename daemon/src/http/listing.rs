//! Lists of jobs, streamed so that a long one costs no more memory than a short one.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;
use futures_util::stream;
use job::JobId;
use serde::Deserialize;
use tokio::sync::broadcast::error::RecvError;

use super::problem::Checked;
use crate::app::App;
use crate::dispatch::explain;

const PAGE: usize = 500;
/// A comment is sent this often, which is how a watcher that has gone is noticed.
const KEEP_ALIVE: std::time::Duration = std::time::Duration::from_secs(10);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Filter {
    all: Option<String>,
    printer: Option<String>,
    state: Option<job::State>,
    #[serde(default)]
    after: JobId,
    limit: Option<usize>,
}

struct Listing {
    app: Arc<App>,
    filter: Filter,
    written: usize,
}

impl Listing {
    /// The next stretch of the array, and whether it is the last.
    async fn next_page(&mut self) -> spool::Result<(String, bool)> {
        let Filter { all, printer, state, after, limit } = &mut self.filter;
        let all = !matches!(all.as_deref(), Some("false" | "0")) && state.is_none_or(job::State::is_final);
        let (from, limit) = (*after, limit.unwrap_or(usize::MAX));
        // A job that is being rendered is stored as pending, so the state is filtered here and not in the spool.
        let page = self.app.with_books(move |app, books| {
            books
                .jobs(all, from, PAGE)?
                .into_iter()
                .map(|job| explain(app, books, job))
                .collect::<spool::Result<Vec<_>>>()
        });
        let page = page.await?;
        let (mut text, is_full) = (String::new(), page.len() == PAGE);
        for job in page {
            *after = job.id;
            let is_wanted = printer.as_ref().is_none_or(|p| *p == job.printer) && state.is_none_or(|s| s == job.state);
            if is_wanted && self.written < limit {
                text.push(if self.written == 0 { '[' } else { ',' });
                text += &serde_json::to_string(&job).unwrap_or_default();
                self.written += 1;
            }
        }
        let is_last = !is_full || self.written == limit;
        if is_last {
            text += if self.written == 0 { "[]\n" } else { "]\n" };
        }
        Ok((text, is_last))
    }
}

pub(super) async fn jobs(
    State(app): State<Arc<App>>,
    Checked(Query(filter)): Checked<Query<Filter>>,
) -> super::Answer<impl IntoResponse> {
    let mut listing = Listing { app, filter, written: 0 };
    let (first, is_last) = listing.next_page().await?;
    // A short list goes with its length, which the simplest clients need.
    let body = if is_last {
        Body::from(first)
    } else {
        let rest = stream::try_unfold(Some(listing), async |listing| {
            let Some(mut listing) = listing else { return spool::Result::Ok(None) };
            let (text, is_last) = listing.next_page().await?;
            Ok(Some((text, (!is_last).then_some(listing))))
        });
        Body::from_stream(stream::StreamExt::chain(stream::iter([Ok(first)]), rest))
    };
    Ok(([(CONTENT_TYPE, "application/json")], body))
}

/// Each job as it changes, as server-sent events.
pub(super) async fn events(State(app): State<Arc<App>>) -> impl IntoResponse {
    let events = stream::unfold((app.events.subscribe(), app), async |(mut events, app)| {
        let text = tokio::select! {
            event = events.recv() => match event {
                Ok(job) => format!("data: {}\n\n", serde_json::to_string(&*job).ok()?),
                Err(RecvError::Lagged(count)) => format!("event: missed\ndata: {count}\n\n"),
                Err(RecvError::Closed) => return None,
            },
            () = tokio::time::sleep(KEEP_ALIVE) => ":\n\n".to_owned(),
            () = app.stopped() => return None,
        };
        Some((Ok::<_, std::convert::Infallible>(text), (events, app)))
    });
    ([(CONTENT_TYPE, "text/event-stream"), (CACHE_CONTROL, "no-store")], Body::from_stream(events))
}
