//! The HTTP API, as `openapi.json` describes it.

mod body;
mod jobs;
mod listing;
mod problem;
mod stacks;

use std::sync::Arc;

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{Method, StatusCode, Uri};
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use job::{PrinterStatus, TemplateSummary, text};
use tokio::io::{AsyncRead, AsyncWrite};

pub(crate) use self::problem::unavailable;
use self::problem::{Answer, Problem};
use crate::app::App;
use crate::{dispatch, templates};

/// Who is asking: the user at the other end of the socket.
#[derive(Debug, Clone)]
struct User(String);

fn routes() -> Router<Arc<App>> {
    Router::new()
        .route("/v1/jobs", get(listing::jobs).post(jobs::submit))
        .route("/v1/jobs/{id}", get(jobs::show))
        .route("/v1/jobs/{id}/{action}", post(jobs::act))
        .route("/v1/events", get(listing::events))
        .route("/v1/printers", get(printers))
        .route("/v1/stacks", get(stacks::list))
        .route("/v1/stacks/{name}", get(stacks::show).delete(stacks::clear))
        .route("/v1/templates", get(list_templates))
        .route("/v1/openapi.json", get(([(CONTENT_TYPE, "application/json")], include_str!("openapi.json"))))
        .route("/healthz", get(health))
        .fallback(no_route)
        .method_not_allowed_fallback(wrong_method)
}

/// Answers the requests of one connection.
pub(crate) async fn serve(app: Arc<App>, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static, user: String) {
    static ROUTES: std::sync::LazyLock<Router<Arc<App>>> = std::sync::LazyLock::new(routes);
    let service = ROUTES.clone().layer(Extension(User(user))).with_state(app.clone());
    let connection = hyper::server::conn::http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(app.config().limits.client_silence)
        // `nc -N` closes its side after the request, and still wants the answer.
        .half_close(true)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(service));
    tokio::pin!(connection);
    tokio::select! {
        _ = &mut connection => return,
        () = app.stopped() => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}

async fn printers(State(app): State<Arc<App>>) -> Answer<Json<Vec<PrinterStatus>>> {
    Ok(Json(app.with_books(|app, books| dispatch::statuses(app, books)).await?))
}

async fn list_templates(State(app): State<Arc<App>>) -> Json<Vec<TemplateSummary>> {
    Json(tokio::task::block_in_place(|| templates::summaries(&app.config().template_dir)))
}

async fn health(State(app): State<Arc<App>>) -> Answer<&'static str> {
    app.spool.run(|_| Ok(())).await?;
    Ok("ok\n")
}

async fn no_route(uri: Uri) -> Problem {
    let path = text::excerpt(uri.path());
    Problem::new(StatusCode::NOT_FOUND, format!("there is nothing at {path}; /v1/openapi.json lists the routes"))
}

async fn wrong_method(method: Method, uri: Uri) -> Problem {
    let detail = format!("{} does not take {method}; /v1/openapi.json lists what does", text::excerpt(uri.path()));
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}
