//! The real books and the real lifecycle on a simulated disk, against simulated printers that count their sheets.
//!
//! A [`Plan`] says what the printers are like, what people do, and at which steps the machine crashes. Everything else
//! follows from its seed, so a failure prints its plan and can be run again.

mod disk;
mod habits;
mod printer;
mod tests;
mod verdict;
mod world;

use self::habits::Habit;
pub(crate) use self::world::{job, limits};
use crate::lifecycle::OnUncertain;

#[derive(Debug, Clone, Default)]
struct Plan {
    seed: u64,
    /// Printer `0` is the one that jobs name, unless they name the pool.
    printers: Vec<Habit>,
    /// The second printer stands in for the first.
    has_fallback: bool,
    on_uncertain: OnUncertain,
    /// Each with the milliseconds that pass before it.
    deeds: Vec<(u64, Deed)>,
    /// Each with the steps since the last.
    crashes: Vec<(usize, Crash)>,
    flaw: Option<Flaw>,
}

/// What a person or a program does. A job is named by the index of the deed that submitted it.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Deed {
    /// Without a key, so it is not sent again if no answer comes.
    Print,
    PrintWithKey,
    /// Two jobs in one file, which is submitted until it is known to be accepted.
    DropFile,
    PrintToPool,
    Stack,
    PrintStack,
    Cancel(usize),
    Hold(usize),
    Release(usize),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Crash {
    /// What was written stays, synced or not, until a power cut.
    Kill,
    /// Each unsynced write may be lost.
    PowerCut,
    /// A power cut that also takes any number of the store's last commits.
    Damage,
}

/// A mistake made on purpose, which the simulation must catch.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Flaw {
    ActBeforeRecordIsDurable,
    AcknowledgeBeforeSync,
    /// As sled's own `flush` would have it.
    StoreNeverSyncs,
}
