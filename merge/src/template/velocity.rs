//! Telling a Velocity template, which this version cannot run, from a page with nothing to fill in.

use super::Markup;
use super::html::Tracker;
use crate::error::fault;
use crate::{Error, Place};

const DIRECTIVES: [&str; 9] = ["if", "elseif", "foreach", "set", "macro", "parse", "include", "define", "evaluate"];
const REMEDY: &str = "write the template with <<tags>> or <!--@comments@-->";

pub(super) fn refusal() -> Error {
    fault!("this version of printd cannot run Velocity templates; {REMEDY}")
}

/// Points at the first reference or directive outside a script.
pub(super) fn warning(source: &str, markup: Markup) -> Option<Error> {
    let (mut tracker, mut read) = (Tracker::new(markup), 0);
    source.match_indices(['$', '#']).find_map(|(at, sign)| {
        tracker.read(&source[read..at]);
        read = at;
        let name = construct(sign, &source[at + 1..]).filter(|_| !tracker.is_in_script())?;
        let name = job::text::excerpt(name);
        let fault =
            fault!("'{sign}{name}' is Velocity, which this version cannot run, so it prints as it stands; {REMEDY}");
        Some(fault.at(Place::START.after(&source[..at])))
    })
}

fn construct<'t>(sign: &str, text: &'t str) -> Option<&'t str> {
    let text = text.strip_prefix('!').filter(|_| sign == "$").unwrap_or(text);
    let text = text.strip_prefix('{').unwrap_or(text);
    let (name, rest) =
        text.split_at(text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count());
    let is_velocity = match sign {
        "$" => name.starts_with(|c: char| c.is_ascii_alphabetic()),
        _ => DIRECTIVES.contains(&name) && rest.trim_start_matches(['}', ' ', '\t']).starts_with('('),
    };
    is_velocity.then_some(name)
}
