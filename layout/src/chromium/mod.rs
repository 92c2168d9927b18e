//! The second engine: a Chromium that is kept running, with scripts off and every request answered by our loader.

mod launcher;
mod protocol;
mod read_back;

use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

pub(crate) use read_back::read_back;

use crate::embedded::Draft;
use crate::loader::{self, Loader};
use crate::paper::Paper;
use crate::{Error, Request, Settings};
use launcher::Launcher;
use protocol::Connection;

const NAMES: [&str; 5] = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"];
/// The page is served from a host that cannot exist, whose root is the template's root.
const ORIGIN: &str = "http://template.invalid";
const TO_START: Duration = Duration::from_secs(30);
const TO_PRINT: Duration = Duration::from_secs(120);

/// The browser on `PATH`, by any of its usual names.
pub fn find_chromium() -> Option<PathBuf> {
    let dirs: Vec<PathBuf> =
        std::env::split_paths(&std::env::var_os("PATH")?).filter(|dir| dir.is_absolute()).collect();
    let runs =
        |path: &PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    NAMES.iter().flat_map(|name| dirs.iter().map(move |dir| dir.join(name))).find(runs)
}

pub(crate) struct Chromium {
    connection: Option<Connection>,
    launcher: Launcher,
    program: PathBuf,
}

impl Chromium {
    pub(crate) fn new(program: &Path, settings: &Settings) -> Result<Self, Error> {
        let launcher = Launcher::new(program.to_owned(), settings.scratch.join("chromium"), settings.font_dirs.clone())
            .map_err(|error| Error(format!("cannot start a thread for Chromium: {error}; raise the limit on tasks")))?;
        Ok(Self { connection: None, launcher, program: program.to_owned() })
    }

    /// The PDF, and warnings about files that only Chromium asked for.
    pub(crate) fn print(
        &mut self,
        html: &str,
        request: &Request,
        draft: &Draft,
    ) -> Result<(Vec<u8>, Vec<String>), Error> {
        let was_running = self.connection.is_some();
        let mut printed = self.try_print(html, request, &draft.paper);
        // A browser that died while it was idle is no fault of this page.
        if was_running && printed.as_ref().is_err_and(|error| !is_timeout(error)) {
            printed = self.try_print(html, request, &draft.paper);
        }
        printed.map_err(|error| {
            let cause = match error.kind() {
                _ if is_timeout(&error) => "it did not answer in time".to_owned(),
                ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => "it exited".to_owned(),
                _ => job::text::excerpt(&error.to_string()),
            };
            let program = self.program.display();
            Error(format!("cannot print with Chromium: {cause}; check that '{program} --headless' runs as this user"))
        })
    }

    fn try_print(&mut self, html: &str, request: &Request, paper: &Paper) -> io::Result<(Vec<u8>, Vec<String>)> {
        let connection = match self.connection.take() {
            Some(connection) => connection,
            None => Connection::new(self.launcher.start()?),
        };
        let loader = Loader::new(request.folder.as_ref(), String::new());
        let escape =
            |part: &std::ffi::OsStr| format!("{}/", utf8_percent_encode(&part.to_string_lossy(), NON_ALPHANUMERIC));
        let url = format!("{ORIGIN}/{}", loader.base_in_root().iter().map(escape).collect::<String>());
        let (width, height) = (paper.size.width, paper.size.height);
        // Chromium shrinks a page by half at most, and would cut off a long line of `pre`.
        let size = format!("@page {{ size: {width}px {height}px !important }}");
        let html = format!("{html}<style>{size} :where(pre) {{ white-space: pre-wrap }}</style>");
        let mut visit = Visit { connection, loader, url, html: Some(html), frame: Value::Null, is_loaded: false };
        let pdf = visit.print(paper).inspect_err(|_| self.launcher.stop())?;
        self.connection = Some(visit.connection);
        Ok((pdf, visit.loader.warnings()))
    }
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock)
}

/// One page, in a tab of its own.
struct Visit {
    connection: Connection,
    loader: Loader,
    url: String,
    /// The page, until it has been served.
    html: Option<String>,
    frame: Value,
    is_loaded: bool,
}

impl Visit {
    fn print(&mut self, paper: &Paper) -> io::Result<Vec<u8>> {
        self.connection.allow(TO_START);
        // Enabled on the browser and not the tab, it holds for frames in other processes too.
        self.call(None, "Fetch.enable", json!({}))?;
        self.frame = self.call(None, "Target.createTarget", json!({ "url": "about:blank" }))?["targetId"].take();
        let attached = self.call(None, "Target.attachToTarget", json!({ "targetId": self.frame, "flatten": true }))?;
        let tab = attached["sessionId"].as_str();

        self.connection.allow(TO_PRINT);
        self.connection.send(tab, "Emulation.setScriptExecutionDisabled", json!({ "value": true }))?;
        self.connection.send(tab, "Emulation.setEmulatedMedia", json!({ "media": "print" }))?;
        self.call(tab, "Page.enable", json!({}))?;
        self.call(tab, "Page.navigate", json!({ "url": self.url }))?;
        while !self.is_loaded {
            self.next_answer()?;
        }
        let (inches, margin) = (|px: f32| px / 96.0, paper.margin);
        let options = json!({
            "paperWidth": inches(paper.size.width), "paperHeight": inches(paper.size.height),
            "marginTop": inches(margin.top), "marginRight": inches(margin.right),
            "marginBottom": inches(margin.bottom), "marginLeft": inches(margin.left),
            "preferCSSPageSize": true, "printBackground": true, "generateTaggedPDF": false,
        });
        let printed = self.call(tab, "Page.printToPDF", options)?;
        self.call(None, "Target.closeTarget", json!({ "targetId": self.frame }))?;
        STANDARD.decode(printed["data"].as_str().unwrap_or_default()).map_err(io::Error::other)
    }

    fn call(&mut self, session: Option<&str>, method: &str, params: Value) -> io::Result<Value> {
        let id = self.connection.send(session, method, params)?;
        loop {
            if let Some(mut answer) = self.next_answer()?.filter(|answer| answer["id"] == id) {
                return match answer["error"]["message"].as_str() {
                    Some(message) => Err(io::Error::other(message.to_owned())),
                    None => Ok(answer["result"].take()),
                };
            }
        }
    }

    /// Reads one message, and deals with it if it is an event.
    fn next_answer(&mut self) -> io::Result<Option<Value>> {
        let message = self.connection.receive()?;
        let params = &message["params"];
        match message["method"].as_str() {
            None => return Ok(Some(message)),
            Some("Fetch.requestPaused") => self.answer(params)?,
            Some("Page.frameStoppedLoading") => {
                self.is_loaded |= self.html.is_none() && params["frameId"] == self.frame
            }
            Some("Inspector.targetCrashed") => return Err(io::Error::other("the page crashed it")),
            Some(_) => {}
        }
        Ok(None)
    }

    fn answer(&mut self, request: &Value) -> io::Result<()> {
        let (id, url) = (&request["requestId"], request["request"]["url"].as_str().unwrap_or_default());
        let kind = request["resourceType"].as_str().unwrap_or_default();
        let in_frame = !request["frameId"].is_null() && request["frameId"] != self.frame;
        let found = if kind == "Document" && !in_frame {
            // Served once, so that a `refresh` cannot put another page in its place.
            self.html.take().map(|html| (html.into_bytes(), "text/html; charset=utf-8"))
        } else {
            let path = url.strip_prefix(ORIGIN).filter(|path| path.starts_with('/')).unwrap_or(url);
            // The page's own files have been reported already, but nothing has looked inside its frames.
            let is_inside_frame = in_frame && kind != "Document";
            let bytes = if is_inside_frame { self.loader.load("file", path) } else { self.loader.read(path).ok() };
            bytes.map(|bytes| typed(bytes, kind))
        };
        let Some((body, media_type)) = found else {
            return self
                .connection
                .send(None, "Fetch.failRequest", json!({ "requestId": id, "errorReason": "Aborted" }))
                .map(drop);
        };
        let headers = json!([
            { "name": "Content-Type", "value": media_type },
            { "name": "Content-Security-Policy", "value": "script-src 'none'" },
            { "name": "Cache-Control", "value": "no-store" },
        ]);
        let response =
            json!({ "requestId": id, "responseCode": 200, "responseHeaders": headers, "body": STANDARD.encode(body) });
        self.connection.send(None, "Fetch.fulfillRequest", response).map(drop)
    }
}

/// A file with its type. Text is decoded as the embedded engine would, and sent as UTF-8.
fn typed(bytes: Vec<u8>, kind: &str) -> (Vec<u8>, &'static str) {
    match (kind, loader::media_type(&bytes)) {
        ("Stylesheet", _) => (crate::css::decode(&bytes).into_owned().into_bytes(), "text/css; charset=utf-8"),
        ("Document", "application/octet-stream") => {
            (job::text::decode_html(&bytes).into_owned().into_bytes(), "text/html; charset=utf-8")
        }
        (_, media_type) => (bytes, media_type),
    }
}
