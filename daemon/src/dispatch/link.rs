//! A printer's transport, as its config describes it.

use std::path::PathBuf;
use std::sync::Arc;

use drivers::{IppPrinter, RawPrinter, Uri};
use spool::PrinterMemory;
use spool::lifecycle::Transport;

use crate::config::{Printer, Timeouts};

pub(crate) struct Link {
    pub(crate) printer: Arc<Printer>,
    /// The URI without its password.
    pub(crate) address: String,
    pub(crate) driver: Driver,
    timeouts: Timeouts,
}

pub(crate) enum Driver {
    Ipp(Box<IppPrinter>),
    Raw(RawPrinter),
    Folder(PathBuf),
}

impl Link {
    pub(crate) fn new(printer: Arc<Printer>, timeouts: Timeouts, memory: &PrinterMemory) -> Self {
        let Timeouts { connect, reply, stall, drain, .. } = timeouts;
        let limits = drivers::Timeouts { connect, reply, stall, drain };
        let address = printer.uri.to_string();
        let pin = pin_at(&address, memory);
        let driver = match printer.uri.clone() {
            Uri::Ipp(uri) => Driver::Ipp(Box::new(IppPrinter::new(uri, printer.credentials.clone(), pin, limits))),
            Uri::Raw(uri) => Driver::Raw(
                RawPrinter::new(uri, limits).confirming(printer.confirm).closing_by_reset(printer.closes_by_reset),
            ),
            Uri::Folder(folder) => Driver::Folder(folder),
        };
        Self { printer, address, driver, timeouts }
    }

    /// Whether it can be kept, with what it has learnt of the printer, after a reload or `printctl trust`.
    pub(super) fn is_current(&self, printer: &Printer, timeouts: Timeouts, memory: &PrinterMemory) -> bool {
        let has_pin = self.ipp().is_none_or(|ipp| ipp.pin() == pin_at(&self.address, memory));
        *self.printer == *printer && self.timeouts == timeouts && has_pin
    }

    pub(crate) fn ipp(&self) -> Option<&IppPrinter> {
        match &self.driver {
            Driver::Ipp(printer) => Some(printer),
            _ => None,
        }
    }

    pub(crate) fn transport(&self) -> Transport {
        match self.driver {
            Driver::Ipp(_) => Transport::Ipp,
            Driver::Raw(_) => Transport::Raw,
            Driver::Folder(_) => Transport::Folder,
        }
    }
}

/// A certificate is pinned to an address: a printer that is given another starts afresh.
fn pin_at(address: &str, memory: &PrinterMemory) -> Option<String> {
    memory.pin.clone().filter(|(pinned_at, _)| pinned_at == address).map(|(_, pin)| pin)
}
