//! Telling a job from a plain-text document.

use super::statement::{KEYWORDS, Statement, split_copies};
use super::{DATA_FOLLOWS, first_word, meaningful_lines};

/// Whether the text is meant as a job, even one with a fault. Prose can start with `Print` or `Set` too, so a first
/// line that is doubtful is judged by the next.
pub fn starts_with_statement(text: &str) -> bool {
    let mut lines = meaningful_lines(text);
    let Some((place, line, _)) = lines.next().filter(|first| starts_with_keyword(first.1)) else { return false };
    let next = lines.next();
    let (keyword, rest) = first_word(line);
    let (second, after_second) = first_word(rest);
    let is_capitals = !keyword.contains(char::is_lowercase);
    let is_sentence_case = !is_capitals && keyword.starts_with(char::is_uppercase);
    let data_follows = next.is_some_and(|next| next.1 == DATA_FOLLOWS && next.2.contains(['=', '{', '[']));
    let statement_follows =
        next.is_some_and(|next| Statement::parse(next.1, next.0).is_ok() && !ends_a_sentence(next.1));
    let is_distinctive = match keyword.to_ascii_uppercase().as_str() {
        "PRINTC" => true,
        "SET" => rest.split_once('=').is_some_and(|(name, _)| !name.trim().contains(' ')),
        "FIND" => first_word(after_second).0.eq_ignore_ascii_case("WHERE") || second == "ALL",
        _ if rest.starts_with('?') => rest.len() > 1 && !rest[1..].starts_with(' '),
        "PRINT" => {
            second.eq_ignore_ascii_case("DOCUMENT") || split_copies(rest).is_some_and(|split| !split.0.is_empty())
        }
        _ => false,
    };
    if Statement::parse(line, place).is_ok() {
        let stands_alone = next.is_none_or(|next| starts_with_keyword(next.1));
        is_distinctive || data_follows || (!ends_a_sentence(line) && (!is_sentence_case || stands_alone))
    } else {
        (is_distinctive && !is_sentence_case)
            || ((is_distinctive || is_capitals) && (data_follows || statement_follows))
    }
}

fn starts_with_keyword(line: &str) -> bool {
    KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(first_word(line).0))
}

fn ends_a_sentence(line: &str) -> bool {
    line.ends_with(['.', '!', '?', ':', ','])
}
