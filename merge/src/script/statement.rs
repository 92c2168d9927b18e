//! One line of a job.

use job::text::{excerpt, suggest};

use super::find::Find;
use super::first_word;
use crate::error::{Result, fault};
use crate::expr::{Expr, Parser, Path, is_quote, read_quoted};
use crate::{Error, Place};

pub(super) const KEYWORDS: [&str; 5] = ["PRINT", "PRINTC", "STACK", "FIND", "SET"];
const LONGEST_STATEMENT: usize = 1 << 20;
const LONGEST_NAME: usize = 255;

#[derive(Debug, Clone)]
pub(super) enum Statement {
    Set(String, String),
    Find(Find),
    Stack(Option<String>),
    Print(Print),
}

#[derive(Debug, Clone)]
pub(super) struct Print {
    pub(super) subject: Subject,
    pub(super) to: Option<To>,
    pub(super) copies: Option<u32>,
}

#[derive(Debug, Clone)]
pub(super) enum Subject {
    Stack {
        template: String,
        clear: bool,
    },
    Template(String),
    /// A bare name with a dot: an attribute if the data has its object, else a template.
    Dotted(Path),
}

#[derive(Debug, Clone)]
pub(super) enum To {
    /// One word without quotes: a name in the data, or else the printer's own.
    Word(Path),
    Expr(Expr),
}

impl To {
    pub(super) fn names(&self) -> Vec<&Path> {
        match self {
            Self::Word(word) => vec![word],
            Self::Expr(expr) => expr.names().into_iter().map(|name| name.path).collect(),
        }
    }
}

/// A statement's text, which knows the place of any of its tails.
#[derive(Clone, Copy)]
struct Line<'t> {
    text: &'t str,
    start: Place,
}

impl Statement {
    pub(super) fn parse(text: &str, start: Place) -> Result<Self> {
        if text.len() > LONGEST_STATEMENT {
            return Err(fault!("the statement is longer than 1 MiB; move long lists into the data"));
        }
        let line = Line { text, start };
        let (keyword, rest) = first_word(text);
        match keyword.to_ascii_uppercase().as_str() {
            "SET" => line.set(rest),
            "FIND" => Find::parse(Parser::new(rest, Some(line.place(rest)))?).map(Self::Find),
            "STACK" => line.stack(rest),
            upper @ ("PRINT" | "PRINTC") => line.print(rest, upper == "PRINTC").map(Self::Print),
            _ if text.starts_with(['{', '[']) || keyword.contains('=') => {
                Err(fault!("this looks like data, not a statement; put a line --- before the data"))
            }
            _ => Err(fault!("no statement '{}'; {}", excerpt(keyword), suggest(keyword, KEYWORDS))),
        }
    }

    /// Whether it prints or stacks.
    pub(super) fn acts(&self) -> bool {
        matches!(self, Self::Stack(_) | Self::Print(_))
    }
}

impl<'t> Line<'t> {
    fn place(self, tail: &str) -> Place {
        self.start.after(&self.text[..self.text.len() - tail.len()])
    }

    fn unexpected(self, tail: &str, remedy: &str) -> Error {
        fault!("'{}' is not expected here; {remedy}", excerpt(tail)).at(self.place(tail))
    }

    fn set(self, rest: &str) -> Result<Statement> {
        let (name, written) =
            rest.split_once('=').ok_or_else(|| fault!("SET lacks its '='; write SET name = value"))?;
        let written = written.trim_start();
        let value = match written.starts_with(is_quote).then(|| self.quoted(written)).transpose()? {
            Some((value, "")) => value,
            Some((_, tail)) => return Err(self.unexpected(tail, "SET takes one value, with '' for an apostrophe")),
            None => written.to_owned(),
        };
        job::Options::default().set(name, &value).map_err(|bad| Error::new(bad.0).at(self.place(rest)))?;
        Ok(Statement::Set(name.trim().to_owned(), value))
    }

    fn quoted(self, text: &str) -> Result<(String, &str)> {
        let (content, rest) = read_quoted(text).map_err(|fault| fault.at(self.place(text)))?;
        Ok((content, rest.trim_start()))
    }

    /// A template's name or a set's id, in any of its spellings, and the text after it. It may be empty.
    fn name(self, text: &'t str) -> Result<(String, &'t str)> {
        let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let (name, rest) = match word.strip_prefix('?') {
            _ if text.starts_with(is_quote) => self.quoted(text)?,
            None => (word.to_owned(), rest.trim_start()),
            // The page and its frame are where a browser would go next, which is nothing to a job.
            Some(action) => {
                let name = action.split('+').next().unwrap_or_default();
                let frame_end = rest.find([')', ']']).filter(|_| rest.starts_with(['(', '[']) && action.contains('+'));
                let rest = &rest[frame_end.map_or(0, |end| end + 1)..];
                (percent_encoding::percent_decode_str(name).decode_utf8_lossy().into_owned(), rest.trim_start())
            }
        };
        if name.len() > LONGEST_NAME || name.contains(char::is_control) {
            let fault = fault!("the name is not one line of up to {LONGEST_NAME} bytes; shorten it");
            return Err(fault.at(self.place(text)));
        }
        Ok((name, rest))
    }

    fn stack(self, rest: &'t str) -> Result<Statement> {
        match self.name(rest)? {
            (id, "") => Ok(Statement::Stack(Some(id).filter(|id| !id.is_empty()))),
            (_, tail) => Err(self.unexpected(tail, "put an id with spaces in quotes")),
        }
    }

    fn print(self, rest: &'t str, clear: bool) -> Result<Print> {
        let document = after_keyword(rest, "DOCUMENT");
        if clear && document.is_some() {
            return Err(fault!("PRINTC prints the stack, not a document; write PRINTC name or PRINT DOCUMENT name"));
        }
        let written = document.unwrap_or(rest);
        let (name, tail) = self.name(written)?;
        if name.is_empty() || (name == "TO" && written.starts_with("TO") && after_keyword(tail, "TO").is_none()) {
            return Err(fault!("the template's name is missing; write PRINT DOCUMENT name").at(self.place(written)));
        }
        let subject = match document {
            None => Subject::Stack { template: name, clear },
            Some(_) if name.contains('.') && !written.starts_with(is_quote) => Subject::Dotted(Path::from_name(&name)),
            Some(_) => Subject::Template(name),
        };
        let (to, copies) = self.clauses(tail)?;
        Ok(Print { subject, to, copies })
    }

    /// `TO expr` and `n COPIES`, in either order.
    fn clauses(self, tail: &'t str) -> Result<(Option<To>, Option<u32>)> {
        let (count, after_count) = first_word(tail);
        let leading = after_keyword(after_count, "COPIES").or_else(|| after_keyword(after_count, "COPY"));
        let (to_clause, start, copies) = match (leading, split_copies(tail)) {
            (Some(rest), _) if !count.eq_ignore_ascii_case("TO") => (rest, rest, Some(self.copies(count, tail)?)),
            (_, Some((before, count))) => (before, tail, Some(self.copies(count, tail[before.len()..].trim_start())?)),
            _ => (tail, tail, None),
        };
        if to_clause.is_empty() {
            return Ok((None, copies));
        }
        let remedy = "write TO 'printer' or 2 COPIES, and put a name with spaces in quotes";
        let printer = after_keyword(to_clause, "TO").ok_or_else(|| self.unexpected(start, remedy))?;
        if !printer.is_empty() && printer.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c)) {
            return Ok((Some(To::Word(Path::from_name(printer))), copies));
        }
        let mut parser = Parser::new(printer, Some(self.place(&start[to_clause.len() - printer.len()..])))?;
        let expr = parser.expression()?;
        parser.finish("the printer's name in quotes, then a number and COPIES")?;
        Ok((Some(To::Expr(expr)), copies))
    }

    fn copies(self, count: &str, tail: &str) -> Result<u32> {
        let mut options = job::Options::default();
        let complaint = || fault!("'{} COPIES' cannot be printed; ask for a whole number, at least 1", excerpt(count));
        options.set("copies", count).map_err(|_| complaint().at(self.place(tail)))?;
        Ok(options.ticket.copies)
    }
}

fn after_keyword<'t>(text: &'t str, keyword: &str) -> Option<&'t str> {
    let (word, rest) = text.split_at_checked(keyword.len())?;
    let is_whole = rest.chars().next().is_none_or(|c| c.is_whitespace() || is_quote(c) || c == '(');
    (is_whole && word.eq_ignore_ascii_case(keyword)).then(|| rest.trim_start())
}

/// The text before a closing `n COPIES`, and the `n`.
fn split_copies(text: &str) -> Option<(&str, &str)> {
    let (rest, last) = text.rsplit_once(char::is_whitespace)?;
    let (before, count) = rest.trim_end().rsplit_once(char::is_whitespace).unwrap_or(("", rest.trim_end()));
    let is_count = count.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit());
    (is_count && ["COPIES", "COPY"].iter().any(|word| word.eq_ignore_ascii_case(last)))
        .then(|| (before.trim_end(), count))
}
