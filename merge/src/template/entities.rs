//! The character references that HTML editors write inside tags.

/// U+00A0 to U+00FF, in order.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg \
    plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc \
    Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc \
    Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig \
    ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash \
    ugrave uacute ucirc uuml yacute thorn yuml";

#[rustfmt::skip]
const OTHERS: [(&str, char); 30] = [
    ("lt", '<'), ("gt", '>'), ("LT", '<'), ("GT", '>'), ("amp", '&'), ("quot", '"'), ("apos", '\''), ("lsquo", '‘'),
    ("rsquo", '’'), ("sbquo", '‚'), ("ldquo", '“'), ("rdquo", '”'), ("bdquo", '„'), ("ndash", '–'), ("mdash", '—'),
    ("minus", '−'), ("hellip", '…'), ("bull", '•'), ("euro", '€'), ("permil", '‰'), ("trade", '™'), ("le", '≤'),
    ("ge", '≥'), ("ne", '≠'), ("OElig", 'Œ'), ("oelig", 'œ'), ("Scaron", 'Š'), ("scaron", 'š'), ("ensp", ' '),
    ("emsp", ' '),
];

/// The character of the reference that `text` starts with, and the text after it.
pub(super) fn entity(text: &str) -> Option<(char, &str)> {
    let text = text.strip_prefix('&')?;
    let (name, rest) = text.split_at(text.bytes().take(10).position(|byte| byte == b';')?);
    let code = match name.strip_prefix('#') {
        Some(number) => match number.strip_prefix(['x', 'X']) {
            Some(hex) => u32::from_str_radix(hex, 16).ok(),
            None => number.parse().ok(),
        },
        None => (OTHERS.iter().find(|other| other.0 == name).map(|other| other.1.into()))
            .or_else(|| LATIN_1.split(' ').position(|known| known == name).map(|at| 0xa0 + at as u32)),
    };
    Some((char::from_u32(code?)?, &rest[1..]))
}
