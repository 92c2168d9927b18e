//! Custom properties and `var()`.

use std::collections::HashMap;
use std::rc::Rc;

use crate::css::{self, Declaration};

const MOST_NESTING: u32 = 16;
/// Variables that each name the last several times grow without bound, so one value gets only so many look-ups.
const MOST_LOOKUPS: u32 = 1000;
const LONGEST_VALUE: usize = 16 << 20;

/// An element's own variables and, through `outer`, those it inherits.
#[derive(Clone, Default)]
pub(crate) struct Variables(Option<Rc<Scope>>);

struct Scope {
    values: HashMap<String, String>,
    outer: Variables,
}

impl Variables {
    pub(crate) fn with<'a>(&self, declarations: impl Iterator<Item = &'a Declaration>) -> Self {
        let own = declarations.filter(|declaration| declaration.name.starts_with("--"));
        let values: HashMap<_, _> = own.map(|variable| (variable.name.clone(), variable.value.clone())).collect();
        if values.is_empty() { self.clone() } else { Self(Some(Rc::new(Scope { values, outer: self.clone() }))) }
    }

    /// The value with its variables filled in, or nothing if one is undefined.
    pub(crate) fn substitute(&self, value: &str) -> Option<String> {
        self.fill(value, 0, &mut 0)
    }

    fn fill(&self, value: &str, depth: u32, lookups: &mut u32) -> Option<String> {
        if !value.contains("var(") {
            return Some(value.to_owned());
        }
        let mut filled = String::new();
        for part in css::parts(value) {
            if depth > MOST_NESTING || *lookups > MOST_LOOKUPS || filled.len() > LONGEST_VALUE {
                return None;
            }
            match part.function().as_deref() {
                Some("var") => {
                    *lookups += 1;
                    let (name, fallback) =
                        part.inner().split_once(',').map_or((part.inner(), None), |(n, f)| (n, Some(f)));
                    let found = self.look_up(name.trim(), depth + 1, lookups);
                    filled += found.or_else(|| self.fill(fallback?, depth + 1, lookups))?.trim();
                }
                name if name.is_some() || part.text.starts_with('(') => {
                    filled +=
                        &format!("{}({})", name.unwrap_or_default(), self.fill(part.inner(), depth + 1, lookups)?);
                }
                _ => filled += part.text,
            }
        }
        Some(filled)
    }

    fn look_up(&self, name: &str, depth: u32, lookups: &mut u32) -> Option<String> {
        let scope = self.0.as_ref()?;
        match scope.values.get(name).map(String::as_str) {
            Some("initial") => None,
            None | Some("inherit" | "unset") => scope.outer.look_up(name, depth, lookups),
            Some(value) => self.fill(value, depth, lookups),
        }
    }
}
