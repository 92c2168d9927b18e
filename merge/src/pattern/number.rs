//! Number patterns such as `$#,##0.00;($#,##0.00)`.

use rust_decimal::{Decimal, RoundingStrategy};

use super::Symbol::{self, Bare, Quoted};
use crate::error::{Result, fault};

#[derive(Debug, Clone)]
pub(crate) struct NumberPattern {
    /// What stands before and after the digits.
    positive: [String; 2],
    negative: [String; 2],
    multiplier: Decimal,
    least_whole: usize,
    group: Option<usize>,
    least_fraction: usize,
    most_fraction: u32,
}

pub(crate) fn round(number: Decimal, places: u32) -> Decimal {
    number.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)
}

impl NumberPattern {
    pub(super) fn parse(symbols: &[Symbol]) -> Result<Self> {
        let mut halves = symbols.split(|symbol| *symbol == Bare(';')).filter(|half| !half.is_empty());
        let first = halves.next().unwrap_or_default();
        let (positive, digits) = split(first)?;
        let negative = match halves.next() {
            Some(second) => split(second)?.0,
            None => [format!("-{}", positive[0]), positive[1].clone()],
        };
        let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        if halves.next().is_some() || fraction.contains(['.', ',']) || whole.ends_with(',') {
            return Err(malformed());
        }
        let scale = [('%', 100), ('‰', 1000)].into_iter().find(|(sign, _)| first.contains(&Bare(*sign)));
        Ok(Self {
            positive,
            negative,
            multiplier: scale.map_or(1, |scale| scale.1).into(),
            // As in Java, #.## gives 0.5 and #.00 gives .50.
            least_whole: whole.matches('0').count().max(usize::from(!digits.contains('0') && !whole.is_empty())),
            group: whole.rsplit_once(',').map(|(_, last)| last.len()),
            least_fraction: fraction.rfind('0').map_or(0, |last| last + 1),
            most_fraction: fraction.len() as u32,
        })
    }

    /// `None` if the number is too large to turn into a percentage.
    pub(crate) fn format(&self, number: Decimal) -> Option<String> {
        let rounded = round(number.checked_mul(self.multiplier)?, self.most_fraction);
        let [before, after] = if rounded < Decimal::ZERO { &self.negative } else { &self.positive };
        let digits = rounded.abs().to_string();
        let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let places = fraction.len().max(self.least_fraction);
        let width = whole.len().max(self.least_whole).max(usize::from(places == 0));
        let zeros = || std::iter::repeat('0');

        let mut out = String::with_capacity(32);
        out.push_str(before);
        for (at, digit) in zeros().take(width - whole.len()).chain(whole.chars()).enumerate() {
            if at > 0 && self.group.is_some_and(|group| (width - at) % group == 0) {
                out.push(',');
            }
            out.push(digit);
        }
        if places > 0 {
            out.push('.');
            out.extend(fraction.chars().chain(zeros()).take(places));
        }
        out.push_str(after);
        Some(out)
    }
}

/// The text around the digit signs, and those signs.
fn split(symbols: &[Symbol]) -> Result<([String; 2], String)> {
    let is_digit = |symbol: &Symbol| matches!(symbol, Bare('0' | '#'));
    let first = symbols.iter().position(is_digit).ok_or_else(malformed)?;
    let end = symbols.iter().rposition(is_digit).ok_or_else(malformed)? + 1;
    let start = if symbols[..first].ends_with(&[Bare('.')]) { first - 1 } else { first };
    let digits = &symbols[start..end];
    if !digits.iter().all(|symbol| matches!(symbol, Bare('0' | '#' | ',' | '.'))) {
        return Err(malformed());
    }
    Ok(([text(&symbols[..start]), text(&symbols[end..])], text(digits)))
}

fn text(symbols: &[Symbol]) -> String {
    let character = |symbol: &Symbol| match symbol {
        Bare('¤') => '$',
        Bare(c) | Quoted(c) => *c,
    };
    symbols.iter().map(character).collect()
}

fn malformed() -> crate::Error {
    fault!("this is not a number format; write one such as #,##0.00, with a comma to group and a point for decimals")
}
