//! A printer whose every answer a test writes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use ipp::model::{DelimiterTag, IppVersion};
use ipp::value::IppValue;
use job::delivery::Fault;
use job::{Format, Ticket};

use crate::message::{EndFinder, Group, Message, decode};
use crate::testing::{Sample, ipp_printer, listen, submission};
use crate::{Accepted, Capabilities, IppPrinter, Progress, Submission, Timeouts};

/// A request that has been read up to its document.
pub(super) struct Call {
    pub(super) stream: BufReader<TcpStream>,
    pub(super) head: String,
    pub(super) request: Message,
    unread: usize,
    documents: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Call {
    fn read(stream: TcpStream, documents: Arc<Mutex<Vec<Vec<u8>>>>) -> Self {
        let (mut stream, mut head, mut bytes) = (BufReader::new(stream), String::new(), Vec::new());
        while stream.read_line(&mut head).unwrap() > 2 {}
        let length = head.lines().find_map(|line| line.strip_prefix("Content-Length: ")).unwrap();
        let mut end = EndFinder::default();
        while end.find(&bytes).is_none() {
            bytes.push(stream.by_ref().bytes().next().unwrap().unwrap());
        }
        let unread = length.parse::<usize>().unwrap() - bytes.len();
        Self { stream, head, request: decode(&bytes).unwrap(), unread, documents }
    }

    pub(super) fn write(&mut self, bytes: impl AsRef<[u8]>) {
        let _ = self.stream.get_mut().write_all(bytes.as_ref());
    }

    pub(super) fn go_on(&mut self) {
        self.write("HTTP/1.1 100 Continue\r\n\r\n");
    }

    pub(super) fn read_document(&mut self) {
        let mut document = vec![0; self.unread];
        self.stream.read_exact(&mut document).unwrap();
        self.documents.lock().unwrap().push(document);
    }

    pub(super) fn take_document(&mut self) {
        self.go_on();
        self.read_document();
    }

    pub(super) fn http(&mut self, status_and_headers: &str) {
        self.write(format!("HTTP/1.1 {status_and_headers}\r\nContent-Length: 0\r\n\r\n"));
    }

    pub(super) fn body(&mut self, body: &[u8]) {
        self.write([format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub(super) fn ipp(&mut self, status: u16, groups: impl Into<Vec<Group>>) {
        self.body(&reply(status, groups).encode());
    }

    pub(super) fn wait_for_close(&mut self) {
        let _ = self.stream.read_to_end(&mut Vec::new());
    }
}

pub(super) fn reply(status: u16, groups: impl Into<Vec<Group>>) -> Message {
    Message::new(IppVersion::v2_0(), status, 1, [vec![Group::operation()], groups.into()].concat())
}

pub(super) fn job(id: i32) -> Group {
    Group::new(DelimiterTag::JobAttributes).with("job-id", IppValue::Integer(id))
}

pub(super) fn plain_job() -> Submission {
    submission(Capabilities::new(&reply(0, [])), Ticket::default())
}

pub(super) struct Mock {
    pub(super) address: SocketAddr,
    pub(super) client: IppPrinter,
    pub(super) progress: Progress,
    requests: Arc<Mutex<Vec<Message>>>,
    documents: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Mock {
    pub(super) fn new(mut habit: impl FnMut(Call) + Send + 'static) -> Self {
        let (listener, address) = listen();
        let (requests, documents) = (Arc::<Mutex<Vec<Message>>>::default(), Arc::default());
        let (seen, taken) = (requests.clone(), Arc::clone(&documents));
        thread::spawn(move || {
            for stream in listener.incoming() {
                let call = Call::read(stream.unwrap(), Arc::clone(&taken));
                seen.lock().unwrap().push(call.request.clone());
                habit(call);
            }
        });
        let client = ipp_printer(&format!("ipp://ann:s3cret@{address}"), None, Timeouts::default());
        Self { address, client, progress: Progress::default(), requests, documents }
    }

    pub(super) fn with_timeouts(self, timeouts: Timeouts) -> Self {
        Self { client: ipp_printer(&format!("ipp://{}", self.address), None, timeouts), ..self }
    }

    pub(super) async fn print(&self, bytes: &[u8]) -> Result<Accepted, Fault> {
        self.client.print_job(&plain_job(), &Sample::new(Format::Pdf, bytes), &self.progress).await
    }

    pub(super) fn requests(&self) -> Vec<Message> {
        self.requests.lock().unwrap().clone()
    }

    pub(super) fn documents(&self) -> Vec<Vec<u8>> {
        self.documents.lock().unwrap().clone()
    }
}
