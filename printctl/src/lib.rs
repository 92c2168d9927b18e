//! The printctl program, printd's client.
