//! Port 9100: a document as a bare stream of bytes, which nothing acknowledges but TCP.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use job::delivery::{Fault, Receipt, Sent};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::document::Source;
use crate::link::{self, Broke, Gauge, Upload, describe};
use crate::{Document, Progress, RawUri, Timeouts};

/// A printer that keeps talking is waited for this many times as long as a silent one.
const TALKING_ALLOWANCE: u32 = 4;
/// After this many jobs in a row, a printer is taken for one that never closes, and gets a tenth of the wait.
const NEVER_CLOSES_AFTER: u32 = 2;

/// A printer that takes its own language on a TCP port.
#[derive(Debug, Clone)]
pub struct RawPrinter {
    uri: RawUri,
    timeouts: Timeouts,
    /// How many jobs in a row have ended with the printer's side still open.
    left_open: Arc<AtomicU32>,
}

/// A connection that has carried nothing yet. Connecting is a step of its own so that the caller can record that it
/// is about to send once the printer is known to be there.
pub struct RawConnection {
    printer: RawPrinter,
    stream: TcpStream,
    gauge: Gauge,
}

enum Ending {
    Closed,
    LeftOpen,
    Broken(io::Error),
}

impl RawPrinter {
    pub fn new(uri: RawUri, timeouts: Timeouts) -> Self {
        Self { uri, timeouts, left_open: Arc::default() }
    }

    pub async fn connect(&self) -> Result<RawConnection, Fault> {
        let (stream, gauge) = link::connect(&self.uri.address, self.timeouts.connect).await?;
        Ok(RawConnection { printer: self.clone(), stream, gauge })
    }

    fn patience(&self) -> Duration {
        self.timeouts.drain / if self.left_open.load(Relaxed) >= NEVER_CLOSES_AFTER { 10 } else { 1 }
    }

    fn receipt(&self, ending: &Ending) -> Receipt {
        let note = match ending {
            Ending::Closed => None,
            Ending::LeftOpen => Some("the printer took every byte but did not close the connection".to_owned()),
            Ending::Broken(error) => Some(format!("the printer took every byte, then: {}", describe(error))),
        };
        let in_a_row = self.left_open.load(Relaxed).saturating_add(1);
        self.left_open.store(if matches!(ending, Ending::LeftOpen) { in_a_row } else { 0 }, Relaxed);
        Receipt { confirmed: false, note }
    }

    fn lost(&self, error: &io::Error, sent: Sent) -> Fault {
        let when = match sent {
            Sent::Nothing => "before the document was sent; it may be in use",
            Sent::Part => "in the middle of the document; some of it may have printed",
            Sent::All => "before it had acknowledged the whole document; some or all of it may have printed",
        };
        link::lost(sent, format!("the connection to {} broke ({}) {when}", self.uri, describe(error)))
    }
}

impl RawConnection {
    /// Sends the document, however long the printer stalls. `Ok` means that the printer's TCP took every byte.
    pub async fn send(mut self, document: &Document, progress: &Progress) -> Result<Receipt, Fault> {
        let source = Source::open(document).await?;
        let mut upload = Upload::new(source, &self.gauge, progress, self.printer.timeouts.stall);
        let (mut back_channel, mut out) = self.stream.split();

        // A printer whose status messages are not read may stop reading in turn.
        let mut reset = None;
        let listen = async {
            reset = tokio::io::copy(&mut back_channel, &mut tokio::io::sink()).await.err();
            std::future::pending().await
        };
        let outcome = tokio::select! {
            biased;
            outcome = upload.run(&mut out) => outcome,
            never = listen => never,
        };
        match outcome {
            Ok(()) => {}
            Err(Broke::Disk(error)) => return Err(document.fault(&error, upload.sent())),
            Err(Broke::Network(error)) => return Err(self.printer.lost(&reset.unwrap_or(error), upload.sent())),
        }
        drop(upload);
        progress.set_delivered();

        // Half-closing only now matters: a device that resets at the end of the stream might otherwise do so before
        // it has acknowledged the last bytes, and a good delivery would look cut short.
        let _ = out.shutdown().await;
        let ending = match reset {
            Some(error) => Ending::Broken(error),
            None => drain(&mut back_channel, self.printer.patience()).await,
        };
        Ok(self.printer.receipt(&ending))
    }
}

async fn drain(back_channel: &mut (impl AsyncRead + Unpin), patience: Duration) -> Ending {
    let until_silence = async {
        let mut ignored = [0; 1024];
        loop {
            match timeout(patience, back_channel.read(&mut ignored)).await {
                Ok(Ok(0)) => return Ending::Closed,
                Ok(Ok(_)) => {}
                Ok(Err(error)) => return Ending::Broken(error),
                Err(_) => return Ending::LeftOpen,
            }
        }
    };
    timeout(patience.saturating_mul(TALKING_ALLOWANCE), until_silence).await.unwrap_or(Ending::LeftOpen)
}

#[cfg(test)]
mod tests;
