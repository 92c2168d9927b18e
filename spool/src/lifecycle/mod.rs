//! One try at delivering a job, as a state machine with no I/O and no clock.
//!
//! [`Delivery::start`] takes the job's stored [`Trail`] and gives the first [`Action`]. The caller carries each
//! action out and passes what came of it to [`Delivery::handle`], until the action is [`Action::End`].
//!
//! Neither IPP nor port 9100 can tell a second copy from a first. So every step that could move paper is preceded by
//! an [`Action::Record`], and after a crash or a lost reply the machine asks the printer before it decides. When it
//! cannot find out, it says so: the job is held as `delivery-uncertain`.

mod decide;
mod inquiry;
mod machine;
mod trail;
mod words;

pub use machine::Delivery;
pub use trail::{Attempt, Stage, Trail, Transport};
pub use words::{Action, Ending, Event, OnUncertain, Ready};
