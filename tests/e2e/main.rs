//! The real `printd` and `printctl` against real peers. One test binary, because each costs a link.

mod bad_input;
mod commands;
mod doors;
mod printing;
mod stacks;
mod stored_state;
mod support;
mod systemd;
mod workers;
