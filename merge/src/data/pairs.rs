//! Data as names and values: URL-encoded forms and `name=value` lines.

use std::sync::Arc;

use indexmap::IndexMap;

use super::node::Field;
use super::{Case, Node, Record};
use crate::error::{Result, fault, lines};

/// A name is split into records at no more dots than this; the rest of it stays one name.
const MOST_DOTS: usize = 16;

pub(super) fn read_form(text: &str) -> Result<Record> {
    let pairs = text.trim().split(['&', '\r', '\n']).filter(|pair| !pair.is_empty());
    let fields = pairs.map(|pair| {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        (unescape(name).into(), Node::Untyped(unescape(value).into()))
    });
    Ok(nest(Record::gather(fields.collect()), MOST_DOTS))
}

/// Old pages send their forms in Windows-1252.
fn unescape(text: &str) -> String {
    let bytes = percent_encoding::percent_decode_str(&text.replace('+', " ")).collect();
    String::from_utf8(bytes).unwrap_or_else(|error| job::text::decode(error.as_bytes()).into_owned())
}

pub(super) fn read_lines(text: &str) -> Result<Record> {
    let mut fields = Vec::new();
    for (place, line, _) in lines(text) {
        match line.split_once('=') {
            Some((name, value)) if !name.trim().is_empty() => {
                // In `name = value` the spaces belong to the sign.
                let value = value.strip_prefix(' ').filter(|_| name.ends_with(' ')).unwrap_or(value);
                fields.push((name.trim().into(), Node::Untyped(value.into())));
            }
            None if line.trim().is_empty() || line.starts_with('#') => {}
            _ => {
                let remedy = "write name=value, or give the data as JSON or in a .csv file";
                return Err(fault!("this line of the data is not a name and a value; {remedy}").at(place));
            }
        }
    }
    Ok(nest(Record::gather(fields), MOST_DOTS))
}

/// Turns `Person.Name` into the field `Name` of a record `Person`, unless `Person` has a value of its own.
fn nest(flat: Record, dots: usize) -> Record {
    let split = |name: &str| {
        let (head, rest) = name.split_once('.').filter(|(head, rest)| !head.is_empty() && !rest.is_empty())?;
        (dots > 0 && flat.position(head, Case::Exact).is_none()).then(|| (Arc::from(head), Arc::from(rest)))
    };
    let splits: Vec<Option<(Arc<str>, Arc<str>)>> = flat.names().map(split).collect();
    let mut groups: IndexMap<Arc<str>, (Option<Node>, Vec<Field>)> = IndexMap::new();
    for ((name, node), split) in flat.into_fields().into_iter().zip(splits) {
        match split {
            Some((head, rest)) => groups.entry(head).or_default().1.push((rest, node)),
            None => groups.entry(name).or_default().0 = Some(node),
        }
    }
    let fields = groups.into_iter().map(|(name, (own, inner))| (name, own.unwrap_or_else(|| records(inner, dots - 1))));
    Record::gather(fields.collect())
}

/// Fields that were all given the same number of times are that many records.
fn records(fields: Vec<Field>, dots: usize) -> Node {
    let record = |fields| Node::Record(nest(Record::gather(fields), dots));
    let count = fields.first().map_or(0, |field| field.1.items().len());
    if count < 2 || fields.iter().any(|field| field.1.items().len() != count) {
        return record(fields);
    }
    let row = |at: usize| fields.iter().map(|(name, node)| (name.clone(), node.items()[at].clone())).collect();
    Node::List((0..count).map(|at| record(row(at))).collect())
}
