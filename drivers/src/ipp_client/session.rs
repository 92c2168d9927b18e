//! How a printer wants to be spoken to: its IPP version, TLS, a password. Learnt from its refusals, and remembered.

use std::sync::{Mutex, MutexGuard, PoisonError};

use base64::Engine;
use ipp::model::{IppVersion, Operation};
use ipp::value::IppValue;
use job::Reason;
use job::delivery::{Fault, FaultKind, Sent};

use super::answer::Answer;
use super::exchange::Exchange;
use super::tls::{self, Pins};
use crate::document::Source;
use crate::message::{Group, Message, status, value};
use crate::{Credentials, Document, IppUri, Progress, Timeouts, link};

const VERSIONS: [IppVersion; 3] = [IppVersion::v2_0(), IppVersion::v1_1(), IppVersion::v1_0()];

pub(super) struct Request<'a> {
    pub(super) operation: Operation,
    /// The operation attributes that follow `printer-uri`.
    pub(super) attributes: Group,
    pub(super) job: Option<Group>,
    pub(super) upload: Option<(&'a Document, &'a Progress)>,
}

impl Request<'_> {
    pub(super) fn new(operation: Operation, job_id: Option<i32>, user: &str) -> Self {
        let attributes = Group::new(ipp::model::DelimiterTag::OperationAttributes)
            .with("job-id", job_id.map(IppValue::Integer))
            .with("requesting-user-name", value::name(if user.trim().is_empty() { "printd" } else { user }));
        Self { operation, attributes, job: None, upload: None }
    }

    pub(super) fn with(self, name: &str, value: impl Into<Option<IppValue>>) -> Self {
        Self { attributes: self.attributes.with(name, value), ..self }
    }
}

/// The choices that go into one request. Each only ever moves one way, so the tries of an operation are few.
#[derive(Clone, Copy, Default)]
struct Manner {
    /// An index into [`VERSIONS`].
    version: usize,
    tls: bool,
    /// The printer has asked for a password. Sending it unasked from then on saves sending documents twice.
    basic: bool,
    /// The printer refuses or ignores `Expect: 100-continue`.
    no_expect: bool,
}

#[derive(Default)]
pub(super) struct Learnt {
    manner: Manner,
    /// The printer has understood a request in this version, so that bad-request now means something else.
    is_version_proven: bool,
    last_request_id: i32,
    pub(super) pins: Pins,
    /// The printer has dropped or refused a job's `copies`, whatever it lists.
    pub(super) ignores_copies: bool,
    /// The latest job made by Create-Job and its warnings, kept for its Send-Document.
    pub(super) created: Option<(i32, Vec<String>)>,
}

pub(super) struct Session {
    pub(super) uri: IppUri,
    credentials: Option<Credentials>,
    timeouts: Timeouts,
    learnt: Mutex<Learnt>,
}

impl Session {
    pub(super) fn new(uri: IppUri, credentials: Option<Credentials>, pin: Option<String>, timeouts: Timeouts) -> Self {
        let manner = Manner { tls: uri.tls, ..Manner::default() };
        let learnt = Learnt { manner, pins: Pins { trusted: pin, offered: None }, ..Learnt::default() };
        Self { credentials: credentials.or_else(|| uri.credentials.clone()), uri, timeouts, learnt: Mutex::new(learnt) }
    }

    pub(super) fn learnt(&self) -> MutexGuard<'_, Learnt> {
        self.learnt.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the request, and makes it again in another manner for as long as the answer proves that the printer
    /// took nothing and wants something that we can give.
    pub(super) async fn ask(&self, request: &Request<'_>) -> Result<Answer, Fault> {
        let mut manner = self.learnt().manner;
        let is_probe = request.operation == Operation::GetPrinterAttributes;
        loop {
            let answer = self.attempt(request, manner).await?;
            let mut learnt = self.learnt();
            let is_doubted = answer.is_any_of(&[status::BAD_REQUEST]);
            let is_wrong_version = answer.is_any_of(&[status::VERSION_NOT_SUPPORTED])
                || is_doubted && answer.sent == Sent::Nothing && (is_probe || !learnt.is_version_proven);
            match answer.response.status {
                401 if !manner.basic && self.credentials.is_some() && answer.response.offers_basic() => {
                    (manner.basic, learnt.manner.basic) = (true, true);
                }
                401 => return Err(self.not_signed_in(&answer, manner)),
                426 if !manner.tls => (manner.tls, learnt.manner.tls) = (true, true),
                417 if !manner.no_expect => (manner.no_expect, learnt.manner.no_expect) = (true, true),
                _ if is_wrong_version && manner.version + 1 < VERSIONS.len() => manner.version += 1,
                _ => {
                    if answer.reply.is_some() && !is_doubted && !is_wrong_version {
                        (learnt.manner.version, learnt.is_version_proven) = (manner.version, true);
                    } else if is_wrong_version {
                        // Perhaps another printer has taken this address: start from the top next time.
                        (learnt.manner.version, learnt.is_version_proven) = (0, false);
                    }
                    return Ok(answer);
                }
            }
        }
    }

    async fn attempt(&self, request: &Request<'_>, manner: Manner) -> Result<Answer, Fault> {
        let upload = match request.upload {
            Some((document, progress)) => Some((Source::open(document).await?, document, progress)),
            None => None,
        };
        let expects_continue = upload.is_some() && !manner.no_expect;
        let body = self.encode(request, manner);
        let length = body.len() as u64 + upload.as_ref().map_or(0, |(source, ..)| source.total);
        let opening = [self.head(length, manner, expects_continue).into_bytes(), body].concat();

        let (stream, gauge) = link::connect(&self.uri.address, self.timeouts.connect).await?;
        let exchange = Exchange { uri: &self.uri, timeouts: self.timeouts, gauge: &gauge, opening, expects_continue };
        let (answer, ignored_expect) = if manner.tls {
            let (stream, fingerprint) = tls::handshake(stream, &self.uri, self.timeouts.connect).await?;
            self.learnt().pins.check(fingerprint, &self.uri)?;
            exchange.run(stream, upload).await?
        } else {
            exchange.run(stream, upload).await?
        };
        self.learnt().manner.no_expect |= ignored_expect;
        Ok(answer)
    }

    fn encode(&self, request: &Request, manner: Manner) -> Vec<u8> {
        let mut operation = Group::operation().with("printer-uri", value::uri(&self.uri.for_printer()));
        operation.attributes.extend_from_slice(&request.attributes.attributes);
        let groups = [operation].into_iter().chain(request.job.clone()).collect();
        let mut learnt = self.learnt();
        learnt.last_request_id = learnt.last_request_id % i32::MAX + 1;
        Message::new(VERSIONS[manner.version], request.operation as u16, learnt.last_request_id, groups).encode()
    }

    fn head(&self, length: u64, manner: Manner, expects_continue: bool) -> String {
        let mut head = format!(
            "POST {} HTTP/1.1\r\nHost: {}\r\nUser-Agent: printd/{}\r\nContent-Type: application/ipp\r\n\
             Content-Length: {length}\r\n",
            self.uri.path,
            self.uri.address.without_zone(),
            env!("CARGO_PKG_VERSION"),
        );
        if let Some(Credentials { user, password }) = self.credentials.as_ref().filter(|_| manner.basic) {
            let secret = base64::engine::general_purpose::STANDARD.encode(format!("{user}:{password}"));
            head += &format!("Authorization: Basic {secret}\r\n");
        }
        head + if expects_continue { "Expect: 100-continue\r\n\r\n" } else { "\r\n" }
    }

    fn not_signed_in(&self, answer: &Answer, manner: Manner) -> Fault {
        let cause = match &self.credentials {
            None => "wants a user name and password; add them to the printer's configuration",
            Some(_) if manner.basic && answer.response.offers_basic() => {
                "refused the user name or password; correct them in the printer's configuration"
            }
            Some(_) => "wants a kind of sign-in that printd lacks; let it accept Basic authentication",
        };
        answer.fault(FaultKind::NotNow, Reason::fixed("authentication-required"), cause)
    }
}
