//! Which rules of a sheet apply to an element, or to the content generated around it.

use std::fmt::Write;

use selectors::matching::{
    MatchingContext, MatchingForInvalidation, MatchingMode, NeedsSelectorFlags, QuirksMode, SelectorCaches,
    matches_selector,
};
use sghtmltopdf::html::{Dom, NodeId};
use sghtmltopdf::style::{ElementRef, PropertyDeclaration, Stylesheet, parse_stylesheet};

use super::{Sheet, list};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Element,
    Before,
    After,
}

/// The engine parses and indexes the selectors. Each is given one declaration, which holds the number of its rule.
pub(crate) struct Matcher {
    by_target: [Stylesheet; 3],
    layers: Vec<usize>,
}

impl Matcher {
    pub(crate) fn new(sheet: &Sheet) -> Self {
        let mut texts: [String; 3] = Default::default();
        for (index, rule) in sheet.rules.iter().enumerate() {
            // One by one, so that a selector the engine does not know takes no other with it.
            for selector in list(&rule.selector) {
                let (element, target) = split_target(selector);
                let any = if element.is_empty() || element.ends_with([' ', '>', '+', '~']) { "*" } else { "" };
                let _ = writeln!(texts[target as usize], "{element}{any}{{orphans:{}}}", index + 1);
            }
        }
        let layers = sheet.rules.iter().map(|rule| rule.layer).collect();
        Self { by_target: texts.map(|text| parse_stylesheet(&text)), layers }
    }

    /// The numbers of the rules that match, the weakest first. `caches` keeps `:nth-child` linear.
    pub(crate) fn rules(&self, dom: &Dom, node: NodeId, target: Target, caches: &mut SelectorCaches) -> Vec<usize> {
        let sheet = &self.by_target[target as usize];
        if sheet.rules.is_empty() {
            return Vec::new();
        }
        let mut candidates = Vec::new();
        sheet.index().candidates(dom, node, &mut candidates);
        let mut context = MatchingContext::new(
            MatchingMode::Normal,
            None,
            caches,
            QuirksMode::NoQuirks,
            NeedsSelectorFlags::No,
            MatchingForInvalidation::No,
        );
        let element = ElementRef::new(dom, node);
        let mut matched = Vec::new();
        for rule in candidates.iter().map(|&candidate| &sheet.rules[candidate as usize]) {
            if let ([selector], [PropertyDeclaration::Orphans(number)]) =
                (rule.selectors.slice(), &rule.declarations[..])
                && let Some(layer) = self.layers.get(*number as usize - 1)
                && matches_selector(selector, 0, None, &element, &mut context)
            {
                matched.push((layer, selector.specificity(), *number as usize - 1));
            }
        }
        matched.sort_unstable();
        matched.into_iter().map(|(.., index)| index).collect()
    }
}

fn split_target(selector: &str) -> (&str, Target) {
    match selector.rsplit_once(':') {
        Some((element, name)) if name.eq_ignore_ascii_case("before") => (element.trim_end_matches(':'), Target::Before),
        Some((element, name)) if name.eq_ignore_ascii_case("after") => (element.trim_end_matches(':'), Target::After),
        _ => (selector, Target::Element),
    }
}
