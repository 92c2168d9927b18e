//! Changes to the characters of a text: letter case, spaces, places to break and symbols.

use sghtmltopdf::style::TextTransform;

use crate::style::{Spaces, Style};

const NO_BREAK: char = '\u{a0}';
pub(super) const MAY_BREAK: char = '\u{200b}';
const TAB: usize = 8;
/// Order numbers and dates stay whole; only a word longer than this may break after a hyphen.
const LONG_WORD: usize = 24;
/// When a page is far too wide, a word may break anywhere after this many characters.
const VERY_LONG_WORD: usize = 40;

pub(super) fn transformed(text: &str, transform: TextTransform) -> std::borrow::Cow<'_, str> {
    match transform {
        TextTransform::None => text.into(),
        TextTransform::Uppercase => text.to_uppercase().into(),
        TextTransform::Lowercase => text.to_lowercase().into(),
        TextTransform::Capitalize => {
            let capital = |word: &str| {
                let mut letters = word.chars();
                letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
            };
            text.split_inclusive([' ', '\n', '\t', '-']).map(capital).collect::<String>().into()
        }
    }
}

/// One line of text, with the spaces that must be kept as no-break spaces.
pub(super) fn spaced(line: &str, spaces: Spaces, column: &mut usize) -> String {
    let mut spaced = String::with_capacity(line.len());
    let keeps = matches!(spaces, Spaces::Pre | Spaces::PreWrap);
    let mut chars = line.chars().filter(|c| !c.is_control() || c.is_ascii_whitespace()).peekable();
    while let Some(c) = chars.next() {
        if !c.is_ascii_whitespace() {
            spaced.push(c);
            *column += 1;
            continue;
        }
        let is_last = !chars.peek().is_some_and(char::is_ascii_whitespace);
        if keeps {
            let width = if c == '\t' { TAB - *column % TAB } else { 1 };
            let may_break = spaces == Spaces::PreWrap && is_last && *column > 0;
            spaced.extend(std::iter::repeat_n(NO_BREAK, width - 1).chain([if may_break { ' ' } else { NO_BREAK }]));
            *column += width;
        } else if is_last {
            let is_inside = !spaced.is_empty() && chars.peek().is_some();
            spaced.push(if spaces == Spaces::NoWrap && is_inside { NO_BREAK } else { ' ' });
        }
    }
    spaced
}

/// Adds the places where long words may break.
pub(super) fn with_breaks(line: String, anywhere: bool) -> String {
    if line.len() <= LONG_WORD || line.split(' ').all(|word| word.len() <= LONG_WORD) {
        return line;
    }
    let mut broken = String::with_capacity(line.len());
    for word in line.split_inclusive(' ') {
        let (length, is_glued) = (word.chars().count(), word.contains(NO_BREAK));
        for c in word.chars() {
            broken.push(c);
            let after_hyphen = length > LONG_WORD && !is_glued && matches!(c, '-' | '–' | '—' | '?');
            if after_hyphen || (anywhere && length > VERY_LONG_WORD && c.is_ascii_graphic()) {
                broken.push(MAY_BREAK);
            }
        }
    }
    broken
}

pub(super) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{34f}' | '\u{61c}' | '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0000}'..='\u{e0fff}')
}

fn is_set_in(style: &Style, name: &str) -> bool {
    style.font_family.first().is_some_and(|family| family.eq_ignore_ascii_case(name))
}

/// Word writes its bullets and ticks as codes of the Symbol and Wingdings fonts.
pub(super) fn symbol(c: char, style: &Style) -> char {
    let code = match c as u32 {
        code @ 0xf020..=0xf0ff => code - 0xf000,
        code if is_set_in(style, "wingdings") || (code == 0xb7 && is_set_in(style, "symbol")) => code,
        _ => return c,
    };
    match code {
        0xb7 | 0x9f => '•',
        0xa7 => '▪',
        0xa8 => '☐',
        0xd8 => '➢',
        0xfb => '✗',
        0xfc => '✓',
        0xfd => '☒',
        0xfe => '☑',
        _ => c,
    }
}
