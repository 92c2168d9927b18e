//! A TCP connection to a printer, and what is known of how far a document has got through it.

use std::io;
use std::net::SocketAddr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use job::Reason;
use job::delivery::{Fault, FaultKind, Sent};
use socket2::{SockRef, Socket, TcpKeepalive};
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, lookup_host};
use tokio::time::{Instant, sleep, timeout};

use crate::document::Source;
use crate::uri::Address;

/// Finds a printer that was unplugged while the connection was idle, in about a minute.
const KEEPALIVE: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(30)).with_interval(Duration::from_secs(10)).with_retries(3);

/// Every timer of a delivery. None of them ends an upload: a printer without paper may take nothing for hours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timeouts {
    /// For each of the name lookup, the connection and the TLS handshake. 10 s.
    pub connect: Duration,
    /// For an IPP answer, counted from when the printer has acknowledged the whole document, if there is one. 20 s.
    pub reply: Duration,
    /// Until an upload that does not move is shown as stalled. 10 s.
    pub stall: Duration,
    /// The silence after which a 9100 printer that has every byte is no longer expected to close. 5 s. If it is too
    /// short, the next job arrives while a slow device is still reading this one.
    pub drain: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        let seconds = Duration::from_secs;
        Self { connect: seconds(10), reply: seconds(20), stall: seconds(10), drain: seconds(5) }
    }
}

/// A view of an upload while it runs. Clones share it.
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<Counters>);

#[derive(Debug, Default)]
struct Counters {
    delivered: AtomicBool,
    bytes: AtomicU64,
    stalled: AtomicBool,
    trouble: Mutex<Option<&'static str>>,
}

impl Progress {
    /// Whether a printer on port 9100 has acknowledged every byte, so that all that is left is to wait for its word.
    pub fn is_delivered(&self) -> bool {
        self.0.delivered.load(Relaxed)
    }

    pub(crate) fn set_delivered(&self) {
        self.0.delivered.store(true, Relaxed);
    }

    /// What a printer on port 9100 has reported since the document began, as IPP's keyword and in plain words.
    pub fn trouble(&self) -> Option<(Reason, String)> {
        self.0.trouble.lock().unwrap_or_else(PoisonError::into_inner).map(crate::trouble::explain)
    }

    pub(crate) fn set_trouble(&self, keyword: Option<&'static str>) {
        *self.0.trouble.lock().unwrap_or_else(PoisonError::into_inner) = keyword;
    }

    /// Bytes of the document handed to the network so far.
    pub fn bytes(&self) -> u64 {
        self.0.bytes.load(Relaxed)
    }

    /// Whether the printer has taken nothing for [`Timeouts::stall`] while some remains, if only in our socket.
    pub fn is_stalled(&self) -> bool {
        self.0.stalled.load(Relaxed)
    }
}

pub(crate) fn unreachable(message: String) -> Fault {
    Fault { kind: FaultKind::Unreachable, sent: Sent::Nothing, reason: Reason::PRINTER_OFFLINE, message }
}

pub(crate) fn lost(sent: Sent, message: String) -> Fault {
    Fault { kind: FaultKind::Lost, sent, reason: Reason::PRINTER_OFFLINE, message }
}

/// An error's words, to go in the middle of a sentence.
pub(crate) fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    let mut words = text.split(" (os error").next().unwrap_or_default().to_owned();
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_lowercase();
    }
    words
}

pub(crate) async fn within<T>(limit: Duration, work: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    let late = || io::Error::new(io::ErrorKind::TimedOut, format!("no answer in {limit:.0?}"));
    timeout(limit, work).await.map_err(|_| late())?
}

pub(crate) async fn connect(address: &Address, limit: Duration) -> Result<(TcpStream, Gauge), Fault> {
    let found = within(limit, lookup_host((address.host.as_str(), address.port))).await.map_err(|error| {
        unreachable(format!("cannot find the host {}: {}; check the printer's URI", address.host, describe(&error)))
    })?;
    let found: Vec<SocketAddr> = found.take(4).collect();
    let mut failure = io::Error::other("it has no address");
    for candidate in &found {
        // A dead IPv6 address must leave time for the IPv4 one.
        match within(limit / found.len() as u32, open(*candidate)).await {
            Ok(link) => return Ok(link),
            Err(error) => failure = error,
        }
    }
    Err(unreachable(format!(
        "cannot connect to {address}: {}; check that the printer is on and that its URI is right",
        describe(&failure)
    )))
}

async fn open(address: SocketAddr) -> io::Result<(TcpStream, Gauge)> {
    let stream = TcpStream::connect(address).await?;
    // Connecting to a free local port can join the socket to itself, which would acknowledge a whole job.
    if stream.local_addr()? == address {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    let socket = SockRef::from(&stream).try_clone()?;
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&KEEPALIVE)?;
    Ok((stream, Gauge(socket)))
}

/// A second handle on a connection, for asking the kernel about it while the first is busy or wrapped in TLS.
pub(crate) struct Gauge(Socket);

impl Gauge {
    /// Bytes written that the peer's TCP has not acknowledged. The count outlives a reset.
    #[allow(unsafe_code)]
    fn unacknowledged(&self) -> io::Result<std::ffi::c_int> {
        use rustix::ioctl::{Getter, Opcode, ioctl};
        const SIOCOUTQ: Opcode = libc::TIOCOUTQ as Opcode;
        // SAFETY: on a socket, SIOCOUTQ writes one `int` through its argument and does nothing else.
        Ok(unsafe { ioctl(&self.0, Getter::<SIOCOUTQ, std::ffi::c_int>::new()) }?)
    }

    /// Resets the connection now. A reset on close is second best: a child process between fork and exec shares the
    /// socket, and keeps it sending.
    fn reset(&self) {
        if rustix::net::connect_unspec(&self.0).is_err() {
            self.reset_on_close(true);
        }
    }

    /// Holds even if this process is killed. Many printers take a body that ends in a plain close for a whole one.
    pub(crate) fn reset_on_close(&self, resets: bool) {
        let _ = self.0.set_linger(resets.then_some(Duration::ZERO));
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.0.peer_addr().is_err()
    }

    /// Whether the peer has closed its side without a word.
    pub(crate) fn has_hung_up(&self) -> bool {
        matches!(self.0.peek(&mut [std::mem::MaybeUninit::uninit()]), Ok(0))
    }

    /// Waits, for as long as the connection lives, until the peer's TCP has every byte written. The kernel has no
    /// event for that, so this looks often at first and seldom later.
    pub(crate) async fn acknowledged(&self) -> io::Result<()> {
        let start = Instant::now();
        loop {
            let is_broken = self.is_broken();
            if self.unacknowledged()? == 0 {
                return Ok(());
            }
            if is_broken {
                return Err(self.0.take_error()?.unwrap_or_else(|| io::ErrorKind::ConnectionReset.into()));
            }
            sleep((start.elapsed() / 8).clamp(Duration::from_micros(1), Duration::from_millis(200))).await;
        }
    }
}

/// Why an upload stopped.
pub(crate) enum Broke {
    Disk(io::Error),
    Network(io::Error),
}

/// One document on its way through one connection. If it is dropped unfinished, the connection ends with a reset:
/// a plain close would let the kernel deliver the rest later, and would look to the printer like the document's end.
pub(crate) struct Upload<'a> {
    gauge: &'a Gauge,
    progress: &'a Progress,
    source: Source,
    stall: Duration,
    has_begun: bool,
}

impl<'a> Upload<'a> {
    pub(crate) fn new(source: Source, gauge: &'a Gauge, progress: &'a Progress, stall: Duration) -> Self {
        progress.0.bytes.store(0, Relaxed);
        gauge.reset_on_close(true);
        Self { gauge, progress, source, stall, has_begun: false }
    }

    pub(crate) fn sent(&self) -> Sent {
        match self.has_begun {
            false => Sent::Nothing,
            true if self.progress.bytes() < self.source.total => Sent::Part,
            true => Sent::All,
        }
    }

    /// Ends well once the peer's TCP has acknowledged the last byte.
    pub(crate) async fn run(&mut self, out: &mut (impl AsyncWrite + Unpin)) -> Result<(), Broke> {
        let watch = watch_for_stalls(self.gauge, self.progress, self.stall);
        let outcome = tokio::select! {
            biased;
            outcome = self.write(out) => outcome,
            never = watch => match never {},
        };
        self.progress.0.stalled.store(false, Relaxed);
        outcome
    }

    async fn write(&mut self, out: &mut (impl AsyncWrite + Unpin)) -> Result<(), Broke> {
        while let Some(piece) = self.source.next().await.map_err(Broke::Disk)? {
            self.write_piece(out, &piece).await.map_err(Broke::Network)?;
        }
        out.flush().await.map_err(Broke::Network)?;
        // The kernel has it all now, and will deliver it whatever becomes of us.
        self.gauge.reset_on_close(false);
        self.gauge.acknowledged().await.map_err(Broke::Network)
    }

    async fn write_piece(&mut self, out: &mut (impl AsyncWrite + Unpin), mut piece: &[u8]) -> io::Result<()> {
        if !self.has_begun {
            if self.gauge.is_broken() {
                return Err(io::ErrorKind::ConnectionReset.into());
            }
            // A peer that has already closed its side may be gone, like a busy print server, or may just have
            // nothing to say. One byte tells which: a closed socket refuses it with a reset.
            if let (true, Some((first, rest))) = (self.gauge.has_hung_up(), piece.split_first()) {
                out.write_u8(*first).await?;
                out.flush().await?;
                self.gauge.acknowledged().await?;
                self.progress.0.bytes.fetch_add(1, Relaxed);
                piece = rest;
            }
            // Before the write, because TLS may put bytes on the wire and then report only an error.
            self.has_begun = true;
        }
        while !piece.is_empty() {
            let count = out.write(piece).await?;
            if count == 0 {
                return Err(io::ErrorKind::WriteZero.into());
            }
            self.progress.0.bytes.fetch_add(count as u64, Relaxed);
            piece = &piece[count..];
        }
        Ok(())
    }
}

impl Drop for Upload<'_> {
    fn drop(&mut self) {
        self.progress.0.stalled.store(false, Relaxed);
        if self.sent() != Sent::All || self.gauge.unacknowledged().is_ok_and(|count| count > 0) {
            self.gauge.reset();
        }
    }
}

async fn watch_for_stalls(gauge: &Gauge, progress: &Progress, stall: Duration) -> std::convert::Infallible {
    let (mut last, mut since) = ((0, 0), Instant::now());
    loop {
        sleep((stall / 8).clamp(Duration::from_millis(1), Duration::from_millis(500))).await;
        let waiting = gauge.unacknowledged().unwrap_or_default();
        if waiting == 0 || (progress.bytes(), waiting) != last {
            (last, since) = ((progress.bytes(), waiting), Instant::now());
        }
        progress.0.stalled.store(waiting > 0 && since.elapsed() >= stall, Relaxed);
    }
}
