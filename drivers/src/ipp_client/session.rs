//! How a printer wants to be spoken to: its IPP version, TLS, a password. Learnt from its refusals, and remembered.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ipp::model::{IppVersion, Operation};
use ipp::value::IppValue;
use job::Reason;
use job::delivery::{Fault, FaultKind, Sent};

use super::answer::Answer;
use super::exchange::Exchange;
use super::tls::{self, Pins};
use crate::document::Source;
use crate::message::{Group, Message, status, value};
use crate::sign_in::{self, Challenge};
use crate::{Credentials, Document, IppUri, Progress, Timeouts, link};

const VERSIONS: [IppVersion; 3] = [IppVersion::v2_0(), IppVersion::v1_1(), IppVersion::v1_0()];
/// A refused password is not tried again for this long: printers and directories lock accounts.
const PASSWORD_PAUSE: Duration = Duration::from_secs(300);
/// For one request, however often the printer calls its nonce stale.
const MOST_CHALLENGES: u8 = 3;

pub(super) struct Request<'a> {
    pub(super) operation: Operation,
    pub(super) job_id: Option<i32>,
    pub(super) user: String,
    /// The operation attributes that follow the user's name.
    pub(super) attributes: Group,
    pub(super) job: Option<Group>,
    pub(super) upload: Option<(&'a Document, &'a Progress)>,
}

impl Request<'_> {
    pub(super) fn new(operation: Operation, job_id: Option<i32>, user: &str) -> Self {
        let attributes = Group::new(ipp::model::DelimiterTag::OperationAttributes);
        let user = if user.trim().is_empty() { "printd" } else { user }.to_owned();
        Self { operation, job_id, user, attributes, job: None, upload: None }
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
    /// The printer takes only letters and digits in a user's name.
    plain_user: bool,
    /// The printer refuses or ignores `Expect: 100-continue`.
    no_expect: bool,
}

#[derive(Default)]
pub(super) struct Learnt {
    manner: Manner,
    /// The printer has understood a request in this version, so that bad-request now means something else.
    is_version_proven: bool,
    last_request_id: i32,
    /// How the printer asked for a password, and the requests since. Answering unasked saves sending documents twice.
    challenge: Option<(Challenge, u32)>,
    /// The operation for which the password was last refused. A printer may guard some and not others.
    refusal: Option<(Operation, Instant, Fault)>,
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
        if let Some((operation, when, fault)) = &self.learnt().refusal
            && *operation == request.operation
            && when.elapsed() < PASSWORD_PAUSE
        {
            return Err(fault.clone());
        }
        let (mut manner, mut challenges) = (self.learnt().manner, 0);
        let is_probe = request.operation == Operation::GetPrinterAttributes;
        loop {
            let answer = self.attempt(request, manner).await?;
            let mut learnt = self.learnt();
            let is_doubted = answer.is_any_of(&[status::BAD_REQUEST]);
            let is_wrong_version = answer.is_any_of(&[status::VERSION_NOT_SUPPORTED])
                || is_doubted && answer.sent == Sent::Nothing && (is_probe || !learnt.is_version_proven);
            let may_be_the_user = answer.sent == Sent::Nothing
                && answer.is_any_of(&[status::BAD_REQUEST, status::VALUE_TOO_LONG, status::INTERNAL_ERROR])
                && request.user != plain_name(&request.user);
            match answer.response.status {
                401 => {
                    self.sign_in(&mut learnt, request, &answer, challenges)?;
                    challenges += 1;
                }
                426 if !manner.tls => (manner.tls, learnt.manner.tls) = (true, true),
                417 if !manner.no_expect => (manner.no_expect, learnt.manner.no_expect) = (true, true),
                _ if may_be_the_user && !manner.plain_user => manner.plain_user = true,
                _ if is_wrong_version && manner.version + 1 < VERSIONS.len() => manner.version += 1,
                _ => {
                    learnt.manner.plain_user |= manner.plain_user && answer.response.is_ipp_success();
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
        let opening = [self.head(length, expects_continue).into_bytes(), body].concat();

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
        let user = if manner.plain_user { &plain_name(&request.user) } else { &request.user };
        let mut operation = Group::operation()
            .with("printer-uri", value::uri(&self.uri.for_printer()))
            .with("job-id", request.job_id.map(IppValue::Integer))
            .with("requesting-user-name", value::name(user));
        operation.attributes.extend_from_slice(&request.attributes.attributes);
        let groups = [operation].into_iter().chain(request.job.clone()).collect();
        let mut learnt = self.learnt();
        learnt.last_request_id = learnt.last_request_id % i32::MAX + 1;
        Message::new(VERSIONS[manner.version], request.operation as u16, learnt.last_request_id, groups).encode()
    }

    fn head(&self, length: u64, expects_continue: bool) -> String {
        let mut head = format!(
            "POST {} HTTP/1.1\r\nHost: {}\r\nUser-Agent: printd/{}\r\nContent-Type: application/ipp\r\n\
             Content-Length: {length}\r\n",
            self.uri.path,
            self.uri.address.without_zone(),
            env!("CARGO_PKG_VERSION"),
        );
        if let (Some(credentials), Some((challenge, count))) = (&self.credentials, &mut self.learnt().challenge) {
            *count = count.wrapping_add(1);
            head += &format!("Authorization: {}\r\n", challenge.answer(credentials, &self.uri.path, *count));
        }
        head + if expects_continue { "Expect: 100-continue\r\n\r\n" } else { "\r\n" }
    }

    /// Takes up a 401's best challenge, or gives the fault. `answered` counts those that this request has met.
    fn sign_in(&self, learnt: &mut Learnt, request: &Request, answer: &Answer, answered: u8) -> Result<(), Fault> {
        let fault = |cause| answer.fault(FaultKind::NotNow, Reason::fixed("authentication-required"), cause);
        if self.credentials.is_none() {
            return Err(fault("wants a user name and password; add them to the printer's configuration"));
        }
        let offered = answer.response.challenges().flat_map(sign_in::parse);
        let Some(best) = offered.filter(|one| one.strength().is_some()).max_by_key(Challenge::strength) else {
            return Err(fault("wants a kind of sign-in that printd lacks; let it accept Basic or Digest"));
        };
        if answered == 0 || best.is_stale() && answered < MOST_CHALLENGES {
            learnt.challenge = Some((best, 0));
            return Ok(());
        }
        let fault = fault("refused the user name or password; correct them in the printer's configuration and reload");
        (learnt.challenge, learnt.refusal) = (None, Some((request.operation, Instant::now(), fault.clone())));
        Err(fault)
    }
}

fn plain_name(user: &str) -> String {
    let plain: String = user.chars().filter(char::is_ascii_alphanumeric).take(32).collect();
    if plain.is_empty() { "printd".to_owned() } else { plain }
}
