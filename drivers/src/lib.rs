//! printd's transports, printer languages and virtual printer.
