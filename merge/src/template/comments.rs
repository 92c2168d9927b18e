//! The comments syntax: `<!--@Name@-->`, `<!--@WCREPEAT@-->` and `<!--@WCREPEND@-->`.

use super::html::Gathered;
use super::{Markup, Piece};
use crate::Place;
use crate::error::{Result, fault};
use crate::expr::Path;

const OPEN: &str = "<!--@";
const CLOSE: &str = "@-->";

/// The name, and the text after the marker, if `text` goes on as a marker does after its opening.
fn marker(text: &str) -> Option<(&str, &str)> {
    let within = &text[..text.find(['<', '>', '\r', '\n'])? + 1];
    Some((within.strip_suffix(CLOSE)?.trim(), &text[within.len()..]))
}

pub(super) fn is_used_in(source: &str) -> bool {
    source.split(OPEN).skip(1).any(|text| marker(text).is_some())
}

pub(super) fn parse(source: &str, markup: Markup) -> Result<Vec<Piece>> {
    let mut gathered = Gathered::new(markup);
    let mut repeat: Option<(usize, Vec<Piece>)> = None;
    let place = |offset: usize| Place::START.after(&source[..offset]);
    let mut rest = source;
    while let Some((before, opened)) = rest.split_once(OPEN) {
        gathered.text(before);
        let offset = source.len() - opened.len() - OPEN.len();
        let Some((name, after)) = marker(opened) else {
            gathered.text(OPEN);
            rest = opened;
            continue;
        };
        rest = after;
        if name.eq_ignore_ascii_case("WCREPEAT") {
            if let Some((outer, _)) = repeat {
                let line = place(outer).line;
                let remedy = format!("end the one on line {line} with <!--@WCREPEND@--> first");
                return Err(fault!("a WCREPEAT cannot be nested in another; {remedy}").at(place(offset)));
            }
            repeat = Some((offset, gathered.swap(Vec::new())));
        } else if name.eq_ignore_ascii_case("WCREPEND") {
            let unopened = || fault!("this WCREPEND ends nothing; put <!--@WCREPEAT@--> before it").at(place(offset));
            let body = gathered.swap(repeat.take().ok_or_else(unopened)?.1);
            gathered.push(Piece::Rows(body));
        } else {
            gathered.value(after, |escape| Piece::Field(Path::from_name(name), escape.without_breaks()));
        }
    }
    if let Some((offset, _)) = repeat {
        return Err(fault!("this WCREPEAT is never ended; put <!--@WCREPEND@--> after it").at(place(offset)));
    }
    gathered.text(rest);
    Ok(gathered.swap(Vec::new()))
}
