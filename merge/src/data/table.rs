//! Tables as people save them: CSV, and the search for a header that it shares with workbooks.

use std::sync::Arc;

use super::{Node, Record};
use crate::Place;
use crate::error::{Result, fault, lines};
use crate::expr::read_number;

/// How many rows are looked at to find the separator and the header.
const SAMPLE: usize = 30;
pub(super) const MOST_CELLS: usize = 20_000_000;

/// A row that is not empty, without its trailing empty cells.
pub(super) struct Row {
    line: u32,
    cells: Vec<Node>,
}

impl Row {
    pub(super) fn new(line: u32, mut cells: Vec<Node>) -> Option<Self> {
        cells.truncate(cells.iter().rposition(|cell| !is_blank(cell))? + 1);
        Some(Self { line, cells })
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !is_blank(cell)).count()
    }

    fn is_all_words(&self) -> bool {
        self.cells.iter().all(|cell| read_number(heading(cell)).is_none())
    }
}

fn heading(cell: &Node) -> &str {
    match cell {
        Node::Number(text) | Node::Text(text) | Node::Untyped(text) => text.trim(),
        _ => "",
    }
}

fn is_blank(cell: &Node) -> bool {
    !matches!(cell, Node::Bool(_)) && heading(cell).is_empty()
}

pub(super) fn read_csv(text: &str) -> Result<Vec<Node>> {
    let declared = lines(text).next().and_then(|(_, line, rest)| {
        match line.trim_matches('"').to_ascii_lowercase().strip_prefix("sep=")?.as_bytes() {
            [separator, ..] if separator.is_ascii() => Some((*separator, rest)),
            _ => None,
        }
    });
    let (separator, body) = declared.unwrap_or_else(|| (guess_separator(text), text));
    check_quotes(text, separator)?;
    let skipped = u32::from(declared.is_some());
    records(rows(body, separator).map(|row| Row { line: row.line.saturating_add(skipped), ..row }).collect())
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut counted, mut place) = (0, Place::START);
    // Reading valid UTF-8 from memory, with rows of any length, cannot fail.
    reader.into_records().flatten().filter_map(move |row| {
        let rest = text.get(row.position()?.byte() as usize..).unwrap_or_default();
        let start = text.len() - rest.trim_start_matches(['\r', '\n']).len();
        place = place.after(text.get(counted..start).unwrap_or_default());
        counted = start;
        Row::new(place.line, row.iter().map(|cell| Node::Untyped(cell.into())).collect())
    })
}

/// The reader would take all that follows an unclosed quote as one cell.
fn check_quotes(text: &str, separator: u8) -> Result<()> {
    let (mut opened, mut may_open) = (None, true);
    for (at, byte) in text.bytes().enumerate() {
        match (byte, opened) {
            (b'"', Some(_)) => (opened, may_open) = (None, true),
            (b'"', None) if may_open => opened = Some(at),
            _ => may_open = byte == separator || byte == b'\r' || byte == b'\n',
        }
    }
    opened.map_or(Ok(()), |at| {
        Err(fault!("a quoted cell is never closed; end it with \"").at(Place::START.after(&text[..at])))
    })
}

/// The separator under which most rows fit a header of several columns. Commas come last: they also occur in numbers.
fn guess_separator(text: &str) -> u8 {
    let score = |separator: &u8| {
        let sample: Vec<Row> = rows(text, *separator).take(SAMPLE).collect();
        let table = &sample[header_position(&sample)..];
        let header = table.first().filter(|header| header.cells.len() > 1)?;
        let fitting = table.iter().filter(|row| (2..=header.cells.len()).contains(&row.cells.len()));
        Some((header.is_all_words(), fitting.count(), header.cells.len()))
    };
    let scored = b",|;\t".iter().filter_map(|separator| Some((score(separator)?, *separator)));
    scored.max_by_key(|(score, _)| *score).map_or(b',', |best| best.1)
}

/// Titles are told narrowly, since a header mistaken for one would turn a record into names: they are rows of one
/// cell, or short rows that an empty line sets off from a header of words. The table below must bear the header out.
fn header_position(rows: &[Row]) -> usize {
    let sample = &rows[..rows.len().min(SAMPLE)];
    let is_header = |at: &usize| {
        let (above, header, below) = (&sample[..*at], &sample[*at], &sample[*at + 1..]);
        let widest_above = above.iter().map(Row::filled).max().unwrap_or(0);
        let is_set_off = header.line > sample[*at - 1].line.saturating_add(1) && header.is_all_words();
        let has_titles = if widest_above == 1 { header.is_all_words() || header.filled() > 2 } else { is_set_off };
        has_titles && header.filled() > widest_above && below.iter().any(|row| row.cells.len() > widest_above)
    };
    (1..sample.len()).rfind(is_header).unwrap_or(0)
}

pub(super) fn records(rows: Vec<Row>) -> Result<Vec<Node>> {
    let header_at = header_position(&rows);
    let mut rows = rows.into_iter().skip(header_at);
    let header = rows.next().ok_or_else(|| fault!("the table is empty; give it a header and a row for each record"))?;
    let name = |(at, cell)| match heading(cell) {
        "" => format!("Column{}", at + 1).into(),
        name => Arc::from(name),
    };
    let names: Vec<Arc<str>> = header.cells.iter().enumerate().map(name).collect();
    if names.len().saturating_mul(rows.len()) > MOST_CELLS {
        return Err(too_many_cells());
    }
    let record = |row: Row| {
        if row.cells.len() > names.len() {
            let (cells, columns) = (row.cells.len(), names.len());
            let remedy = "name every column, and put a value that holds the separator in quotes";
            let fault = fault!("this row has {cells} cells but the header has {columns}; {remedy}");
            return Err(fault.at(Place { line: row.line, column: 1 }));
        }
        let cells = row.cells.into_iter().chain(std::iter::repeat(Node::Untyped("".into())));
        Ok(Node::Record(Record::gather(names.iter().cloned().zip(cells).collect())))
    };
    rows.map(record).collect()
}

pub(super) fn too_many_cells() -> crate::Error {
    fault!("the table has more than {MOST_CELLS} cells; split it into several jobs")
}
