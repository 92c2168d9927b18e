//! The comments syntax: `<!--@Name@-->`, `<!--@WCREPEAT@-->` and `<!--@WCREPEND@-->`.

use super::html::Gathered;
use super::{Faults, Markup, Piece};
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

pub(super) fn parse(source: &str, markup: Markup, faults: &mut Faults) -> Result<Vec<Piece>> {
    let mut gathered = Gathered::new(markup);
    let mut repeat: Option<(usize, Vec<Piece>)> = None;
    let place = |offset: usize| Place::START.after(&source[..offset]);
    // A nested WCREPEAT may have an end of its own, or be a slip for the outer one's. Neither is a second fault.
    let (mut spare_ends, mut has_nested) = (0, false);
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
                faults.add(fault!("a WCREPEAT cannot be nested in another; {remedy}").at(place(offset)))?;
                (spare_ends, has_nested) = (spare_ends + 1, true);
            } else {
                (repeat, spare_ends, has_nested) = (Some((offset, gathered.swap(Vec::new()))), 0, false);
            }
        } else if name.eq_ignore_ascii_case("WCREPEND") {
            if let Some((_, outer)) = repeat.take() {
                let body = gathered.swap(outer);
                gathered.push(Piece::Rows(body));
            } else if spare_ends > 0 {
                spare_ends -= 1;
            } else {
                faults.add(fault!("this WCREPEND ends nothing; put <!--@WCREPEAT@--> before it").at(place(offset)))?;
            }
        } else {
            gathered.value(after, |escape| Piece::Field(Path::from_name(name), escape.without_breaks()));
        }
    }
    if let Some((offset, _)) = repeat.filter(|_| !has_nested) {
        faults.add(fault!("this WCREPEAT is never ended; put <!--@WCREPEND@--> after it").at(place(offset)))?;
    }
    gathered.text(rest);
    Ok(gathered.swap(Vec::new()))
}
