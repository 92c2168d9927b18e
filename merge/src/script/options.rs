//! Which options hold for which statement.

use std::collections::HashMap;

use job::Options;

use super::Script;
use super::statement::Statement;
use crate::Error;
use crate::error::{Result, fault};

/// Options that mean one thing for a whole text, wherever they are set.
const OF_THE_WHOLE_TEXT: [&str; 2] = ["key", "data_format"];

/// The options at the top of the text. A first `SET` reaches back there if it names the stack, is of the whole text,
/// or has no statement after it to apply to.
pub(super) fn at_the_start(script: &Script) -> Result<Options> {
    let last_action = script.statements.iter().rposition(|(_, statement)| statement.acts()).unwrap_or(0);
    let (mut options, mut first) = (Options::default(), HashMap::new());
    for (at, (place, statement)) in script.statements.iter().enumerate() {
        let Statement::Set(name, value) = statement else { continue };
        let name = name.to_ascii_lowercase().replace('-', "_");
        let first_at = *first.entry(name.clone()).or_insert(at);
        let is_single = OF_THE_WHOLE_TEXT.contains(&name.as_str());
        if is_single || first_at > last_action || (name == "stack" && first_at == at) {
            let changed = set(options.clone(), [(name.as_str(), value.as_str())])?;
            if is_single && first_at < at && changed != options {
                let remedy = "remove one SET, or send two texts";
                return Err(fault!("{name} is already set to another value, and a text has one; {remedy}").at(*place));
            }
            options = changed;
        }
    }
    Ok(options)
}

pub(super) fn set<'p>(mut options: Options, pairs: impl IntoIterator<Item = (&'p str, &'p str)>) -> Result<Options> {
    pairs.into_iter().try_for_each(|(name, value)| options.set(name, value)).map_err(|bad| Error::new(bad.0))?;
    Ok(options)
}
