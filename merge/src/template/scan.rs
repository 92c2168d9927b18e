//! Finding where a tag starts and ends, however an editor has saved it.

use super::Markup;
use super::entities::entity;
use crate::expr::{closes_quote, is_quote};

const LONGEST_TAG: usize = 16 << 10;
/// Past this many `<<` in quotes, a quote has been left open. Giving up keeps the search linear.
const MOST_QUOTED_OPENINGS: usize = 8;
/// Formatting that an editor may have put in the middle of a tag.
const INLINE: [&str; 8] = ["span", "font", "b", "i", "u", "em", "strong", "wbr"];

/// What follows a `<<`.
#[derive(Debug, Default)]
pub(super) struct Candidate<'s> {
    /// What stands between the brackets, with references decoded.
    pub(super) content: String,
    /// The source after the `>>`, if there is one.
    pub(super) after: Option<&'s str>,
    /// Formatting found inside, which goes before and after the value.
    pub(super) markup_before: String,
    pub(super) markup_after: String,
    /// The content as it stands in the source, if a literal in it holds an HTML tag.
    pub(super) with_markup: Option<&'s str>,
}

fn next_char(text: &str, markup: Markup) -> Option<(char, &str)> {
    let mut chars = text.chars();
    let first = chars.next()?;
    (if first == '&' && markup == Markup::Html { entity(text) } else { None }).or(Some((first, chars.as_str())))
}

fn strip(text: &str, sign: char, markup: Markup) -> Option<&str> {
    next_char(text, markup).filter(|next| next.0 == sign).map(|next| next.1)
}

fn strip_pair(text: &str, sign: char, markup: Markup) -> Option<&str> {
    strip(strip(text, sign, markup)?, sign, markup)
}

/// The offset of the next `<<`, and the text after it. Of a longer run, the last two count.
pub(super) fn opening(text: &str, markup: Markup) -> Option<(usize, &str)> {
    text.match_indices(['<', '&']).find_map(|(at, sign)| {
        let second = strip(&text[at..], '<', markup)?;
        // `&lt;<b>` is a bracket and then an element, so both brackets must be written the same way.
        let inner = strip(second, '<', markup).filter(|_| second.starts_with(sign))?;
        let run_goes_on = inner.starts_with(sign) && strip(inner, '<', markup).is_some();
        (!run_goes_on).then_some((at, inner))
    })
}

/// The inline element's tag that `text` starts with.
fn inline_tag(text: &str) -> Option<&str> {
    let name = text.strip_prefix('<')?.trim_start_matches('/');
    let name = &name[..name.bytes().take_while(u8::is_ascii_alphanumeric).count()];
    if !INLINE.iter().any(|inline| inline.eq_ignore_ascii_case(name)) {
        return None;
    }
    let end = text.bytes().take(LONGEST_TAG).skip(1).position(|byte| matches!(byte, b'<' | b'>'))? + 1;
    Some(&text[..=end]).filter(|tag| tag.ends_with('>'))
}

/// Reads from after a `<<` to its `>>`. `escaped` says that an editor wrote the brackets as references, so that a
/// real `<` is HTML's.
pub(super) fn candidate(inner: &str, markup: Markup, escaped: bool) -> Candidate<'_> {
    let quoted = read(inner, markup, escaped, true);
    // With a quote left open the tag still ends at its `>>`, and the parser can name the real fault.
    if quoted.after.is_some() { quoted } else { read(inner, markup, escaped, false) }
}

fn read(inner: &str, markup: Markup, escaped: bool, heed_quotes: bool) -> Candidate<'_> {
    let mut found = Candidate::default();
    let (mut rest, mut quote, mut openings, mut has_markup) = (inner, None, 0, false);
    while let Some((c, next)) = next_char(rest, markup).filter(|_| inner.len() - rest.len() <= LONGEST_TAG) {
        if escaped && let Some(tag) = inline_tag(rest) {
            if found.content.is_empty() { &mut found.markup_before } else { &mut found.markup_after }.push_str(tag);
            rest = &rest[tag.len()..];
            continue;
        }
        let starts_element = rest.starts_with('<') && next.starts_with(|c: char| c == '/' || c.is_ascii_alphabetic());
        let opens_another = strip_pair(rest, '<', markup).is_some();
        openings += usize::from(opens_another);
        if (escaped && starts_element) || (opens_another && quote.is_none()) || openings > MOST_QUOTED_OPENINGS {
            break;
        }
        match quote {
            Some(opening) if closes_quote(opening, c) => quote = None,
            Some(_) => has_markup |= starts_element,
            None if heed_quotes && is_quote(c) => quote = Some(c),
            None if markup == Markup::Html && rest.starts_with("</") => break,
            None => found.after = strip_pair(rest, '>', markup),
        }
        if found.after.is_some() {
            found.with_markup = has_markup.then(|| &inner[..inner.len() - rest.len()]);
            break;
        }
        found.content.push(if c == '\u{a0}' { ' ' } else { c });
        rest = next;
    }
    found
}
