//! The DevTools protocol on a socket: JSON messages, each ended by a zero byte.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

pub(super) struct Connection {
    socket: BufReader<UnixStream>,
    last_id: u64,
    deadline: Instant,
}

impl Connection {
    pub(super) fn new(socket: UnixStream) -> Self {
        Self { socket: BufReader::with_capacity(256 << 10, socket), last_id: 0, deadline: Instant::now() }
    }

    /// Everything from now on must be done within this time.
    pub(super) fn allow(&mut self, time: Duration) {
        self.deadline = Instant::now() + time;
    }

    fn time_left(&self) -> io::Result<Option<Duration>> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        if left.is_zero() { Err(io::ErrorKind::TimedOut.into()) } else { Ok(Some(left)) }
    }

    /// Sends a command to a tab, or else to the browser, and returns the number that its answer will have.
    pub(super) fn send(&mut self, session: Option<&str>, method: &str, params: Value) -> io::Result<u64> {
        self.last_id += 1;
        let mut message = json!({ "id": self.last_id, "method": method });
        message["params"] = params;
        if let Some(session) = session {
            message["sessionId"] = session.into();
        }
        let mut bytes = serde_json::to_vec(&message)?;
        bytes.push(0);
        self.socket.get_ref().set_write_timeout(self.time_left()?)?;
        self.socket.get_mut().write_all(&bytes)?;
        Ok(self.last_id)
    }

    pub(super) fn receive(&mut self) -> io::Result<Value> {
        let mut bytes = Vec::new();
        self.socket.get_ref().set_read_timeout(self.time_left()?)?;
        self.socket.read_until(0, &mut bytes)?;
        if bytes.pop() != Some(0) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(serde_json::from_slice(&bytes)?)
    }
}
