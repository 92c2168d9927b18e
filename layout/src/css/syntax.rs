//! CSS text, taken apart one level at a time.

use cssparser::{ParseError, Parser, Token};

/// A token, or a function or block with all that is inside it.
pub(crate) struct Part<'a> {
    pub token: Token<'a>,
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Part<'a> {
    /// What is between the brackets.
    pub(crate) fn inner(&self) -> &'a str {
        let inner = self.text.split_once(['(', '{']).map_or("", |(_, inner)| inner);
        inner.strip_suffix([')', '}']).unwrap_or(inner)
    }

    pub(crate) fn function(&self) -> Option<String> {
        if let Token::Function(name) = &self.token { Some(name.to_ascii_lowercase()) } else { None }
    }

    pub(crate) fn url(&self) -> Option<String> {
        match &self.token {
            Token::UnquotedUrl(url) => Some(url.to_string()),
            Token::Function(name) if name.eq_ignore_ascii_case("url") => string(self.inner().trim()),
            _ => None,
        }
    }

    fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

pub(crate) fn parts(text: &str) -> impl Iterator<Item = Part<'_>> {
    let mut parser = Parser::new(text);
    std::iter::from_fn(move || {
        let start = parser.position();
        let token = parser.next_including_whitespace_and_comments().ok()?.clone();
        if matches!(
            token,
            Token::Function(_) | Token::ParenthesisBlock | Token::SquareBracketBlock | Token::CurlyBracketBlock
        ) {
            // This skips to the end of the block, and then complains that it was not read.
            let _: Result<(), ParseError<()>> = parser.parse_nested_block(|_| Ok(()));
        }
        Some(Part { token, text: parser.slice_from(start), start: start.byte_index() })
    })
}

fn split(text: &str, is_separator: impl Fn(&Token) -> bool) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for separator in parts(text).filter(|part| is_separator(&part.token)) {
        pieces.push(text[start..separator.start].trim());
        start = separator.end();
    }
    pieces.push(text[start..].trim());
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

pub(crate) fn words(text: &str) -> Vec<&str> {
    split(text, |token| matches!(token, Token::WhiteSpace(_)))
}

pub(crate) fn list(text: &str) -> Vec<&str> {
    split(text, |token| *token == Token::Comma)
}

/// The value for one side, counted clockwise from the top, in a shorthand of one to four.
pub(crate) fn side<'a>(words: &[&'a str], index: usize) -> Option<&'a str> {
    [index, index % 2, 0].into_iter().find_map(|index| words.get(index).copied())
}

pub(crate) fn string(text: &str) -> Option<String> {
    if let Token::QuotedString(string) = parts(text).next()?.token { Some(string.to_string()) } else { None }
}

pub(crate) fn quoted(text: &str) -> String {
    let mut quoted = String::with_capacity(text.len() + 2);
    let _ = cssparser::serialize_string(text, &mut quoted);
    quoted
}

/// The text, with each part replaced by what `change` makes of it, if anything.
pub(crate) fn rewrite(text: &str, mut change: impl FnMut(&Part) -> Option<String>) -> String {
    let mut rewritten = String::with_capacity(text.len());
    for part in parts(text) {
        rewritten.push_str(change(&part).as_deref().unwrap_or(part.text));
    }
    rewritten
}

/// A declaration, an at-rule with no block, or a rule.
pub(crate) struct Statement<'a> {
    pub head: String,
    pub block: Option<&'a str>,
}

pub(crate) fn statements(text: &str) -> Vec<Statement<'_>> {
    let (mut statements, mut head) = (Vec::new(), String::new());
    let mut end = |head: &mut String, block| {
        statements.push(Statement { head: head.trim().to_owned(), block });
        head.clear();
    };
    for part in parts(text) {
        match part.token {
            Token::Comment(_) | Token::CDO | Token::CDC => {}
            Token::Semicolon => end(&mut head, None),
            Token::CurlyBracketBlock => end(&mut head, Some(part.inner())),
            _ => head.push_str(part.text),
        }
    }
    end(&mut head, None);
    statements
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Declaration {
    /// In lower case, unless it names a variable.
    pub name: String,
    pub value: String,
    pub important: bool,
}

impl Declaration {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (name, value) = text.split_once(':')?;
        let name = if name.starts_with("--") { name.trim().to_owned() } else { name.trim().to_ascii_lowercase() };
        let plain = value.rsplit_once('!').filter(|(_, flag)| flag.trim().eq_ignore_ascii_case("important"));
        Some(Self { name, value: plain.map_or(value, |plain| plain.0).trim().to_owned(), important: plain.is_some() })
    }
}

pub(crate) fn declarations(text: &str) -> Vec<Declaration> {
    let plain = statements(text).into_iter().filter(|statement| statement.block.is_none());
    plain.filter_map(|statement| Declaration::parse(&statement.head)).collect()
}
