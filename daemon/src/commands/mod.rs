//! What `printd` does besides being the daemon.

pub(crate) mod check;
pub(crate) mod demo;
pub(crate) mod probe;
pub(crate) mod render;
pub(crate) mod virtual_printer;
