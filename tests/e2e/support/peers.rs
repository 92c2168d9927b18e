//! Printers: the PWG's reference one, a bare port 9100, and our own virtual one.

use std::io::{BufRead, BufReader, Read};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Arc, Mutex};

use rustix::net::{self, AddressFamily, SocketFlags, SocketType};
use serde_json::Value;
use tempfile::TempDir;

use super::{PRINTD, Running, files_in, run, until};

/// A port on which nothing listens yet. It is below the range that the kernel hands out, so nothing takes it meanwhile.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let first = 10_000 + (std::process::id() % 40) as u16 * 500;
    let ports = std::iter::repeat_with(|| first + NEXT.fetch_add(1, Ordering::Relaxed));
    // The trial socket does not listen: another test's fork can keep it open for a moment, and it must not be in the way.
    let is_free = |port: &u16| {
        let socket = net::socket_with(AddressFamily::INET, SocketType::STREAM, SocketFlags::CLOEXEC, None).unwrap();
        net::sockopt::set_socket_reuseaddr(&socket, true).unwrap();
        net::bind(&socket, &SocketAddr::from(([127, 0, 0, 1], *port))).is_ok()
    };
    ports.take(2000).find(is_free).unwrap()
}

/// CUPS's `ippeveprinter`, keeping each document.
pub struct IppEve {
    _printer: Running,
    _bus: Running,
    folder: TempDir,
    port: u16,
}

impl IppEve {
    pub fn start(formats: &str, options: &[&str]) -> Self {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
        // It will not start without a bus to look for Avahi on, so it gets an empty one and announces nothing.
        let bus = folder.path().join("bus");
        let address = format!("unix:path={}", bus.display());
        let mut dbus = Command::new("dbus-daemon");
        let _bus = Running::start(dbus.args(["--session", "--nofork", "--address", &address]).stderr(Stdio::null()));
        until("the bus", || bus.exists());
        let [kept, keys] = ["kept", "keys"].map(|name| folder.path().join(name));
        [&kept, &keys].iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
        let mut printer = Command::new("/usr/sbin/ippeveprinter");
        printer.env("DBUS_SYSTEM_BUS_ADDRESS", address).stderr(Stdio::null());
        printer.args(["-r", "off", "-n", "localhost", "-k", "-c", "/bin/true", "-f", formats, "-p", &port.to_string()]);
        let _printer = Running::start(printer.arg("-d").arg(kept).arg("-K").arg(keys).args(options).arg("Reference"));
        until("ippeveprinter", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        Self { _printer, _bus, folder, port }
    }

    pub fn uri(&self) -> String {
        format!("ipp://localhost:{}/ipp/print", self.port)
    }

    pub fn documents(&self) -> Vec<PathBuf> {
        let mut files = files_in(&self.folder.path().join("kept"));
        files.retain(|file| file.extension().is_some_and(|extension| extension != "prn"));
        files
    }

    /// A job's attribute, as `ipptool` reads it.
    pub fn attribute(&self, job: u32, name: &str) -> Option<String> {
        let uri = format!("{}/{job}", self.uri());
        let report = run(Command::new("ipptool").args(["-tv", &uri, "get-job-attributes.test"])).ok();
        let line = report.lines().map(str::trim).find(|line| line.starts_with(&format!("{name} (")))?;
        Some(line.split_once(" = ")?.1.to_owned())
    }

    pub fn copies(&self, job: u32) -> usize {
        self.attribute(job, "copies").map_or(1, |copies| copies.parse().unwrap())
    }
}

/// A listener that keeps what each connection sends, as a printer on port 9100 does.
pub struct Listener {
    port: u16,
    received: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Listener {
    pub fn start() -> Self {
        Self::at(free_port())
    }

    pub fn at(port: u16) -> Self {
        let listener = TcpListener::bind(("127.0.0.1", port)).unwrap();
        let received = Arc::new(Mutex::new(Vec::new()));
        let kept = received.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let mut bytes = Vec::new();
                let _ = stream.read_to_end(&mut bytes);
                kept.lock().unwrap().extend((!bytes.is_empty()).then_some(bytes));
            }
        });
        Self { port, received }
    }

    pub fn uri(&self) -> String {
        raw_uri(self.port)
    }

    pub fn received(&self) -> Vec<Vec<u8>> {
        self.received.lock().unwrap().clone()
    }
}

pub fn raw_uri(port: u16) -> String {
    format!("socket://127.0.0.1:{port}")
}

/// `printd virtual-printer`.
pub struct Virtual {
    _process: Running,
    folder: TempDir,
    pub ipp: String,
    pub raw: String,
}

impl Virtual {
    /// A fault that lasts while the file `.fault` exists does so until [`mend`](Self::mend).
    pub fn with_faults(faults: &[&str]) -> Self {
        Self::start(&faults.iter().flat_map(|fault| ["--fault", fault]).collect::<Vec<_>>())
    }

    pub fn mend(&self) {
        std::fs::remove_file(self.folder.path().join(".fault")).unwrap();
    }

    /// What each document put on paper.
    pub fn sheets(&self) -> Vec<u64> {
        self.jobs().iter().map(|(_, record)| record["sheets"].as_u64().expect("the sheets are counted")).collect()
    }

    pub fn start(options: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(".fault"), "").unwrap();
        let [ipp, raw] = [free_port(), free_port()].map(|port| format!("127.0.0.1:{port}"));
        let mut command = Command::new(PRINTD);
        command.args(["virtual-printer", "--ipp", &ipp, "--raw", &raw, "--out"]).arg(folder.path()).args(options);
        let mut process = Running::start(command.stdout(Stdio::piped()).stderr(Stdio::null()));
        let mut uris = BufReader::new(process.0.stdout.take().unwrap()).lines().map(Result::unwrap);
        Self { ipp: uris.next().unwrap(), raw: uris.next().unwrap(), _process: process, folder }
    }

    /// Each document that it kept, with its attributes.
    pub fn jobs(&self) -> Vec<(PathBuf, Value)> {
        let is_document = |file: &PathBuf| {
            file.extension().unwrap_or_default() != "json"
                && !file.file_name().unwrap().to_string_lossy().starts_with('.')
        };
        let job = |file: PathBuf| {
            let attributes = serde_json::from_slice(&std::fs::read(file.with_extension("json")).unwrap()).unwrap();
            (file, attributes)
        };
        files_in(self.folder.path()).into_iter().filter(is_document).map(job).collect()
    }
}
