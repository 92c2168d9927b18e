//! The limit on a client that sends its job a few bytes at a time.

use std::io::{self, Read};
use std::time::{Duration, Instant};

/// The slowest that a client may be on average, in bytes a second.
const SLOWEST: u64 = 1024;

/// A reader that gives up once the client is `silence` behind the slowest rate. The reader inside must give up by
/// itself when nothing at all arrives.
pub(crate) struct Patient<R> {
    reader: R,
    silence: Duration,
    waited: Duration,
    bytes: u64,
}

impl<R> Patient<R> {
    pub(crate) fn new(reader: R, silence: Duration) -> Self {
        Self { reader, silence, waited: Duration::ZERO, bytes: 0 }
    }
}

impl<R: Read> Read for Patient<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.waited > self.silence + Duration::from_secs(self.bytes / SLOWEST) {
            return Err(io::ErrorKind::TimedOut.into());
        }
        let began = Instant::now();
        let count = self.reader.read(buffer)?;
        (self.waited, self.bytes) = (self.waited + began.elapsed(), self.bytes + count as u64);
        Ok(count)
    }
}
