//! A page's style sheets, gathered into one flat list of the rules that hold in print.

mod selectors;
mod syntax;
mod units;

pub(crate) use selectors::{Matcher, Target};
pub(crate) use syntax::{Declaration, Part, declarations, list, parts, quoted, rewrite, side, string, words};
pub(crate) use units::Units;

use crate::document::Document;
use crate::geometry::Size;
use crate::loader::{Loader, join};
use crate::style::Variables;

const MOST_NESTING: usize = 32;
const MOST_FILES: usize = 256;
/// Nested lists of selectors multiply.
const LONGEST_SELECTOR: usize = 64 << 10;
const UNLAYERED: usize = usize::MAX;

pub(crate) struct Rule {
    pub selector: String,
    pub declarations: Vec<Declaration>,
    /// Rules of a later layer win.
    pub layer: usize,
}

pub(crate) struct PageRule {
    name: String,
    /// `first`, `left`, `right`, or empty for every page.
    pub side: String,
    pub declarations: Vec<Declaration>,
    pub margin_boxes: Vec<(String, Vec<Declaration>)>,
}

#[derive(Default)]
pub(crate) struct Sheet {
    pub rules: Vec<Rule>,
    pub font_faces: Vec<Vec<Declaration>>,
    pages: Vec<PageRule>,
    /// The values of the `page` property, in order.
    page_names: Vec<String>,
    /// Whether a media query depends on the size of the page.
    pub asks_for_size: bool,
}

impl Sheet {
    pub(crate) fn parse(css: &str) -> Self {
        let loader = Loader::new(None, String::new());
        let mut reader = Reader::new(&loader, Size { width: 0.0, height: 0.0 });
        reader.block(css, Context::TOP);
        reader.sheet
    }

    pub(crate) fn of(document: &Document, loader: &Loader, area: Size) -> Self {
        let mut reader = Reader::new(loader, area);
        for node in document.descendants(document.dom.document()) {
            let attribute = |name| document.attribute(node, name).unwrap_or_default();
            let is_sheet = || {
                let is = |kind| attribute("rel").split_whitespace().any(|word| word.eq_ignore_ascii_case(kind));
                is("stylesheet") && !is("alternate") && !attribute("href").is_empty()
            };
            match document.tag(node) {
                Some("style") if reader.holds(attribute("media")) => {
                    reader.block(&document.all_text(node), Context::TOP)
                }
                Some("link") if is_sheet() && reader.holds(attribute("media")) => {
                    reader.file(attribute("href"), Context::TOP);
                }
                _ => {}
            }
        }
        reader.sheet.resolve_page_variables();
        reader.sheet
    }

    /// The rules for unnamed pages, then those for the first name in use: Word names every page it saves.
    pub(crate) fn page_rules(&self) -> Vec<&PageRule> {
        let named = self.pages.iter().filter(|rule| Some(&rule.name) == self.page_names.first());
        self.pages.iter().filter(|rule| rule.name.is_empty()).chain(named).collect()
    }

    pub(crate) fn mixes_page_sizes(&self) -> bool {
        let used = self.pages.iter().filter(|rule| rule.name.is_empty() || self.page_names.contains(&rule.name));
        let mut sizes = used.flat_map(|rule| {
            let sizes = rule.declarations.iter().filter(|declaration| declaration.name == "size");
            sizes.map(|size| (&rule.name, &size.value))
        });
        sizes.next().is_some_and(|first| sizes.any(|other| other.0 != first.0 && other.1 != first.1))
    }

    fn resolve_page_variables(&mut self) {
        let root = self.rules.iter().filter(|rule| list(&rule.selector).iter().any(|s| matches!(*s, ":root" | "html")));
        let variables = Variables::default().with(root.flat_map(|rule| &rule.declarations));
        for declaration in self.pages.iter_mut().flat_map(|rule| &mut rule.declarations) {
            declaration.value = variables.substitute(&declaration.value).unwrap_or_default();
        }
    }
}

#[derive(Clone, Copy)]
struct Context<'a> {
    /// The file being read.
    url: &'a str,
    /// The selector of the enclosing rule.
    selector: Option<&'a str>,
    layer: usize,
    depth: usize,
}

impl Context<'_> {
    const TOP: Self = Self { url: "", selector: None, layer: UNLAYERED, depth: 0 };

    fn declaration(&self, text: &str) -> Option<Declaration> {
        let mut declaration = Declaration::parse(text)?;
        if !self.url.is_empty() && declaration.value.contains('(') {
            let located = |part: &Part| Some(format!("url({})", quoted(&join(self.url, &part.url()?))));
            declaration.value = rewrite(&declaration.value, located);
        }
        Some(declaration)
    }

    fn declarations(&self, block: &str) -> Vec<Declaration> {
        let plain = syntax::statements(block).into_iter().filter(|statement| statement.block.is_none());
        plain.filter_map(|statement| self.declaration(&statement.head)).collect()
    }
}

struct Reader<'a> {
    sheet: Sheet,
    loader: &'a Loader,
    area: Size,
    layers: Vec<String>,
    open_files: Vec<String>,
    files_read: usize,
}

impl<'a> Reader<'a> {
    fn new(loader: &'a Loader, area: Size) -> Self {
        Self { sheet: Sheet::default(), loader, area, layers: Vec::new(), open_files: Vec::new(), files_read: 0 }
    }

    fn holds(&mut self, queries: &str) -> bool {
        self.sheet.asks_for_size |= queries.contains('(');
        units::media_matches(queries, self.area)
    }

    fn file(&mut self, url: &str, context: Context) {
        let url = join(context.url, url);
        if self.open_files.contains(&url) {
            return;
        }
        self.files_read += 1;
        if self.files_read > MOST_FILES {
            return self.loader.warn("style sheet", &url, "is past the limit of 256 style sheets; join them");
        }
        let Some(bytes) = self.loader.load("style sheet", &url) else { return };
        let css = decode(&bytes);
        self.open_files.push(url.clone());
        self.block(&css, Context { url: &url, ..context });
        self.open_files.pop();
    }

    fn block(&mut self, css: &str, context: Context) {
        if context.depth > MOST_NESTING {
            return;
        }
        let context = Context { depth: context.depth + 1, ..context };
        let mut declarations = Vec::new();
        for syntax::Statement { head, block } in syntax::statements(css) {
            if block.is_some() {
                self.rule(std::mem::take(&mut declarations), context);
            }
            match (head.strip_prefix('@'), block) {
                (Some(rule), _) => self.at_rule(rule, block, context),
                (None, Some(block)) => {
                    let selector = context.selector.map_or_else(|| head.clone(), |outer| nested(outer, &head));
                    self.block(block, Context { selector: Some(&selector), ..context });
                }
                (None, None) => declarations.extend(context.declaration(&head)),
            }
        }
        self.rule(declarations, context);
    }

    fn rule(&mut self, declarations: Vec<Declaration>, context: Context) {
        let Some(selector) = context.selector.filter(|_| !declarations.is_empty()) else { return };
        let names = declarations.iter().filter(|declaration| declaration.name == "page");
        self.sheet.page_names.extend(names.map(|declaration| declaration.value.to_ascii_lowercase()));
        self.sheet.rules.push(Rule { selector: selector.to_owned(), declarations, layer: context.layer });
    }

    fn at_rule(&mut self, rule: &str, block: Option<&str>, context: Context) {
        let (name, rest) =
            rule.split_at(rule.find(|c: char| !c.is_ascii_alphabetic() && c != '-').unwrap_or(rule.len()));
        let rest = rest.trim();
        match (name.to_ascii_lowercase().as_str(), block) {
            ("import", None) => self.import(rest, context),
            ("media", Some(block)) if self.holds(rest) => self.block(block, context),
            ("supports", Some(block)) if !rest.starts_with("not") => self.block(block, context),
            ("font-face", Some(block)) => self.sheet.font_faces.push(context.declarations(block)),
            ("page", Some(block)) => self.page(&rest.to_ascii_lowercase(), block, context),
            ("layer", None) => {
                for name in list(rest) {
                    self.layer(name);
                }
            }
            ("layer", Some(block)) => {
                let layer = self.layer(rest);
                self.block(block, Context { layer, ..context });
            }
            _ => {}
        }
    }

    fn import(&mut self, rest: &str, context: Context) {
        let Some(first) = parts(rest).next() else { return };
        let mut conditions = words(&rest[first.text.len()..]);
        conditions.retain(|word| !word.starts_with("layer") && !word.starts_with("supports"));
        if let Some(url) = first.url().or_else(|| string(first.text)).filter(|_| self.holds(&conditions.join(" "))) {
            self.file(&url, context);
        }
    }

    fn layer(&mut self, name: &str) -> usize {
        self.layers.iter().position(|known| known == name).unwrap_or_else(|| {
            self.layers.push(name.to_owned());
            self.layers.len() - 1
        })
    }

    fn page(&mut self, selector: &str, block: &str, context: Context) {
        let (name, side) = selector.split_once(':').unwrap_or((selector, ""));
        let margin_boxes = syntax::statements(block).into_iter().filter_map(|statement| {
            Some((statement.head.strip_prefix('@')?.to_ascii_lowercase(), context.declarations(statement.block?)))
        });
        self.sheet.pages.push(PageRule {
            name: name.trim().to_owned(),
            side: side.trim().to_owned(),
            declarations: context.declarations(block),
            margin_boxes: margin_boxes.collect(),
        });
    }
}

/// The selector of a rule that is written inside another.
fn nested(outer: &str, inner: &str) -> String {
    let selectors = list(inner);
    if (inner.matches('&').count() + selectors.len()) * outer.len() > LONGEST_SELECTOR {
        return String::new();
    }
    let outer = format!(":is({outer})");
    let whole = |one: &&str| if one.contains('&') { one.replace('&', &outer) } else { format!("{outer} {one}") };
    selectors.iter().map(whole).collect::<Vec<_>>().join(",")
}

/// The text of a style sheet, in whichever encoding it was saved.
pub(crate) fn decode(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    let charset = bytes.strip_prefix(b"@charset \"").and_then(|rest| rest.split(|&byte| byte == b'"').next());
    job::text::decode_declared(bytes, &String::from_utf8_lossy(charset.unwrap_or_default()))
}
