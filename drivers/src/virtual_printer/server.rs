//! IPP's HTTP side: finds the request in a body and leaves the document streaming.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;

use super::IDLE;
use super::operations::Printer;
use crate::link::within;
use crate::message::{self, EndFinder, Message};

/// The most that may come before the document.
const LARGEST_REQUEST: usize = 64 * 1024;

pub(super) async fn serve(stream: TcpStream, printer: Arc<Printer>) {
    let Ok(address) = stream.set_nodelay(true).and_then(|()| stream.local_addr()) else { return };
    let service = service_fn(|request| {
        // In a task of its own, a document that is cut off is still kept, though hyper gives up on the connection.
        let task = tokio::spawn(respond(request, printer.clone(), address.to_string()));
        async { Ok::<_, Infallible>(task.await.unwrap_or_else(|_| plain(StatusCode::INTERNAL_SERVER_ERROR, ""))) }
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(IDLE).half_close(true).title_case_headers(true);
    let _ = http.serve_connection(TokioIo::new(stream), service).await;
}

async fn respond(request: Request<Incoming>, printer: Arc<Printer>, address: String) -> Response<Full<Bytes>> {
    if request.method() != Method::POST {
        return plain(StatusCode::OK, "This is printd's virtual printer. Print to it with IPP, at any path.\n");
    }
    let mut body = Body { first: None, rest: request.into_body() };
    let Some(request) = body.read_request().await else {
        return plain(StatusCode::BAD_REQUEST, "the body must start with an IPP request of at most 64 KiB\n");
    };
    let reply = printer.answer(&request, &mut body, &address).await;
    // Some clients do not look for an answer until they have sent everything.
    while let Ok(Some(_)) = body.next().await {}
    response(StatusCode::OK, "application/ipp", reply.encode().into())
}

fn plain(status: StatusCode, text: &'static str) -> Response<Full<Bytes>> {
    response(status, "text/plain", text.into())
}

fn response(status: StatusCode, content_type: &'static str, body: Bytes) -> Response<Full<Bytes>> {
    let mut response = Response::new(Full::new(body));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

/// An HTTP body, which after the IPP request is the document.
pub(super) struct Body {
    first: Option<Bytes>,
    rest: Incoming,
}

impl Body {
    async fn read_request(&mut self) -> Option<Message> {
        let (mut bytes, mut end) = (Vec::new(), EndFinder::default());
        while bytes.len() <= LARGEST_REQUEST {
            bytes.extend_from_slice(&self.next().await.ok()??);
            if let Some(length) = end.find(&bytes[..bytes.len().min(LARGEST_REQUEST)]) {
                self.first = Some(bytes.split_off(length).into());
                return message::decode(&bytes);
            }
        }
        None
    }

    /// The next bytes, of which there is at least one.
    pub(super) async fn next(&mut self) -> io::Result<Option<Bytes>> {
        loop {
            if let Some(bytes) = self.first.take().filter(|bytes| !bytes.is_empty()) {
                return Ok(Some(bytes));
            }
            let frame = async { self.rest.frame().await.transpose().map_err(io::Error::other) };
            let Some(frame) = within(IDLE, frame).await? else { return Ok(None) };
            self.first = frame.into_data().ok();
        }
    }
}
