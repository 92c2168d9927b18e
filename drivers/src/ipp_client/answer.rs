//! What a printer answered, and what kind of fault each refusal is.

use std::io;

use ipp::model::DelimiterTag;
use job::delivery::{Fault, FaultKind, Sent};
use job::{Reason, text};

use super::http::{Response, garbled};
use crate::IppUri;
use crate::message::{self, EndFinder, Message, status, value};

pub(super) struct Answer {
    uri: String,
    pub(super) response: Response,
    /// Present if the HTTP status is 200.
    pub(super) reply: Option<Message>,
    pub(super) sent: Sent,
}

impl Answer {
    /// Fails if the response claims to hold an IPP reply and does not.
    pub(super) fn new(uri: &IppUri, response: Response, sent: Sent) -> io::Result<Self> {
        let reply = (response.status == 200).then(|| read_reply(&response.body)).transpose()?;
        let mut answer = Self { uri: uri.to_string(), response, reply, sent };
        // These are decided before the document is looked at, however much of it has left.
        let unread = [status::VERSION_NOT_SUPPORTED, status::VALUE_TOO_LONG, status::CHARSET_NOT_SUPPORTED];
        if matches!(answer.response.status, 401 | 417 | 426) || answer.is_any_of(&unread) {
            answer.sent = Sent::Nothing;
        }
        Ok(answer)
    }

    /// The IPP status, or the one that the HTTP status stands for.
    fn status(&self) -> Option<u16> {
        match self.response.status {
            400 => Some(status::BAD_REQUEST),
            413 => Some(status::TOO_LARGE),
            505 => Some(status::VERSION_NOT_SUPPORTED),
            _ => self.reply.as_ref().map(|reply| match reply.code {
                // As the PWG's reference printer refuses a format.
                status::VALUES_NOT_SUPPORTED if reply.rejects("document-format") => status::FORMAT_NOT_SUPPORTED,
                code => code,
            }),
        }
    }

    pub(super) fn is_any_of(&self, statuses: &[u16]) -> bool {
        self.status().is_some_and(|status| statuses.contains(&status))
    }

    /// Whether the printer found fault with what was asked, rather than with itself or with us.
    pub(super) fn is_about_the_request(&self) -> bool {
        self.refusal().is_some_and(|(kind, ..)| matches!(kind, FaultKind::Format | FaultKind::Refused))
    }

    pub(super) fn into_reply(mut self) -> Result<Message, Fault> {
        match self.reply.take_if(|reply| status::is_success(reply.code)) {
            Some(reply) => Ok(reply),
            None => {
                let (kind, reason, cause) = self.refusal().unwrap_or_else(|| by_http_status(self.response.status));
                Err(self.fault(kind, reason, cause))
            }
        }
    }

    fn refusal(&self) -> Option<(FaultKind, Reason, &'static str)> {
        self.status().filter(|code| !status::is_success(*code)).map(by_ipp_status)
    }

    /// `cause` has the printer as its subject. The status and the printer's own words follow it.
    pub(super) fn fault(&self, kind: FaultKind, reason: Reason, cause: &str) -> Fault {
        let mut details = vec![format!("HTTP status {}", self.response.status)];
        if let Some(reply) = &self.reply {
            details = vec![format!("IPP status {:#06x}", reply.code)];
            details.extend(reply.merged().text("status-message").map(|words| text::shorten(words, 255)));
            details.extend(unsupported(reply));
        }
        Fault { kind, sent: self.sent, reason, message: format!("{} {cause} ({})", self.uri, details.join(", ")) }
    }
}

/// A refusal needs only its header. A success must be whole, or a job missing from a list would seem not to exist.
fn read_reply(body: &[u8]) -> io::Result<Message> {
    match message::decode(body).filter(|reply| matches!(reply.version.0 >> 8, 1 | 2)) {
        Some(reply) if status::is_error(reply.code) => Ok(reply),
        Some(reply) if status::is_success(reply.code) => {
            EndFinder::default().find(body).map(|_| reply).ok_or_else(|| garbled("the answer is cut short"))
        }
        _ => Err(garbled("the answer is not IPP")),
    }
}

/// The attributes that the printer would not take, as `name` or `name=value`.
pub(super) fn unsupported(reply: &Message) -> Vec<String> {
    let attributes = reply.groups(DelimiterTag::UnsupportedAttributes).flat_map(|group| &group.attributes);
    let described = attributes.take(16).map(|attribute| {
        let (name, first) = (attribute.name(), value::each(attribute.value()).first());
        let shown = first.filter(|value| value::as_text(value).is_some() || value::as_integer(value).is_some());
        text::excerpt(&shown.map_or(name.to_string(), |value| format!("{name}={value}")))
    });
    described.collect()
}

/// RFC 8011 appendix B and the PWG's additions. An unknown code goes by its range.
fn by_ipp_status(code: u16) -> (FaultKind, Reason, &'static str) {
    use FaultKind::{Canceled, Format, NotNow, Refused, Transient, Unsupported};
    let (error, refused) = (Reason::PRINTER_ERROR, Reason::REFUSED_BY_PRINTER);
    let account = |reason| (NotNow, Reason::fixed(reason), "refused the account; ask the printer's administrator");
    match code {
        0x0401..=0x0403 => not_allowed(),
        0x0404 => (Transient, error, "cannot do that at present"),
        0x0405 => (Transient, error, "gave up waiting for the request"),
        0x0406 | 0x0407 | 0x040C => no_such_printer(),
        0x0408 => (Refused, refused, "finds the document too large; print it in parts"),
        0x040A | 0x0411 | 0x041B => (Format, Reason::DOCUMENT_ERROR, "cannot read the document in this format"),
        0x040B | 0x040E => (Refused, refused, "does not take the job's settings; change them"),
        0x0418..=0x041A => (Refused, Reason::DOCUMENT_ERROR, "cannot open a protected document; unlock it first"),
        0x041C => account("account-info-needed"),
        0x041D => account("account-closed"),
        0x041E => account("account-limit-reached"),
        0x041F => account("account-authorization-failed"),
        ..=0x04FF => (Refused, refused, "refused the request"),
        0x0501 => (Unsupported, error, "does not have this operation"),
        0x0502 | 0x0507 | 0x050B | 0x050C => busy(),
        0x0503 => (NotNow, error, "speaks none of IPP 2.0, 1.1 and 1.0; try its socket:// port"),
        0x0504 => (NotNow, error, "has a fault such as a jam; look at its panel"),
        0x0506 | 0x050A => (NotNow, Reason::fixed("not-accepting-jobs"), "is not accepting jobs; look at its panel"),
        0x0508 => (Canceled, Reason::CANCELED_AT_PRINTER, "says that the job was canceled there"),
        _ => (Transient, error, "had an error of its own"),
    }
}

fn by_http_status(code: u16) -> (FaultKind, Reason, &'static str) {
    match code {
        403 | 407 => not_allowed(),
        429 | 503 => busy(),
        // A gateway that lost the printer's answer, or a success that is not IPP's, says nothing of the job.
        ..300 | 502 | 504 | 600.. => (FaultKind::Lost, Reason::PRINTER_OFFLINE, "gave no IPP answer"),
        408 | 500.. => (FaultKind::Transient, Reason::PRINTER_ERROR, "had an error of its own"),
        _ => no_such_printer(),
    }
}

fn busy() -> (FaultKind, Reason, &'static str) {
    (FaultKind::NotNow, Reason::PRINTER_BUSY, "is busy")
}

fn not_allowed() -> (FaultKind, Reason, &'static str) {
    let cause = "does not allow this; check its access rules and the user name and password";
    (FaultKind::NotNow, Reason::fixed("not-authorized"), cause)
}

fn no_such_printer() -> (FaultKind, Reason, &'static str) {
    let cause = "is not an IPP printer; check the URI's scheme and its path, which is often /ipp/print";
    (FaultKind::NotNow, Reason::fixed("printer-not-found"), cause)
}
