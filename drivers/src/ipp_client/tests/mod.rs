//! The client against the PWG's reference printer, and against scripted printers with bad habits.

mod choices;
mod habits;
mod mock;
mod reference;
mod secure;
