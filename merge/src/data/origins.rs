//! Which set of a stack each top-level value came from, so that a repeat can keep the values of one set together.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Case, Node, Record};

/// The values that one set gave to one name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    pub(crate) set: usize,
    /// Their positions among all the values of the name.
    pub(crate) items: Range<usize>,
    /// A lone value in JSON describes its whole set. In a form it is a list of one.
    pub(crate) lasts: bool,
}

impl Run {
    pub(crate) fn new(set: usize, start: usize, node: &Node) -> Self {
        Self { set, items: start..start + node.items().len(), lasts: !matches!(node, Node::List(_) | Node::Untyped(_)) }
    }
}

/// The sets as one record, and the runs of each of its fields in the order of the sets. One set needs no runs.
pub(super) fn stack(sets: Vec<Record>) -> (Record, Vec<Vec<Run>>) {
    let (mut fields, mut runs) = (Vec::new(), Vec::new());
    let is_several = sets.len() > 1;
    for (set, record) in sets.into_iter().enumerate() {
        runs.extend(record.fields().iter().map(|(name, node)| (name.clone(), Run::new(set, 0, node))));
        fields.extend(record.into_fields());
    }
    let root = Record::gather(fields);
    let mut origins = vec![Vec::<Run>::new(); if is_several { root.fields().len() } else { 0 }];
    for (name, run) in runs {
        if let Some(earlier) = root.position(&name, Case::Exact).and_then(|at| origins.get_mut(at)) {
            let start = earlier.last().map_or(0, |last| last.items.end);
            earlier.push(Run { items: start..start + run.items.len(), ..run });
        }
    }
    (root, origins)
}
