//! How habits bend the virtual printer's IPP answers.

use ipp::attribute::IppAttribute;
use ipp::model::{IppVersion, Operation};
use ipp::value::IppValue;

use super::description::OPERATIONS;
use super::habits::{Habits, Kind};
use super::jobs::user_of;
use super::operations::Refusal;
use crate::message::{Group, Message, status, value};

pub(super) const BUSY: Refusal = Refusal(status::BUSY, "the printer is busy");

/// A refusal that comes before the request is carried out.
pub(super) fn refusal(habits: &Habits, version: IppVersion, operation: Operation, asked: &Group) -> Option<Refusal> {
    use Operation::{CancelJob, CreateJob, GetJobAttributes, PrintJob, SendDocument, ValidateJob};
    let newest = habits.value(Kind::IppVersion).map(|newest| if newest == "1.0" { 0x0100 } else { 0x0101 });
    let is_plain = user_of(asked).chars().all(|letter| letter.is_ascii_alphanumeric());
    Some(match operation {
        _ if newest.is_some_and(|newest| version.0 > newest) => Refusal(status::VERSION_NOT_SUPPORTED, "too new"),
        _ if habits.has(Kind::PlainUsers) && !is_plain => Refusal(status::BAD_REQUEST, "the user name is not plain"),
        CreateJob | SendDocument if habits.has(Kind::PrintJobOnly) => {
            Refusal(status::OPERATION_NOT_SUPPORTED, "use Print-Job")
        }
        SendDocument if habits.has(Kind::BrokenCreateJob) => Refusal(status::NOT_FOUND, "there is no such job"),
        ValidateJob if habits.strikes(Kind::RefuseValidate) => Refusal(status::BAD_REQUEST, "it cannot validate"),
        CreateJob | PrintJob if habits.strikes(Kind::Busy) => BUSY,
        GetJobAttributes | CancelJob => match habits.value(Kind::ForgetJobs)? {
            "not-possible" => Refusal(status::NOT_POSSIBLE, "there is no such job"),
            "bad-request" => Refusal(status::BAD_REQUEST, "there is no such job"),
            _ => Refusal(status::NOT_FOUND, "there is no such job"),
        },
        _ => return None,
    })
}

/// Looks at the request's own bytes, because decoding mends names.
pub(super) fn name_refusal(habits: &Habits, request: &[u8]) -> Option<Refusal> {
    const HEADING: &[u8] = b"\0\x08job-name";
    let most: usize = habits.value(Kind::StrictNames)?.parse().ok()?;
    let at = request.windows(HEADING.len()).position(|window| window == HEADING)?;
    let (length, rest) = request[at + HEADING.len()..].split_first_chunk()?;
    match str::from_utf8(rest.get(..u16::from_be_bytes(*length).into())?) {
        Ok(name) if name.len() > most => Some(Refusal(status::VALUE_TOO_LONG, "the job name is too long")),
        Ok(name) if !name.contains(char::is_control) => None,
        _ => Some(Refusal(status::BAD_REQUEST, "the job name is not plain UTF-8")),
    }
}

pub(super) fn bend_description(habits: &Habits, has_job: bool, description: &mut Group) {
    let mut set = |name: &str, value: IppValue| {
        if let Some(old) = description.attributes.iter_mut().find(|old| old.name().as_str() == name) {
            *old = IppAttribute::new(value::bounded::<255>(name), value);
        }
    };
    if let Some(trouble) = habits.trouble(has_job) {
        set("printer-state", IppValue::Enum(5));
        set("printer-state-reasons", value::keyword(&format!("{trouble}-error")));
    }
    if let Some(way) = habits.value(Kind::SheetBack) {
        set("pwg-raster-document-sheet-back", value::keyword(way));
    }
    if habits.has(Kind::PrintJobOnly) {
        let kept = OPERATIONS.into_iter().filter(|one| !matches!(one, Operation::CreateJob | Operation::SendDocument));
        set("operations-supported", IppValue::Array(kept.map(|one| IppValue::Enum(one as i32)).collect()));
    }
    if habits.has(Kind::NoCopies) {
        description.attributes.retain(|attribute| !attribute.name().starts_with("copies-"));
    }
}

/// The reply's bytes. A malformed attribute comes first in a description, where it can spoil the most.
pub(super) fn encode(habits: &Habits, request: &Message, reply: &Message) -> Vec<u8> {
    let mut bytes = reply.encode();
    let is_description = request.code == Operation::GetPrinterAttributes as u16;
    if let Some(flaw) = habits.value(Kind::Malformed).filter(|_| is_description) {
        let opening = Message { groups: reply.groups.iter().take(1).cloned().collect(), ..reply.clone() };
        let at = opening.encode().len().min(bytes.len() - 1);
        bytes.splice(at..at, malformed(flaw));
    }
    bytes
}

fn malformed(flaw: &str) -> Vec<u8> {
    let records: &[(u8, &str, &[u8])] = match flaw {
        "collection" => &[(0x34, "media-col-ready", b""), (0x4a, "", b"media-source"), (0x44, "", b"main")],
        "member" => &[(0x4a, "media-col-ready", b"media-source"), (0x44, "", b"main")],
        "mixed" => &[(0x44, "media-source-supported", b"main"), (0x21, "", &[0, 0, 0, 2]), (0x42, "", b"Tray 3")],
        "repeated" => &[(0x44, "sides-default", b"one-sided"), (0x21, "sides-default", &[0, 0, 0, 1])],
        _ => &[(0x35, "printer-state-message", b"\0\x02en\xff\xffready")],
    };
    let counted = |field: &[u8]| [&(field.len() as u16).to_be_bytes(), field].concat();
    records
        .iter()
        .flat_map(|(tag, name, data)| [vec![*tag], counted(name.as_bytes()), counted(data)].concat())
        .collect()
}
