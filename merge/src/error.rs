//! Faults, and the places in a text that they point at.

use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A position in a text. Both numbers start at 1, and columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub line: u32,
    pub column: u32,
}

impl Place {
    pub(crate) const START: Self = Self { line: 1, column: 1 };

    /// The place reached by reading `text` from here, whatever its line ends.
    pub(crate) fn after(mut self, text: &str) -> Self {
        let mut previous = ' ';
        for c in text.chars() {
            match c {
                '\n' if previous == '\r' => {}
                '\n' | '\r' => self = Self { line: self.line.saturating_add(1), column: 1 },
                _ => self.column = self.column.saturating_add(1),
            }
            previous = c;
        }
        self
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// A fault in a job, its data or a template: the cause, the remedy and, where there is one, the place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    place: Option<Place>,
    message: Box<str>,
}

impl Error {
    pub(crate) fn new(message: impl Into<Box<str>>) -> Self {
        Self { place: None, message: message.into() }
    }

    /// Gives the fault a place, unless it has a more exact one already.
    pub(crate) fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.place = self.place.or(place.into());
        self
    }

    /// Counts the place from the top of a text that has `lines` more lines above.
    pub(crate) fn below(mut self, lines: u32) -> Self {
        self.place = self.place.map(|place| Place { line: place.line.saturating_add(lines), ..place });
        self
    }

    pub fn place(&self) -> Option<Place> {
        self.place
    }

    /// The cause and the remedy, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Some(place) => write!(f, "{place}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

/// An [`Error`] from the arguments of `format!`.
macro_rules! fault {
    ($($arguments:tt)*) => { $crate::Error::new(format!($($arguments)*)) };
}
pub(crate) use fault;

/// Each line of a text with any line ends: where it starts, what it holds, and the text after it.
pub(crate) fn lines(mut rest: &str) -> impl Iterator<Item = (Place, &str, &str)> {
    let mut number = 0u32;
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let (line, end) = rest.split_at(rest.find(['\r', '\n']).unwrap_or(rest.len()));
        rest = strip_line_end(end).unwrap_or(end);
        number = number.saturating_add(1);
        Some((Place { line: number, column: 1 }, line, rest))
    })
}

pub(crate) fn strip_line_end(text: &str) -> Option<&str> {
    text.strip_prefix("\r\n").or_else(|| text.strip_prefix(['\r', '\n']))
}
