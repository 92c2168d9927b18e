//! Telling a job from a plain-text document.

use job::text::nearest;

use super::statement::{KEYWORDS, Statement};
use super::{DATA_FOLLOWS, first_word, meaningful_lines};
use crate::Place;
use crate::expr::{is_quote, read_quoted};

/// Whether the text is meant as a job, even one with a fault: a faulty job on paper is worse than a refused letter.
/// Prose can start with `Print` or `Set` too, so a first line that is doubtful is judged by the next.
pub fn starts_with_statement(text: &str) -> bool {
    let mut lines = meaningful_lines(text);
    let Some((_, line, _)) = lines.next() else { return false };
    let next = lines.next();
    let statement_follows = || next.is_some_and(|next| is_statement(next.1) || is_well_formed(next.1));
    let (word, rest) = first_word(line);
    if !is_keyword(word) {
        let is_slip = is_capitals(word) && nearest(word, KEYWORDS).is_some();
        return is_slip && (statement_follows() || next.into_iter().chain(lines).any(|line| line.1 == DATA_FOLLOWS));
    }
    let data_follows = next.is_some_and(|next| next.1 == DATA_FOLLOWS && next.2.contains(['=', '{', '[']));
    let may_be_one = is_well_formed(line) || is_distinctive(word, rest);
    is_statement(line) || data_follows || (may_be_one && statement_follows())
}

/// Whether a line can be taken for a statement with nothing else to go by.
fn is_statement(line: &str) -> bool {
    let (word, rest) = first_word(line);
    let (is_lower_case, is_distinctive) = (word.starts_with(char::is_lowercase), is_distinctive(word, rest));
    let prints = word.eq_ignore_ascii_case("PRINT") && has_print_shape(rest) && !ends_a_sentence(line);
    is_keyword(word)
        && (is_capitals(word)
            || prints
            || word.eq_ignore_ascii_case("PRINTC")
            || (is_distinctive && (is_lower_case || Statement::parse(line, Place::START).is_ok()))
            || (is_lower_case && is_well_formed(line)))
}

/// Whether what follows a keyword is rare in prose.
fn is_distinctive(keyword: &str, rest: &str) -> bool {
    let (second, after_second) = first_word(rest);
    match keyword.to_ascii_uppercase().as_str() {
        "SET" => rest.split_once('=').is_some_and(|(name, _)| !name.trim().contains(' ')),
        "FIND" => first_word(after_second).0.eq_ignore_ascii_case("WHERE") || second == "ALL",
        _ if rest.starts_with('?') => rest.len() > 1 && !rest[1..].starts_with(' '),
        "PRINT" => second.eq_ignore_ascii_case("DOCUMENT"),
        _ => false,
    }
}

/// One name, and then nothing, `TO`, or a number and `COPIES`.
fn has_print_shape(text: &str) -> bool {
    let (first, after_first) = first_word(text);
    let text = if first.eq_ignore_ascii_case("DOCUMENT") && !after_first.is_empty() { after_first } else { text };
    let tail = match text.starts_with(is_quote) {
        true => read_quoted(text).map_or("", |(_, tail)| tail),
        false => text.split_once(char::is_whitespace).map_or("", |(_, tail)| tail),
    }
    .trim_start();
    let (word, after) = first_word(tail);
    let is_count = word.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit());
    let counts = is_count && ["COPIES", "COPY"].iter().any(|unit| unit.eq_ignore_ascii_case(first_word(after).0));
    !text.is_empty() && (tail.is_empty() || word.eq_ignore_ascii_case("TO") || counts)
}

fn is_well_formed(line: &str) -> bool {
    !ends_a_sentence(line) && Statement::parse(line, Place::START).is_ok()
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

fn is_capitals(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_uppercase())
}

fn ends_a_sentence(line: &str) -> bool {
    line.ends_with(['.', '!', '?', ':', ','])
}
