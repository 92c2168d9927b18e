//! Plain text, set as a page of HTML whose lines are already wrapped.

use std::fmt::Write;

use crate::geometry::PX_PER_POINT;
use crate::paper::Paper;
use crate::{Error, Request};

const MOST_BYTES: usize = 32 << 20;
const COLUMNS: usize = 80;
const TAB: usize = 8;
/// The width of a character, in ems, in the widest of the monospaced faces.
const PITCH: f32 = 0.6025;
const LARGEST: f32 = 10.0 * PX_PER_POINT;
const SMALLEST: f32 = 5.0 * PX_PER_POINT;

pub(crate) fn to_html(text: &str, request: &Request) -> Result<String, Error> {
    if text.len() > MOST_BYTES {
        return Err(Error(format!("the text is over {} MB; split it into several jobs", MOST_BYTES >> 20)));
    }
    let text = text.replace("\r\n", "\n").replace(['\r', '\u{b}', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
    // A form feed before the first page or after the last one only makes sure of a fresh sheet.
    let text = text.trim_start_matches(['\u{feff}', '\u{c}']).trim_end_matches(['\u{c}', '\n', '\u{1a}']);
    let pages: Vec<Vec<Vec<char>>> = text.split('\u{c}').map(|page| page.lines().map(expand).collect()).collect();

    let width = Paper::new(request, &[]).area().width;
    let longest = pages.iter().flatten().map(|line| line.iter().copied().map(cells).sum()).max().unwrap_or(0);
    let size = (width / (longest.clamp(1, COLUMNS) as f32 * PITCH)).clamp(SMALLEST, LARGEST);
    let columns = ((width / (size * PITCH) + 0.01) as usize).max(2);

    // At this line height, the 66 lines of a line printer's page fit on Letter.
    let mut html = format!(
        "<!doctype html><style>body {{ margin: 0 }} \
         pre {{ margin: 0; font: {size}px/1.11 monospace; break-before: page; orphans: 1; widows: 1 }}</style>"
    );
    for page in &pages {
        html.push_str("<pre>\n");
        for line in page {
            write_wrapped(&mut html, line, columns);
        }
        html.push_str(if page.is_empty() { "\n</pre>" } else { "</pre>" });
    }
    Ok(html)
}

/// The line's printable characters, with tabs as spaces. A backspace lets the next character take the last one's place.
fn expand(line: &str) -> Vec<char> {
    let mut expanded = Vec::with_capacity(line.len());
    for c in line.trim_end().chars() {
        match c {
            '\t' => expanded.resize((expanded.len() / TAB + 1) * TAB, ' '),
            '\u{8}' => drop(expanded.pop()),
            c if c.is_control() => {}
            c => expanded.push(c),
        }
    }
    expanded
}

fn cells(c: char) -> usize {
    if crate::widths::is_ideograph(c) { 2 } else { 1 }
}

/// Breaks after the last space that fits, or else at the edge.
fn write_wrapped(html: &mut String, mut line: &[char], columns: usize) {
    loop {
        let mut used = 0;
        let mut overflows = |&c: &char| {
            used += cells(c);
            used > columns
        };
        let end = match line.iter().position(&mut overflows) {
            Some(edge) => line[..=edge].iter().rposition(|&c| c == ' ').map_or(edge, |space| space + 1),
            None => line.len(),
        };
        let shown = line[..end].iter().rposition(|&c| c != ' ').map_or(0, |last| last + 1);
        for &c in &line[..shown] {
            match c {
                '<' | '&' => drop(write!(html, "&#{};", c as u32)),
                c => html.push(c),
            }
        }
        html.push('\n');
        line = &line[end..];
        if line.is_empty() {
            return;
        }
    }
}
