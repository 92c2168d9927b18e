//! Lengths, `calc()` and media queries.

use cssparser::Token;

use super::syntax::{Part, list, parts, words};
use crate::geometry::{PX_PER_MM, PX_PER_POINT, Size};

const MOST_NESTING: u32 = 16;

/// What relative lengths are relative to. One whose basis is unknown cannot be worked out.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    pub viewport: Size,
    pub rem: f32,
    pub em: Option<f32>,
    pub percent: Option<f32>,
}

impl Units {
    pub(crate) fn plain(viewport: Size) -> Self {
        Self { viewport, rem: 16.0, em: Some(16.0), percent: None }
    }

    /// The pixels of a length or a calculation. A bare number counts as pixels.
    pub(crate) fn length(&self, text: &str) -> Option<f32> {
        self.sum(text, 0).filter(|length| length.is_finite())
    }

    fn sum(&self, text: &str, depth: u32) -> Option<f32> {
        let mut parts = parts(text).filter(|part| !matches!(part.token, Token::WhiteSpace(_)));
        let (mut sum, mut term) = (0.0, self.operand(&parts.next()?, depth)?);
        while let Some(operator) = parts.next() {
            let operand = self.operand(&parts.next()?, depth)?;
            match operator.token {
                Token::Delim('*') => term *= operand,
                Token::Delim('/') => term /= operand,
                Token::Delim('+') => (sum, term) = (sum + term, operand),
                Token::Delim('-') => (sum, term) = (sum + term, -operand),
                _ => return None,
            }
        }
        Some(sum + term)
    }

    fn operand(&self, part: &Part, depth: u32) -> Option<f32> {
        match &part.token {
            Token::Number { value, .. } => Some(*value),
            Token::Percentage { unit_value, .. } => Some(unit_value * self.percent?),
            Token::Dimension { value, unit, .. } => Some(value * self.unit(&unit.to_ascii_lowercase())?),
            Token::ParenthesisBlock | Token::Function(_) if depth < MOST_NESTING => {
                let values: Option<Vec<f32>> = list(part.inner()).iter().map(|sum| self.sum(sum, depth + 1)).collect();
                match (part.function().as_deref(), &values?[..]) {
                    (None | Some("calc"), &[value]) => Some(value),
                    (Some("min"), values) => values.iter().copied().reduce(f32::min),
                    (Some("max"), values) => values.iter().copied().reduce(f32::max),
                    (Some("clamp"), &[least, value, most]) => Some(value.min(most).max(least)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn unit(&self, unit: &str) -> Option<f32> {
        let Size { width, height } = self.viewport;
        Some(match unit {
            "px" => 1.0,
            "pt" => PX_PER_POINT,
            "pc" => 16.0,
            "in" => 96.0,
            "cm" => 10.0 * PX_PER_MM,
            "mm" => PX_PER_MM,
            "q" => PX_PER_MM / 4.0,
            "rem" => self.rem,
            "em" => self.em?,
            "vw" | "dvw" | "svw" | "lvw" => width / 100.0,
            "vh" | "dvh" | "svh" | "lvh" => height / 100.0,
            "vmin" => width.min(height) / 100.0,
            "vmax" => width.max(height) / 100.0,
            _ => return None,
        })
    }
}

/// Whether a media query list holds for colour print on a page area of this size.
pub(crate) fn media_matches(queries: &str, area: Size) -> bool {
    let queries = queries.to_ascii_lowercase();
    queries.trim().is_empty() || list(&queries).iter().any(|query| condition(query, area, 0))
}

fn condition(text: &str, area: Size, depth: u32) -> bool {
    let (mut negated, mut any, mut results) = (false, false, Vec::new());
    for part in parts(text) {
        match (&part.token, part.text) {
            (Token::Ident(_), "not") => negated = true,
            (Token::Ident(_), "or") => any = true,
            (Token::Ident(_), "and" | "only") | (Token::WhiteSpace(_), _) => {}
            (Token::Ident(_), medium) => results.push(matches!(medium, "print" | "all")),
            _ if part.inner().trim_start().starts_with('(') => {
                results.push(depth < MOST_NESTING && condition(part.inner(), area, depth + 1));
            }
            _ => results.push(feature(part.inner(), area).unwrap_or(false)),
        }
    }
    negated != if any { results.contains(&true) } else { !results.contains(&false) }
}

fn feature(text: &str, area: Size) -> Option<bool> {
    let measure = |word: &str| match word.trim().trim_start_matches("device-") {
        "width" => Some(area.width),
        "height" => Some(area.height),
        length => Units::plain(area).length(length),
    };
    if let Some((name, value)) = text.split_once(':') {
        return match (name.trim().split_once('-'), name.trim(), value.trim()) {
            (Some(("min", name)), ..) => Some(measure(name)? >= measure(value)?),
            (Some(("max", name)), ..) => Some(measure(name)? <= measure(value)?),
            (_, "orientation", value) => Some((value == "landscape") == (area.width > area.height)),
            (.., value) => Some(matches!(value, "light" | "no-preference" | "none")),
        };
    }
    let spaced = text.replace('=', "").replace('<', " < ").replace('>', " > ");
    let words = words(&spaced);
    let mut holds = words.len() > 1 || words == ["color"];
    for comparison in words.windows(3).step_by(2) {
        holds &= (measure(comparison[0])? < measure(comparison[2])?) == (comparison[1] == "<");
    }
    Some(holds)
}
