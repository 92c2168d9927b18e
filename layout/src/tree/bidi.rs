//! Right-to-left text. The engine shapes each word in its own direction but sets words from left to right, so they
//! are marked here with their levels and put in order once the lines are known.

use unicode_bidi::{BidiClass, BidiInfo, Level, bidi_class};

use super::{Mark, Span, Text};

fn is_rtl(c: char) -> bool {
    c >= '\u{590}' && matches!(bidi_class(c), BidiClass::R | BidiClass::AL | BidiClass::AN)
}

fn text_of(span: &Span) -> &str {
    match span {
        Span::Text(text) => &text.text,
        Span::Break(_) => "\n",
        Span::Atom(_) => "\u{fffc}",
    }
}

pub(super) fn with_levels(spans: Vec<Span>, rtl: bool) -> Vec<Span> {
    if !rtl
        && !spans.iter().any(|span| matches!(span, Span::Text(t) if !t.text.is_ascii() && t.text.chars().any(is_rtl)))
    {
        return spans;
    }
    let whole: String = spans.iter().map(text_of).collect();
    let levels = BidiInfo::new(&whole, Some(if rtl { Level::rtl() } else { Level::ltr() })).levels;
    let (mut marked, mut end) = (Vec::new(), 0);
    for span in spans {
        let start = end;
        end += text_of(&span).len();
        match span {
            Span::Text(text) if text.mark == Mark::Plain => split(text, &levels[start..end], &mut marked),
            other => marked.push(other),
        }
    }
    marked
}

/// Each word, and each part of one at a level of its own, becomes a span, as the engine joins those of one span.
fn split(mut text: Text, levels: &[Level], spans: &mut Vec<Span>) {
    let whole = std::mem::take(&mut text.text);
    let chars: Vec<(char, Level)> = whole.char_indices().map(|(at, c)| (c, levels[at])).collect();
    for piece in chars.chunk_by(|a, b| a.1 == b.1 && a.0 != ' ' && b.0 != ' ') {
        let (level, letters) = (piece[0].1, piece.iter().map(|pair| pair.0));
        // Where the shaper will guess the wrong direction from the script, it is given the word backwards.
        let seems_rtl = letters.clone().any(|c| is_rtl(c) || ('\u{6f0}'..='\u{6f9}').contains(&c));
        let word = match (level.is_rtl(), seems_rtl) {
            (true, false) => letters.rev().map(mirrored).collect(),
            (false, true) => letters.rev().collect(),
            _ => letters.collect(),
        };
        spans.push(Span::Text(Text { text: word, mark: Mark::Level(level.number()), ..text.clone() }));
    }
}

fn mirrored(c: char) -> char {
    const PAIRS: [(char, char); 5] = [('(', ')'), ('[', ']'), ('{', '}'), ('<', '>'), ('«', '»')];
    PAIRS.iter().find_map(|&(open, close)| (c == open).then_some(close).or((c == close).then_some(open))).unwrap_or(c)
}
