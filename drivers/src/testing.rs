//! What the tests of several modules share.

use std::fs;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::ops::Deref;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use job::{Format, Ticket};
use socket2::SockRef;
use tempfile::NamedTempFile;

use crate::{Capabilities, Document, IppPrinter, Submission, Timeouts, Uri};

/// A document in the middle of a file of its own.
pub(crate) struct Sample(Document, #[allow(dead_code)] NamedTempFile);

impl Sample {
    pub(crate) fn new(format: Format, bytes: &[u8]) -> Self {
        let file = NamedTempFile::new().unwrap();
        fs::write(&file, [b"before", bytes, b"after"].concat()).unwrap();
        Self(Document { path: file.path().into(), offset: 6, length: bytes.len() as u64, format, repeat: 1 }, file)
    }
}

impl Deref for Sample {
    type Target = Document;

    fn deref(&self) -> &Document {
        &self.0
    }
}

/// A page with a black box and a red one, whose missing cross-reference table readers rebuild.
pub(crate) const PDF: &[u8] = b"%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n\
    2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n\
    3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 288 432]/Contents 4 0 R>>endobj\n\
    4 0 obj<</Length 66>>stream\n20 20 90 50 re f 1 0 0 rg 30 90 m 250 120 l 99 200 l f 9 9 1 1 re f\nendstream endobj\n\
    trailer<</Root 1 0 R>>\n%%EOF\n";

pub(crate) fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(length as u64).fill(&mut bytes);
    bytes
}

/// Seeded variations of these bytes, each with a few of them changed, dropped or repeated.
pub(crate) fn mutate(sound: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(sound.len() as u64);
    (0..count).map(move |_| {
        let mut bytes = sound.to_vec();
        for _ in 0..random.usize(1..5) {
            let (at, from) = (random.usize(..=bytes.len()), random.usize(..sound.len()));
            let end = (at + random.usize(..5)).min(bytes.len());
            let patch = match random.u8(..4) {
                0 => Vec::new(),
                1 => sound[from..].iter().copied().take(random.usize(..40)).collect(),
                2 => vec![[0, 0x7f, 0x80, 0xff][from % 4]; end - at],
                _ => (at..end).map(|_| random.u8(..)).collect(),
            };
            bytes.splice(at..end, patch);
        }
        bytes
    })
}

pub(crate) fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

pub(crate) async fn until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "the condition never came true");
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

/// Runs a peer, which must succeed, and gives what it printed.
pub(crate) fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{command:?}: {printed}{}", String::from_utf8_lossy(&output.stderr));
    printed
}

/// A listener whose connections buffer little, like a printer's.
pub(crate) fn listen() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    SockRef::from(&listener).set_recv_buffer_size(32 * 1024).unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

pub(crate) fn reset(stream: TcpStream) {
    SockRef::from(&stream).set_linger(Some(Duration::ZERO)).unwrap();
}

pub(crate) fn ipp_printer(uri: &str, pin: Option<String>, timeouts: Timeouts) -> IppPrinter {
    let Ok(Uri::Ipp(uri)) = uri.parse() else { panic!("{uri} is not IPP") };
    IppPrinter::new(uri, None, pin, timeouts)
}

pub(crate) fn submission(capabilities: Capabilities, ticket: Ticket) -> Submission {
    let (token, title, user) = ("17-1".to_owned(), "Invoice".to_owned(), "ann".to_owned());
    let media = capabilities.choose_media(&ticket, None).0;
    Submission { token, title, user, copies: ticket.copies, media, ticket, capabilities: Arc::new(capabilities) }
}
