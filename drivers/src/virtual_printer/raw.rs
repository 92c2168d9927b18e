//! The virtual printer's port 9100. A connection is a job; with a status dialect it may hold several.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use job::delivery::Confirm;
use socket2::SockRef;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::dialects::{self, Piece};
use super::habits::{Habits, Kind, TICK};
use super::tray::{Arrival, Label, Tray};
use super::{IDLE, MIDWAY};

pub(super) struct Port {
    pub(super) tray: Arc<Tray>,
    pub(super) habits: Arc<Habits>,
    /// Connections so far.
    pub(super) callers: AtomicU64,
}

/// What says that a job is whole, and so what is answered once it has printed.
enum End {
    Quiet,
    Pjl(String),
    EscPos(Vec<u8>),
}

struct Call<'a> {
    port: &'a Port,
    stream: TcpStream,
    dialect: Option<Confirm>,
    arrival: Arrival,
    label: Label,
    end: Option<End>,
    /// Of PJL's nested jobs.
    depth: u32,
    reports_jobs: bool,
    /// The trouble that PJL last reported, once it is asked to report.
    reported: Option<Option<&'static str>>,
}

/// The connection is closed only once the job is in the folder, unless the job must wait.
pub(super) async fn serve(stream: TcpStream, port: Arc<Port>) {
    let (habits, arrival) = (&port.habits, port.tray.receive());
    let dialect = habits.value(Kind::Status).and_then(|dialect| dialect.parse().ok());
    let (label, _) = (Label::raw(), stream.set_nodelay(true));
    let mut call =
        Call { port: &port, stream, dialect, arrival, label, end: None, depth: 0, reports_jobs: false, reported: None };
    let is_complete = call.read().await.is_ok();
    let Call { stream, arrival, label, .. } = call;
    let has_job = !arrival.is_empty();
    if is_complete && has_job && habits.holds_jobs() {
        drop(stream);
        habits.until_it_prints().await;
        return drop(arrival.keep(label, true).await);
    }
    if arrival.keep(label, is_complete).await.is_err() || !is_complete || has_job && habits.strikes(Kind::ResetAtEnd) {
        let _ = SockRef::from(&stream).set_linger(Some(Duration::ZERO));
    } else if has_job && habits.strikes(Kind::NeverClose) {
        sleep(IDLE).await;
    }
}

impl Call<'_> {
    async fn read(&mut self) -> io::Result<()> {
        let (habits, number) = (&self.port.habits, self.port.callers.fetch_add(1, Relaxed) + 1);
        let is_slow = habits.has(Kind::SlowRead);
        if is_slow {
            self.stream.write_all(b"\0").await?;
        }
        let (mut piece, mut unread) = (vec![0; if is_slow { 4096 } else { MIDWAY as usize }], Vec::new());
        let (mut heard, mut is_past_midway) = (Instant::now(), false);
        loop {
            match timeout(TICK, self.stream.read(&mut piece)).await.ok().transpose()? {
                Some(0) => return self.arrival.write(&unread).await,
                Some(count) => (heard, ()) = (Instant::now(), unread.extend_from_slice(&piece[..count])),
                None if heard.elapsed() > IDLE && self.end.is_none() => return Err(io::ErrorKind::TimedOut.into()),
                None => {}
            }
            let mut rest = &unread[..];
            while let Some((piece, length)) = dialects::next(self.dialect, rest) {
                self.take(piece, &rest[..length]).await?;
                rest = &rest[length..];
            }
            unread = rest.to_vec();
            self.work().await?;
            if !is_past_midway && self.arrival.size() >= MIDWAY {
                is_past_midway = true;
                if habits.strikes(Kind::ResetMidway) {
                    return Err(io::ErrorKind::ConnectionReset.into());
                }
                habits.wait_out(Kind::Stall).await;
            }
            if is_slow {
                sleep(Duration::from_millis(2)).await;
                if self.port.callers.load(Relaxed) != number {
                    return Err(io::ErrorKind::ConnectionAborted.into());
                }
            }
        }
    }

    fn trouble(&self) -> Option<&'static str> {
        self.port.habits.trouble(!self.arrival.is_empty())
    }

    async fn take(&mut self, piece: Piece<'_>, bytes: &[u8]) -> io::Result<()> {
        let is_between_jobs = self.arrival.is_empty() || self.end.is_some();
        let answer = match piece {
            Piece::Data if is_between_jobs && self.dialect == Some(Confirm::Zebra) && bytes.trim_ascii().is_empty() => {
                return Ok(());
            }
            Piece::Data => return self.arrival.write(bytes).await,
            Piece::Filler => return Ok(()),
            Piece::PjlLine(line) => self.pjl(line.trim_start_matches("@PJL").trim()),
            Piece::ZebraErrors | Piece::ZebraStatus => {
                self.end = (!self.arrival.is_empty()).then_some(End::Quiet);
                self.work().await?;
                match piece {
                    Piece::ZebraErrors => dialects::zebra_errors(self.trouble()),
                    _ => dialects::zebra_status(self.trouble(), !self.arrival.is_empty()),
                }
            }
            // Within a job these bytes are most likely part of a picture.
            Piece::EscPosStatus(_) if !is_between_jobs => return self.arrival.write(bytes).await,
            Piece::EscPosStatus(question) => dialects::escpos_status(question, self.trouble()),
            Piece::EscPosMark(mark) => {
                self.end = Some(End::EscPos(mark.to_vec()));
                return self.work().await;
            }
        };
        self.stream.write_all(&answer).await
    }

    fn pjl(&mut self, command: &str) -> Vec<u8> {
        let name = command.split('"').nth(1).unwrap_or_default().to_owned();
        let words: Vec<&str> = command.split([' ', '=']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["INFO", "STATUS"] => return dialects::pjl_status("INFO STATUS", self.trouble()),
            ["ECHO", ..] => return format!("@PJL {command}\r\n\x0c").into(),
            ["USTATUS", "JOB", "ON"] => self.reports_jobs = true,
            ["USTATUS", "DEVICE", "ON" | "VERBOSE"] => self.reported = Some(None),
            ["SET", "QTY" | "COPIES", count] => {
                self.label.copies = self.label.copies.saturating_mul(count.parse().unwrap_or(1))
            }
            ["JOB", ..] => {
                self.depth = self.depth.saturating_add(1);
                self.label.job_name.get_or_insert(name);
            }
            ["EOJ", ..] if self.depth > 1 => self.depth -= 1,
            ["EOJ", ..] => (self.depth, self.end) = (0, Some(End::Pjl(name))),
            _ => {}
        }
        Vec::new()
    }

    /// Reports a change of state, and prints a whole job if it can.
    async fn work(&mut self) -> io::Result<()> {
        let (habits, trouble) = (&self.port.habits, self.trouble());
        if self.reported.is_some_and(|reported| reported != trouble) {
            self.reported = Some(trouble);
            self.stream.write_all(&dialects::pjl_status("USTATUS DEVICE", trouble)).await?;
        }
        let Some(end) = self.end.take_if(|_| !habits.holds_jobs()) else { return Ok(()) };
        let is_printed = !(matches!(end, End::Pjl(_)) && habits.strikes(Kind::CancelAtDevice));
        let label = Label { is_printed, ..std::mem::replace(&mut self.label, Label::raw()) };
        std::mem::replace(&mut self.arrival, self.port.tray.receive()).keep(label, true).await?;
        match end {
            End::Pjl(name) if self.reports_jobs => self.stream.write_all(&dialects::pjl_end(&name, is_printed)).await,
            End::EscPos(mark) => self.stream.write_all(&[b"\x37\x22", &mark[..], b"\0"].concat()).await,
            _ => Ok(()),
        }
    }
}
