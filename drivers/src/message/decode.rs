//! Reads IPP's binary form (RFC 8010), keeping whatever is sound in a faulty message.

use std::collections::BTreeMap;

use bytes::Bytes;
use ipp::attribute::IppAttribute;
use ipp::model::{DelimiterTag, IppVersion, ValueTag};
use ipp::value::IppValue;

use super::{Group, Message, value};

const HEADER_SIZE: usize = 8;
/// Real collections go three deep.
const DEEPEST: usize = 8;
const END: u8 = DelimiterTag::EndOfAttributes as u8;
const BEGIN_COLLECTION: u8 = ValueTag::BegCollection as u8;
const END_COLLECTION: u8 = ValueTag::EndCollection as u8;
const MEMBER: u8 = ValueTag::MemberAttrName as u8;
const TEXT: u8 = ValueTag::TextWithoutLanguage as u8;
const NAME: u8 = ValueTag::NameWithoutLanguage as u8;
const TEXT_WITH_LANGUAGE: u8 = ValueTag::TextWithLanguage as u8;
const NAME_WITH_LANGUAGE: u8 = ValueTag::NameWithLanguage as u8;

/// A group's tag, or one value. A value without a name belongs to the attribute before it.
#[derive(Clone, Copy)]
struct Record<'a> {
    tag: u8,
    name: &'a [u8],
    data: &'a [u8],
}

impl Record<'_> {
    fn is_delimiter(&self) -> bool {
        self.tag < 0x10
    }

    fn is_continuation(&self) -> bool {
        !self.is_delimiter() && self.name.is_empty()
    }
}

/// The records in these bytes, until one is cut short.
struct Records<'a>(&'a [u8]);

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let (&tag, mut rest) = self.0.split_first()?;
        let mut record = Record { tag, name: &[], data: &[] };
        if !record.is_delimiter() {
            record.name = counted(&mut rest)?;
            record.data = counted(&mut rest)?;
        }
        self.0 = rest;
        Some(record)
    }
}

fn counted<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (field, rest) = rest.split_at_checked(u16::from_be_bytes(*length).into())?;
    *bytes = rest;
    Some(field)
}

/// Finds where a message ends and its document begins, in bytes that are still arriving, reading each only once.
#[derive(Default)]
pub(crate) struct EndFinder {
    /// The length of the whole records seen so far.
    passed: usize,
}

impl EndFinder {
    pub(crate) fn find(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut records = Records(bytes.get(HEADER_SIZE + self.passed..)?);
        let end = records.find(|record| record.tag == END);
        let reached = bytes.len() - records.0.len();
        self.passed = reached - HEADER_SIZE;
        end.map(|_| reached)
    }
}

/// Reads as much as there is: [`EndFinder`] says whether that is all. `None` if even the header is cut short.
pub(crate) fn decode(bytes: &[u8]) -> Option<Message> {
    let (&[major, minor, high, low, id @ ..], rest) = bytes.split_first_chunk::<HEADER_SIZE>()?;
    let version = IppVersion(u16::from_be_bytes([major, minor]));
    let mut message = Message::new(version, u16::from_be_bytes([high, low]), i32::from_be_bytes(id), Vec::new());
    let mut records = Records(rest).take_while(|record| record.tag != END).peekable();
    while let Some(first) = records.next() {
        if first.is_delimiter() {
            message.groups.pop_if(|group| group.attributes.is_empty());
            message.groups.push(Group { tag: first.tag, attributes: Vec::new() });
            continue;
        }
        let mut own = vec![first];
        own.extend(std::iter::from_fn(|| records.next_if(Record::is_continuation)));
        let name = value::bounded::<255>(&String::from_utf8_lossy(first.name));
        match (set(&mut own.as_slice(), 0), message.groups.last_mut()) {
            (Some(value), Some(group)) => group.attributes.push(IppAttribute::new(name, value)),
            _ => message.skipped.push(name.into_inner()),
        }
    }
    Some(message)
}

/// Takes values up to the next member or the end of a collection. `None` if there is none or one is unsound.
fn set(records: &mut &[Record], depth: usize) -> Option<IppValue> {
    let mut values = Vec::new();
    while records.first().is_some_and(|record| !matches!(record.tag, MEMBER | END_COLLECTION)) {
        let record = records.split_off_first()?;
        values.push(if record.tag == BEGIN_COLLECTION { collection(records, depth + 1)? } else { scalar(record)? });
    }
    if values.len() > 1 { Some(IppValue::Array(values)) } else { values.pop() }
}

fn collection(records: &mut &[Record], depth: usize) -> Option<IppValue> {
    let mut members = BTreeMap::new();
    loop {
        let record = records.split_off_first().filter(|_| depth <= DEEPEST)?;
        match record.tag {
            END_COLLECTION => return Some(IppValue::Collection(members)),
            MEMBER => members.insert(value::bounded(&String::from_utf8_lossy(record.data)), set(records, depth)?),
            _ => return None,
        };
    }
}

/// Texts and names are mended rather than dropped: a job is found again by the front of its name.
fn scalar(record: &Record) -> Option<IppValue> {
    let mut data = record.data;
    if matches!(record.tag, TEXT_WITH_LANGUAGE | NAME_WITH_LANGUAGE) {
        counted(&mut data)?;
        data = counted(&mut data)?;
    }
    match record.tag {
        TEXT | TEXT_WITH_LANGUAGE => Some(value::text(&job::text::decode(data))),
        NAME | NAME_WITH_LANGUAGE => Some(value::name(&job::text::decode(data))),
        tag => IppValue::parse(tag, Bytes::copy_from_slice(data)).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(tag: u8, name: &str, data: &[u8]) -> Vec<u8> {
        let length = |field: &[u8]| (field.len() as u16).to_be_bytes();
        [&[tag][..], &length(name.as_bytes()), name.as_bytes(), &length(data), data].concat()
    }

    fn between_sound_attributes(middle: &[Vec<u8>]) -> Vec<u8> {
        let (before, after) = (record(0x44, "before", b"a"), record(0x44, "after", b"z"));
        [b"\x02\0\0\0\0\0\0\x01\x04".to_vec(), before, middle.concat(), after, vec![END]].concat()
    }

    #[test]
    fn a_bad_attribute_is_skipped_and_its_neighbours_kept() {
        let open = record(BEGIN_COLLECTION, "bad", b"");
        let nest = [record(MEMBER, "", b"m"), record(BEGIN_COLLECTION, "", b"")].concat();
        for middle in [
            vec![open.clone(), record(MEMBER, "", b"m"), record(0x21, "", &[0; 4])],
            vec![open, nest.repeat(50_000), record(END_COLLECTION, "", b"").repeat(50_001)],
            vec![record(MEMBER, "bad", b"m"), record(0x21, "", &[0; 4])],
            vec![record(TEXT_WITH_LANGUAGE, "bad", b"\0\x02en\xff\xffx")],
            vec![record(0x21, "bad", &[1])],
            vec![record(0x44, "bad", &[b'k'; 300])],
        ] {
            let message = decode(&between_sound_attributes(&middle)).unwrap();
            let group = message.merged();
            assert_eq!((group.text("before"), group.text("after")), (Some("a"), Some("z")));
            assert_eq!(message.skipped, ["bad"]);
        }
    }

    #[test]
    fn odd_but_readable_attributes_are_read() {
        let bytes = between_sound_attributes(&[
            record(0x44, "mixed", b"one"),
            record(NAME, "", b"two"),
            record(MEMBER, "", b"stray"),
            record(0x44, "mixed", b"again"),
            record(NAME_WITH_LANGUAGE, "latin", b"\0\x02de\0\x04K\xf6ln"),
            record(NAME, "long", "é".repeat(200).as_bytes()),
            record(BEGIN_COLLECTION, "col", b""),
            record(MEMBER, "", b"several"),
            record(0x44, "", b"x"),
            record(0x44, "", b"y"),
            record(MEMBER, "", b"last"),
            record(0x21, "", &[0, 0, 0, 7]),
            record(END_COLLECTION, "", b""),
        ]);
        let group = decode(&bytes).unwrap().merged();
        assert_eq!(group.texts("mixed").collect::<Vec<_>>(), ["one", "two"]);
        assert_eq!(group.text("latin"), Some("Köln"));
        assert_eq!(group.text("long"), Some("é".repeat(127).as_str()));
        assert_eq!(value::member(&group.values("col")[0], "last"), Some(&IppValue::Integer(7)));
    }

    #[test]
    fn the_end_is_found_only_once_it_has_come() {
        let bytes = between_sound_attributes(&[record(0x21, "three", &[0, 0, 0, END])]);
        let mut end = EndFinder::default();
        assert!((0..bytes.len()).all(|cut| end.find(&bytes[..cut]).is_none()));
        assert_eq!(end.find(&[&bytes[..], b"%PDF"].concat()), Some(bytes.len()));
    }
}
