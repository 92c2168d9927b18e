//! Reads an HTTP response, as leniently as printers write them.

use std::io;

use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt};
use tokio::sync::Notify;

use crate::message::{self, status};

/// Ten times a large printer's full description, or some 5,000 jobs.
const LARGEST_BODY: u64 = 2 << 20;
const LONGEST_LINE: u64 = 8192;
const MOST_HEADERS: usize = 100;
const MOST_INTERIM_RESPONSES: usize = 100;

pub(super) struct Response {
    pub(super) status: u16,
    headers: Vec<(String, String)>,
    /// Read only if the status is 200.
    pub(super) body: Vec<u8>,
}

impl Response {
    /// The comma-separated parts of every header of this name.
    fn header(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.headers.iter().filter(move |(header, _)| header.eq_ignore_ascii_case(name));
        named.flat_map(|(_, value)| value.split(',')).map(str::trim)
    }

    /// The `WWW-Authenticate` headers, whole.
    pub(super) fn challenges(&self) -> impl Iterator<Item = &str> {
        let named = self.headers.iter().filter(|(header, _)| header.eq_ignore_ascii_case("www-authenticate"));
        named.map(|(_, value)| value.as_str())
    }

    pub(super) fn is_ipp_success(&self) -> bool {
        matches!(self.body[..], [1 | 2, _, high, low, ..] if status::is_success(u16::from_be_bytes([high, low])))
    }
}

pub(super) fn garbled(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

/// Reads the final response. `go_on` is told of a `100 Continue` before it.
pub(super) async fn read_response(mut input: impl AsyncBufRead + Unpin, go_on: &Notify) -> io::Result<Response> {
    for _ in 0..MOST_INTERIM_RESPONSES {
        let mut response = read_head(&mut input).await?;
        match response.status {
            100..200 => go_on.notify_one(),
            200 => {
                response.body = read_body(&mut input, &response).await?;
                return Ok(response);
            }
            _ => return Ok(response),
        }
    }
    Err(garbled("it only ever says to continue"))
}

async fn read_line(input: &mut (impl AsyncBufRead + Unpin)) -> io::Result<String> {
    let mut line = Vec::new();
    match input.take(LONGEST_LINE).read_until(b'\n', &mut line).await? {
        0 => Err(garbled("it closed the connection")),
        _ if !line.ends_with(b"\n") => Err(garbled("the answer is not HTTP")),
        _ => Ok(String::from_utf8_lossy(line.trim_ascii()).into_owned()),
    }
}

async fn read_head(input: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Response> {
    let mut line = read_line(input).await?;
    if line.is_empty() {
        line = read_line(input).await?;
    }
    let status = line.strip_prefix("HTTP/1.").and_then(|rest| rest.split_whitespace().nth(1)?.parse().ok());
    let status = status.ok_or_else(|| garbled("the answer is not HTTP"))?;
    let mut headers = Vec::new();
    for _ in 0..MOST_HEADERS {
        let line = read_line(input).await?;
        if line.is_empty() {
            return Ok(Response { status, headers, body: Vec::new() });
        }
        headers.extend(line.split_once(':').map(|(name, value)| (name.trim().to_owned(), value.to_owned())));
    }
    Err(garbled("the answer has too many headers"))
}

/// The body ends where HTTP says or where the IPP message does, whichever comes first: printers overstate the
/// length, leave out the last chunk, and give no length yet keep the connection open.
async fn read_body(input: &mut (impl AsyncBufRead + Unpin), head: &Response) -> io::Result<Vec<u8>> {
    let mut body = Body::default();
    if !head.header("transfer-encoding").any(|coding| coding.eq_ignore_ascii_case("chunked")) {
        let length = head.header("content-length").find_map(|length| length.parse().ok());
        body.read(input, length.unwrap_or(u64::MAX)).await?;
        return Ok(body.bytes);
    }
    loop {
        let line = read_line(input).await?;
        let size = u64::from_str_radix(line.split(';').next().unwrap_or_default().trim(), 16);
        let size = size.map_err(|_| garbled("the answer's chunks are malformed"))?;
        body.read(input, size).await?;
        if size == 0 || body.is_whole {
            return Ok(body.bytes);
        }
        read_line(input).await?;
    }
}

#[derive(Default)]
struct Body {
    bytes: Vec<u8>,
    is_whole: bool,
    end: message::EndFinder,
}

impl Body {
    /// Reads `count` bytes, or fewer if the message or the stream ends first.
    async fn read(&mut self, input: &mut (impl AsyncBufRead + Unpin), count: u64) -> io::Result<()> {
        let mut input = input.take(count);
        while !self.is_whole && input.read_buf(&mut self.bytes).await? > 0 {
            if self.bytes.len() as u64 > LARGEST_BODY {
                return Err(garbled("the answer is larger than 2 MiB"));
            }
            self.is_whole = self.end.find(&self.bytes).is_some();
        }
        Ok(())
    }
}
