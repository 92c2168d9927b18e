//! IPP's HTTP side: finds the request in a body and leaves the document streaming.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, HeaderValue, WWW_AUTHENTICATE};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use socket2::{SockRef, Socket};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use super::habits::{Habits, Kind};
use super::operations::Printer;
use super::{IDLE, quirks};
use crate::link::within;
use crate::message::{self, EndFinder, Message};

/// The most that may come before the document.
const LARGEST_REQUEST: usize = 64 * 1024;

pub(super) async fn serve(stream: TcpStream, printer: Arc<Printer>) {
    let Ok(socket) = stream.set_nodelay(true).and_then(|()| SockRef::from(&stream).try_clone()) else { return };
    match printer.gate.tls(&printer.habits).cloned() {
        None => serve_http(stream, Arc::new(socket), printer).await,
        Some(tls) => {
            if let Ok(stream) = within(IDLE, tls.accept(stream)).await {
                serve_http(stream, Arc::new(socket), printer).await;
            }
        }
    }
}

/// `socket` is a second handle on the connection, for the habits that HTTP has no words for.
async fn serve_http(stream: impl AsyncRead + AsyncWrite + Unpin, socket: Arc<Socket>, printer: Arc<Printer>) {
    let service = service_fn(|request| {
        // In a task of its own, a document that is cut off is still kept, though hyper gives up on the connection.
        let task = tokio::spawn(respond(request, printer.clone(), socket.clone()));
        async { Ok::<_, Infallible>(task.await.unwrap_or_else(|_| plain(StatusCode::INTERNAL_SERVER_ERROR, ""))) }
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(IDLE).half_close(true).title_case_headers(true);
    let _ = http.serve_connection(TokioIo::new(stream), service).await;
}

async fn respond(request: Request<Incoming>, printer: Arc<Printer>, socket: Arc<Socket>) -> Response<Full<Bytes>> {
    if request.method() != Method::POST {
        return plain(StatusCode::OK, "This is printd's virtual printer. Print to it with IPP, at any path.\n");
    }
    let habits = &printer.habits;
    let authorization = request.headers().get(AUTHORIZATION).and_then(|value| value.to_str().ok());
    let path = request.uri().path_and_query().map_or("/", |path| path.as_str());
    let challenges = printer.gate.challenges(habits, authorization.unwrap_or_default(), path);
    let address = socket.local_addr().ok().and_then(|address| address.as_socket());
    let mut body = Body { request: Vec::new(), has_document: false, first: None, rest: request.into_body(), socket };
    if !challenges.is_empty() {
        body.drain().await;
        let mut response = plain(StatusCode::UNAUTHORIZED, "sign in\n");
        let values = challenges.iter().filter_map(|challenge| HeaderValue::from_str(challenge).ok());
        response.headers_mut().extend(values.map(|value| (WWW_AUTHENTICATE, value)));
        return response;
    }
    let Some(request) = body.read_request().await else {
        return plain(StatusCode::BAD_REQUEST, "the body must start with an IPP request of at most 64 KiB\n");
    };
    let reply = printer.answer(&request, &mut body, &address.map(|at| at.to_string()).unwrap_or_default()).await;
    body.drain().await;
    if body.has_document {
        spoil_reply(habits, &body.socket).await;
    }
    response(StatusCode::OK, "application/ipp", quirks::encode(habits, &request, &reply).into())
}

async fn spoil_reply(habits: &Habits, socket: &Socket) {
    if habits.strikes(Kind::GarbageReply) {
        let _ = socket.send(b"\x13\xfe\x00 not an answer\r\n\r\n");
    } else if habits.strikes(Kind::HangReply) {
        tokio::time::sleep(IDLE).await;
    } else if !habits.strikes(Kind::NoReply) {
        return;
    }
    let _ = socket.shutdown(std::net::Shutdown::Both);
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
    /// The IPP request as it came.
    pub(super) request: Vec<u8>,
    /// A whole document has been read.
    pub(super) has_document: bool,
    first: Option<Bytes>,
    rest: Incoming,
    socket: Arc<Socket>,
}

impl Body {
    async fn read_request(&mut self) -> Option<Message> {
        let (mut bytes, mut end) = (Vec::new(), EndFinder::default());
        while bytes.len() <= LARGEST_REQUEST {
            bytes.extend_from_slice(&self.next().await.ok()??);
            if let Some(length) = end.find(&bytes[..bytes.len().min(LARGEST_REQUEST)]) {
                self.first = Some(bytes.split_off(length).into());
                self.request = bytes;
                return message::decode(&self.request);
            }
        }
        None
    }

    /// Some clients do not look for an answer until they have sent everything.
    async fn drain(&mut self) {
        while let Ok(Some(_)) = self.next().await {}
    }

    pub(super) fn reset(&self) -> io::Error {
        let _ = rustix::net::connect_unspec(&*self.socket);
        io::ErrorKind::ConnectionReset.into()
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
