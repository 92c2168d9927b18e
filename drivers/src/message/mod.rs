//! IPP messages, for the client and the virtual printer alike.
//!
//! Values and their encoding are the `ipp` crate's. Decoding is ours, because the crate's parser fails a whole message
//! for one bad value and panics on some.

mod decode;
pub(crate) mod status;
pub(crate) mod value;

pub(crate) use decode::{EndFinder, decode};
use ipp::IppHeader;
use ipp::attribute::IppAttribute;
use ipp::model::{DelimiterTag, IppVersion};
use ipp::value::IppValue;

/// The document format that leaves the printer to guess.
pub(crate) const OCTET_STREAM: &str = "application/octet-stream";

#[derive(Debug, Clone)]
pub(crate) struct Message {
    pub(crate) version: IppVersion,
    /// The operation of a request, or the status of a reply.
    pub(crate) code: u16,
    pub(crate) request_id: i32,
    pub(crate) groups: Vec<Group>,
    /// The names of attributes that were left out as malformed.
    pub(crate) skipped: Vec<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct Group {
    tag: u8,
    pub(crate) attributes: Vec<IppAttribute>,
}

impl Message {
    pub(crate) fn new(version: IppVersion, code: u16, request_id: i32, groups: Vec<Group>) -> Self {
        Self { version, code, request_id, groups, skipped: Vec::new() }
    }

    /// Empty groups are left out: some Brother printers refuse them.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut bytes = IppHeader::new(self.version, self.code.cast_signed(), self.request_id).to_bytes().to_vec();
        for group in self.groups.iter().filter(|group| !group.attributes.is_empty()) {
            bytes.push(group.tag);
            group.attributes.iter().for_each(|attribute| bytes.extend(attribute.to_bytes()));
        }
        bytes.push(DelimiterTag::EndOfAttributes as u8);
        bytes
    }

    pub(crate) fn groups(&self, tag: DelimiterTag) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(move |group| group.is(tag))
    }

    /// Whether a reply names this attribute among those that the printer would not take.
    pub(crate) fn rejects(&self, name: &str) -> bool {
        self.groups(DelimiterTag::UnsupportedAttributes).any(|group| !group.values(name).is_empty())
    }

    /// Every attribute that the sender stands by, as one group: printers do not always use the right one.
    pub(crate) fn merged(&self) -> Group {
        let groups = self.groups.iter().filter(|group| !group.is(DelimiterTag::UnsupportedAttributes));
        Group { tag: 0, attributes: groups.flat_map(|group| group.attributes.iter().cloned()).collect() }
    }
}

impl Group {
    pub(crate) fn new(tag: DelimiterTag) -> Self {
        Self { tag: tag as u8, attributes: Vec::new() }
    }

    /// An operation group with the two attributes that every message opens with.
    pub(crate) fn operation() -> Self {
        Self::new(DelimiterTag::OperationAttributes)
            .with("attributes-charset", IppValue::Charset(value::bounded("utf-8")))
            .with("attributes-natural-language", IppValue::NaturalLanguage(value::bounded("en")))
    }

    pub(crate) fn is(&self, tag: DelimiterTag) -> bool {
        self.tag == tag as u8
    }

    /// Adds the attribute, unless the value is `None`.
    pub(crate) fn with(mut self, name: &str, value: impl Into<Option<IppValue>>) -> Self {
        self.attributes.extend(value.into().map(|value| IppAttribute::new(value::bounded::<255>(name), value)));
        self
    }

    /// The values of the first attribute of this name; none if it is absent.
    pub(crate) fn values(&self, name: &str) -> &[IppValue] {
        let found = self.attributes.iter().find(|attribute| attribute.name().as_str() == name);
        found.map_or(&[], |attribute| value::each(attribute.value()))
    }

    pub(crate) fn texts(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.values(name).iter().filter_map(value::as_text)
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.texts(name).find(|text| !text.is_empty())
    }

    pub(crate) fn lists(&self, name: &str, keyword: &str) -> bool {
        self.texts(name).any(|text| text.eq_ignore_ascii_case(keyword))
    }

    pub(crate) fn integer(&self, name: &str) -> Option<i32> {
        self.values(name).iter().find_map(value::as_integer)
    }

    pub(crate) fn count(&self, name: &str) -> Option<u32> {
        self.integer(name)?.try_into().ok()
    }

    pub(crate) fn boolean(&self, name: &str) -> Option<bool> {
        self.values(name).first()?.as_boolean().copied()
    }
}
