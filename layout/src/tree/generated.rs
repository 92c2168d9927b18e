//! What CSS adds to a page: `::before` and `::after`, list markers and the text of page margins.

use std::rc::Rc;

use cssparser::Token;
use sghtmltopdf::html::NodeId;
use sghtmltopdf::style::ListStyleType;

use super::builder::{Builder, Flow};
use super::{Block, Content};
use crate::css::{self, Target};
use crate::document::Document;
use crate::style::{Role, Style};

const LIST_ITEM: &str = "list-item";

/// The counters in scope, the outermost first.
#[derive(Default)]
pub(super) struct Counters {
    open: Vec<(String, i32)>,
    /// Where the counters of the current element's siblings start, and of each ancestor's.
    scopes: Vec<usize>,
    quotes: usize,
}

impl Counters {
    /// Starts the children of an element.
    pub(super) fn depth(&mut self) -> usize {
        self.scopes.push(self.open.len());
        self.open.len()
    }

    pub(super) fn leave(&mut self, depth: usize) {
        self.scopes.pop();
        self.open.truncate(depth);
    }

    pub(super) fn enter(&mut self, document: &Document, node: NodeId, style: &Style) {
        if matches!(document.tag(node), Some("ol" | "ul" | "menu" | "dir")) {
            self.reset(LIST_ITEM, document.number(node, "start").unwrap_or(1).saturating_sub(1));
        }
        if style.traits.role == Role::ListItem {
            let number = self.value(LIST_ITEM);
            *number = document.number(node, "value").unwrap_or(number.saturating_add(1));
        }
        self.apply(style);
    }

    fn apply(&mut self, style: &Style) {
        for (name, value) in style.traits.counter_reset.iter().flat_map(|list| named_numbers(list)) {
            self.reset(name, value.unwrap_or(0));
        }
        for (name, step) in style.traits.counter_increment.iter().flat_map(|list| named_numbers(list)) {
            let value = self.value(name);
            *value = value.saturating_add(step.unwrap_or(1));
        }
    }

    fn reset(&mut self, name: &str, value: i32) {
        let siblings = self.scopes.last().copied().unwrap_or(0);
        match self.open[siblings..].iter_mut().find(|counter| counter.0 == name) {
            Some(counter) => counter.1 = value,
            None => self.open.push((name.to_owned(), value)),
        }
    }

    fn value(&mut self, name: &str) -> &mut i32 {
        let index = self.open.iter().rposition(|counter| counter.0 == name).unwrap_or_else(|| {
            self.open.push((name.to_owned(), 0));
            self.open.len() - 1
        });
        &mut self.open[index].1
    }

    pub(super) fn marker(&mut self, style: &Style) -> Option<String> {
        if style.traits.role != Role::ListItem {
            return None;
        }
        if let Some(marker) = &style.traits.inherited.list_marker {
            return Some(marker.trim_end().to_owned());
        }
        let kind = match style.list_style_type {
            ListStyleType::None => return None,
            ListStyleType::Disc => return Some("•".to_owned()),
            ListStyleType::Circle => return Some("◦".to_owned()),
            ListStyleType::Square => return Some("▪".to_owned()),
            ListStyleType::Decimal => "decimal",
            ListStyleType::DecimalLeadingZero => "decimal-leading-zero",
            ListStyleType::LowerRoman => "lower-roman",
            ListStyleType::UpperRoman => "upper-roman",
            ListStyleType::LowerAlpha => "lower-alpha",
            ListStyleType::UpperAlpha => "upper-alpha",
        };
        Some(numeral(*self.value(LIST_ITEM), kind) + ".")
    }

    /// The text of one part of a `content` value.
    fn text(&mut self, part: &css::Part) -> Option<String> {
        const QUOTES: [[&str; 2]; 2] = [["“", "”"], ["‘", "’"]];
        let arguments = if part.function().is_some() { css::list(part.inner()) } else { Vec::new() };
        match (part.function().as_deref().unwrap_or(part.text), &arguments[..]) {
            ("counter", [name, kind @ ..]) => Some(numeral(*self.value(name), kind.first().unwrap_or(&""))),
            ("counters", [name, separator, kind @ ..]) => {
                let values = self.open.iter().filter(|counter| counter.0 == *name);
                let numerals: Vec<_> = values.map(|counter| numeral(counter.1, kind.first().unwrap_or(&""))).collect();
                Some(numerals.join(&css::string(separator)?))
            }
            ("open-quote", _) => {
                self.quotes += 1;
                Some(QUOTES[(self.quotes - 1) % 2][0].to_owned())
            }
            ("close-quote", _) => {
                self.quotes = self.quotes.checked_sub(1)?;
                Some(QUOTES[self.quotes % 2][1].to_owned())
            }
            _ => css::string(part.text),
        }
    }
}

fn named_numbers(list: &str) -> Vec<(&str, Option<i32>)> {
    let mut named: Vec<(&str, Option<i32>)> = Vec::new();
    for word in list.split_whitespace() {
        match (word.parse().ok(), named.last_mut()) {
            (Some(number), Some(last)) => last.1 = Some(number),
            _ => named.push((word, None)),
        }
    }
    named
}

fn numeral(number: i32, kind: &str) -> String {
    const ROMAN: [&str; 13] = ["m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"];
    const WORTH: [i32; 13] = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    let (mut rest, mut text) = (number, String::new());
    match kind.trim_start_matches("lower-").trim_start_matches("upper-") {
        "roman" if (1..4000).contains(&number) => {
            for (letters, worth) in ROMAN.into_iter().zip(WORTH) {
                text += &letters.repeat((rest / worth) as usize);
                rest %= worth;
            }
        }
        "alpha" | "latin" if number > 0 => {
            while rest > 0 {
                text.insert(0, char::from(b'a' + ((rest - 1) % 26) as u8));
                rest = (rest - 1) / 26;
            }
        }
        "decimal-leading-zero" => text = format!("{number:02}"),
        _ => text = number.to_string(),
    }
    if kind.starts_with("upper") { text.to_uppercase() } else { text }
}

impl Builder<'_> {
    pub(super) fn generated(&mut self, node: NodeId, target: Target, parent: &Rc<Style>, flow: &mut Flow) {
        let Some(style) = self.cascade.generated(node, target, parent) else { return };
        if style.traits.role != Role::None {
            self.counters.apply(&style);
            self.element(None, &style, flow, |builder, flow| builder.add_content(Some(node), &style, flow));
        }
    }

    /// The box in a page's margin that has these declarations, unless it has no content.
    pub(crate) fn margin_box(&mut self, css: &str, page: usize, pages: usize) -> Option<Block> {
        let style = self.cascade.anonymous(&Rc::clone(&self.root_style), css);
        style.traits.content.as_ref()?;
        self.counters.reset("page", page as i32);
        self.counters.reset("pages", pages as i32);
        Some(self.block(&style, |builder, flow| builder.add_content(None, &style, flow)))
    }

    fn add_content(&mut self, node: Option<NodeId>, style: &Rc<Style>, flow: &mut Flow) {
        let content = style.traits.content.clone().unwrap_or_default();
        // What follows a slash is for screen readers.
        for part in css::parts(&content).take_while(|part| part.token != Token::Delim('/')) {
            if let Some(url) = part.url() {
                let picture = Content::Picture(self.images.load(&url, self.fonts));
                let block = Block::new(self.cascade.anonymous(style, ""), picture);
                self.place(block, flow);
            } else if part.function().as_deref() == Some("attr") {
                let value = node.and_then(|node| self.document.attribute(node, part.inner().trim()));
                self.add_text(value.unwrap_or_default(), style, flow);
            } else if let Some(text) = self.counters.text(&part) {
                self.add_unchecked_text(&text, style, flow);
            }
        }
    }
}
