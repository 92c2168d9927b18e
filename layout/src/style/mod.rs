//! The cascade. The engine computes each style, but from declarations that are chosen, ordered and restated here,
//! because it drops `!important`, ignores media features and lacks many values.

mod gradient;
mod hints;
mod mend;
mod traits;
mod values;
mod variables;

use std::collections::HashMap;
use std::fmt::Write;
use std::ops::Deref;
use std::rc::Rc;

use selectors::matching::SelectorCaches;
use sghtmltopdf::html::{self, Dom, NodeId};
use sghtmltopdf::style::{ComputedStyle, Stylesheet, compute_single_element_style, parse_stylesheet};

pub(crate) use mend::{Edge, Side};
pub(crate) use traits::{Role, Spaces, Traits};
pub(crate) use variables::Variables;

use crate::css::{self, Declaration, Matcher, Sheet, Target, Units};
use crate::document::Document;
use crate::geometry::Size;
use values::{Longhands, Restater};

#[derive(Clone)]
pub(crate) struct Style {
    pub css: Rc<ComputedStyle>,
    pub traits: Traits,
    variables: Variables,
}

impl Style {
    /// A block with every property at its initial value.
    pub(crate) fn plain() -> Self {
        Self {
            css: Rc::new(ComputedStyle { quotes: None, ..ComputedStyle::default() }),
            traits: Traits { role: Role::Block, ..Traits::default() },
            variables: Variables::default(),
        }
    }
}

impl Deref for Style {
    type Target = ComputedStyle;

    fn deref(&self) -> &ComputedStyle {
        &self.css
    }
}

/// The engine's part of a style, for one box to change without the others that share it.
pub(crate) fn edit(style: &mut Rc<Style>) -> &mut ComputedStyle {
    Rc::make_mut(&mut Rc::make_mut(style).css)
}

struct Rules {
    sheet: Sheet,
    matcher: Matcher,
}

/// What is the same for every document.
pub(crate) struct Defaults {
    /// For pages in standards mode, and in quirks mode.
    browser: [std::cell::OnceCell<Rules>; 2],
    /// A document with one bare element, on which styles are computed.
    blank: Dom,
}

impl Defaults {
    pub(crate) fn new() -> Self {
        Self { browser: Default::default(), blank: html::parse(b"") }
    }

    fn browser(&self, quirks: bool) -> &Rules {
        self.browser[usize::from(quirks)].get_or_init(|| {
            let extra = if quirks { include_str!("quirks.css") } else { "" };
            let sheet = Sheet::parse(&[include_str!("browser.css"), extra].concat());
            Rules { matcher: Matcher::new(&sheet), sheet }
        })
    }

    fn compute(&self, longhands: &Longhands, parent: &ComputedStyle, rem: f32) -> ComputedStyle {
        let mut text = "*{border-width:3px;outline-width:3px;".to_owned();
        for (name, value) in longhands.iter().filter(|(name, _)| name != "content" && !name.starts_with("counter")) {
            let _ = write!(text, "{name}:{value};");
        }
        let element = self.blank.children(self.blank.document()).next().unwrap_or(self.blank.document());
        let (none, sheet) = (Stylesheet::default(), parse_stylesheet(&text));
        compute_single_element_style(
            &self.blank,
            element,
            Some(parent),
            rem,
            &none,
            &sheet,
            &mut HashMap::new(),
            &mut 0,
        )
    }
}

/// All that a style depends on. Rows of a long table have the same key, so their style is computed once.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    parent: *const Style,
    browser_rules: Vec<usize>,
    author_rules: Vec<usize>,
    hints: String,
    inline: String,
}

pub(crate) struct Cascade<'a> {
    document: &'a Document,
    defaults: &'a Defaults,
    author: &'a Sheet,
    matcher: Matcher,
    caches: SelectorCaches,
    /// Each entry holds its parent too, so that the address in its key is never used again.
    known: HashMap<Key, (Rc<Style>, Rc<Style>)>,
    units: Units,
    /// The style that the root element inherits from.
    pub initial: Rc<Style>,
}

impl<'a> Cascade<'a> {
    /// `page` is the area that is laid out, which is larger than `viewport` when the page is to be shrunk.
    pub(crate) fn new(
        document: &'a Document,
        defaults: &'a Defaults,
        author: &'a Sheet,
        page: Size,
        viewport: Size,
    ) -> Self {
        let mut initial = Style::plain();
        (initial.traits.known_height, initial.traits.fills_page) = (Some(page.height), true);
        Self {
            document,
            defaults,
            author,
            matcher: Matcher::new(author),
            caches: SelectorCaches::default(),
            known: HashMap::new(),
            units: Units::plain(Size { height: page.height, ..viewport }),
            initial: Rc::new(initial),
        }
    }

    pub(crate) fn element(&mut self, node: NodeId, parent: &Rc<Style>) -> Rc<Style> {
        let key = Key {
            hints: hints::hints(self.document, node),
            inline: self.document.attribute(node, "style").unwrap_or_default().to_owned(),
            ..self.matching(node, Target::Element, parent)
        };
        let style = self.shared(key, parent);
        if Rc::ptr_eq(parent, &self.initial) {
            self.units.rem = style.font_size.0;
        }
        style
    }

    /// The style of `::before` or `::after`, if it has content.
    pub(crate) fn generated(&mut self, node: NodeId, target: Target, parent: &Rc<Style>) -> Option<Rc<Style>> {
        let key = self.matching(node, target, parent);
        let has_rules = !key.browser_rules.is_empty() || !key.author_rules.is_empty();
        has_rules.then(|| self.shared(key, parent)).filter(|style| style.traits.content.is_some())
    }

    /// The style of a box that no element stands for.
    pub(crate) fn anonymous(&mut self, parent: &Rc<Style>, css: &str) -> Rc<Style> {
        let (browser_rules, author_rules) = Default::default();
        let key = Key {
            parent: Rc::as_ptr(parent),
            browser_rules,
            author_rules,
            hints: String::new(),
            inline: css.to_owned(),
        };
        self.shared(key, parent)
    }

    fn matching(&mut self, node: NodeId, target: Target, parent: &Rc<Style>) -> Key {
        let (dom, browser) = (&self.document.dom, self.defaults.browser(self.document.quirks));
        Key {
            parent: Rc::as_ptr(parent),
            browser_rules: browser.matcher.rules(dom, node, target, &mut self.caches),
            author_rules: self.matcher.rules(dom, node, target, &mut self.caches),
            hints: String::new(),
            inline: String::new(),
        }
    }

    fn shared(&mut self, key: Key, parent: &Rc<Style>) -> Rc<Style> {
        if let Some((style, _)) = self.known.get(&key) {
            return Rc::clone(style);
        }
        let (hints, inline) = (css::declarations(&key.hints), css::declarations(&key.inline));
        let browser = &self.defaults.browser(self.document.quirks).sheet;
        let browser = key.browser_rules.iter().flat_map(|&rule| &browser.rules[rule].declarations);
        let author = key.author_rules.iter().flat_map(|&rule| &self.author.rules[rule].declarations);
        let mut declarations: Vec<&Declaration> = browser.chain(&hints).chain(author).chain(&inline).collect();
        declarations.sort_by_key(|declaration| declaration.important);
        let style = Rc::new(self.compute(&declarations, parent));
        self.known.insert(key, (Rc::clone(&style), Rc::clone(parent)));
        style
    }

    fn compute(&self, declarations: &[&Declaration], parent: &Style) -> Style {
        let variables = parent.variables.with(declarations.iter().copied());
        let mut traits = Traits { inherited: parent.traits.inherited.clone(), ..Traits::default() };
        if let Some(direction) = declarations.iter().rfind(|declaration| declaration.name == "direction") {
            traits.inherited.rtl = direction.value.eq_ignore_ascii_case("rtl");
        }
        let units = Units { em: Some(parent.font_size.0), ..self.units };
        let restater = Restater { units, rtl: traits.inherited.rtl, quirks: self.document.quirks };
        let mut longhands = Longhands::new();
        for Declaration { name, value, .. } in declarations {
            if name.starts_with("--") || name.starts_with("mso-") {
                continue;
            }
            let value = variables.substitute(value).unwrap_or_else(|| "unset".to_owned());
            match name.as_str() {
                "font" | "font-size" => traits.inherited.has_own_size |= values::is_absolute_size(&value),
                "height" => traits.fills_page = value.contains("vh"),
                _ => {}
            }
            restater.restate(name, &value, &mut longhands);
        }
        for (name, value) in &longhands {
            traits.declare(name, value, &parent.traits, units);
        }
        let mut css = self.defaults.compute(&longhands, parent, self.units.rem);
        let gradient = longhands.iter().rfind(|(name, _)| name == gradient::FALLBACK);
        if let Some((_, color)) = gradient.filter(|_| mend::cannot_show_picture(&css, &traits)) {
            longhands.push(("background".to_owned(), color.clone()));
            css = self.defaults.compute(&longhands, parent, self.units.rem);
        }
        mend::mend(&mut css, &mut traits, parent);
        Style { css: Rc::new(css), traits, variables }
    }
}
