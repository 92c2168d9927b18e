//! A printer's transport, as its config describes it.

use std::path::PathBuf;
use std::sync::Arc;

use drivers::{IppPrinter, RawPrinter, Uri};
use spool::PrinterMemory;
use spool::lifecycle::Transport;

use crate::config::{Printer, Timeouts};

pub(super) struct Link {
    pub(super) printer: Arc<Printer>,
    /// The URI without its password.
    pub(super) address: String,
    pub(super) driver: Driver,
}

pub(super) enum Driver {
    Ipp(Box<IppPrinter>),
    Raw(RawPrinter),
    Folder(PathBuf),
}

impl Link {
    pub(super) fn new(printer: Arc<Printer>, timeouts: Timeouts, memory: &PrinterMemory) -> Self {
        let Timeouts { connect, reply, stall, drain, .. } = timeouts;
        let timeouts = drivers::Timeouts { connect, reply, stall, drain };
        let address = printer.uri.to_string();
        // A certificate is pinned to an address: a printer that is given another starts afresh.
        let pin = memory.pin.clone().filter(|(pinned_at, _)| *pinned_at == address).map(|(_, pin)| pin);
        let driver = match printer.uri.clone() {
            Uri::Ipp(uri) => Driver::Ipp(Box::new(IppPrinter::new(uri, None, pin, timeouts))),
            Uri::Raw(uri) => Driver::Raw(RawPrinter::new(uri, timeouts)),
            Uri::Folder(folder) => Driver::Folder(folder),
        };
        Self { printer, address, driver }
    }

    pub(super) fn ipp(&self) -> Option<&IppPrinter> {
        match &self.driver {
            Driver::Ipp(printer) => Some(printer),
            _ => None,
        }
    }

    pub(super) fn transport(&self) -> Transport {
        match self.driver {
            Driver::Ipp(_) => Transport::Ipp,
            Driver::Raw(_) => Transport::Raw,
            Driver::Folder(_) => Transport::Folder,
        }
    }
}
