//! Making IPP values that are within their limits, and reading those whose type is not quite the one expected.

use std::ops::RangeInclusive;

use ipp::value::{BoundedString, IppTextValue, IppValue};

const DOTS_PER_INCH: i8 = 3;

/// The text without control characters, which have frozen print servers, cut between two characters.
pub(crate) fn bounded<const MOST: usize>(text: &str) -> BoundedString<MOST> {
    let line = job::text::one_line(text);
    BoundedString::new_truncated(&line[..line.floor_char_boundary(MOST)])
}

pub(crate) fn keyword(word: &str) -> IppValue {
    IppValue::Keyword(bounded(word))
}

pub(crate) fn keywords(words: &[&str]) -> IppValue {
    IppValue::Array(words.iter().copied().map(keyword).collect())
}

pub(crate) fn name(name: &str) -> IppValue {
    IppValue::NameWithoutLanguage(bounded(name))
}

pub(crate) fn text(text: &str) -> IppValue {
    IppValue::TextWithoutLanguage(IppTextValue::Long(bounded(text)))
}

pub(crate) fn uri(uri: &str) -> IppValue {
    IppValue::Uri(bounded(uri))
}

pub(crate) fn mime_type(mime_type: &str) -> IppValue {
    IppValue::MimeMediaType(bounded(mime_type))
}

pub(crate) fn integer(number: impl TryInto<i32>) -> IppValue {
    IppValue::Integer(number.try_into().unwrap_or(i32::MAX))
}

pub(crate) fn resolution(dpi: i32) -> IppValue {
    IppValue::Resolution { cross_feed: dpi, feed: dpi, units: DOTS_PER_INCH }
}

pub(crate) fn collection<'a>(members: impl IntoIterator<Item = (&'a str, IppValue)>) -> IppValue {
    IppValue::Collection(members.into_iter().map(|(name, value)| (bounded(name), value)).collect())
}

/// A `media-size` collection.
pub(crate) fn media_size(media: &job::Media) -> IppValue {
    collection([("x-dimension", integer(media.size().0)), ("y-dimension", integer(media.size().1))])
}

/// A set's values. A set of one is not told from a single value on the wire.
pub(crate) fn each(value: &IppValue) -> &[IppValue] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

pub(crate) fn member<'a>(collection: &'a IppValue, name: &str) -> Option<&'a IppValue> {
    each(collection.as_collection()?.get(name)?).first()
}

pub(crate) fn as_text(value: &IppValue) -> Option<&str> {
    match value {
        IppValue::Keyword(text) | IppValue::NameWithoutLanguage(text) | IppValue::MimeMediaType(text) => Some(text),
        IppValue::Uri(text) | IppValue::UriScheme(text) => Some(text),
        IppValue::Charset(text) | IppValue::NaturalLanguage(text) => Some(text),
        IppValue::TextWithoutLanguage(text) => Some(text),
        _ => None,
    }
}

pub(crate) fn as_integer(value: &IppValue) -> Option<i32> {
    value.as_integer().or(value.as_enum()).copied()
}

/// A range, or a number as the range of itself.
pub(crate) fn as_range(value: &IppValue) -> Option<RangeInclusive<u32>> {
    let (min, max) = match value {
        IppValue::RangeOfInteger { min, max } => (*min, *max),
        _ => as_integer(value).map(|number| (number, number))?,
    };
    Some(min.try_into().ok()?..=max.try_into().ok()?)
}

/// Dots per inch, if they are the same both ways and a printer could have them.
pub(crate) fn as_dpi(value: &IppValue) -> Option<u32> {
    let IppValue::Resolution { cross_feed, feed, units } = *value else { return None };
    let dpi = if units == DOTS_PER_INCH { feed } else { (f64::from(feed) * 2.54).round() as i32 };
    (cross_feed == feed && (50..=4800).contains(&dpi)).then_some(dpi.cast_unsigned())
}
