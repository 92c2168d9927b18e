//! The thread that starts and ends Chromium.
//!
//! A sandbox applied to the calling thread later on does not hold for this one, and the kernel ends the browser when
//! this thread ends, however that comes about.

use std::ffi::OsString;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use rustix::process::{self, Pid, Resource, Rlimit, Signal};

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    // No name and no address resolves, so even a request that is not intercepted goes nowhere.
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--disable-features=Translate,MediaRouter,OptimizationHints,NetworkTimeServiceQuerying,BackForwardCache",
    "--disable-breakpad",
    "--disable-crash-reporter",
    "--disable-default-apps",
    "--disable-extensions",
    "--disable-dev-shm-usage",
    "--disable-gpu",
    "--font-render-hinting=none",
    "--blink-settings=lazyLoadEnabled=false",
    "--no-first-run",
    "--mute-audio",
    "--password-store=basic",
];

/// Chromium reads descriptor 3 and writes descriptor 4.
const WITH_PIPE: &str = r#"exec "$0" "$@" 3<&0 4>&0 </dev/null"#;

enum Order {
    /// Ends the browser that is running, if any, and starts one on this socket.
    Start(UnixStream, Sender<io::Result<()>>),
    Stop,
}

pub(super) struct Launcher {
    orders: Option<Sender<Order>>,
    thread: Option<JoinHandle<()>>,
}

impl Launcher {
    pub(super) fn new(program: PathBuf, home: PathBuf, font_dirs: Vec<PathBuf>) -> io::Result<Self> {
        let (orders, queue) = channel();
        let thread =
            std::thread::Builder::new().name("chromium".to_owned()).stack_size(256 << 10).spawn(move || {
                let mut running = None;
                for order in queue {
                    stop(running.take(), &home);
                    if let Order::Start(socket, reply) = order {
                        let started = start(&program, &home, &font_dirs, socket);
                        let _ = reply.send(started.map(|child| running = Some(child)));
                    }
                }
                stop(running, &home);
            })?;
        Ok(Self { orders: Some(orders), thread: Some(thread) })
    }

    /// The socket of a new browser.
    pub(super) fn start(&self) -> io::Result<UnixStream> {
        let ((ours, theirs), (reply, answer)) = (UnixStream::pair()?, channel());
        self.send(Order::Start(theirs, reply));
        answer.recv().map_err(io::Error::other)??;
        Ok(ours)
    }

    pub(super) fn stop(&self) {
        self.send(Order::Stop);
    }

    fn send(&self, order: Order) {
        let _ = self.orders.as_ref().map(|orders| orders.send(order));
    }
}

impl Drop for Launcher {
    fn drop(&mut self) {
        self.orders = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn start(program: &Path, home: &Path, font_dirs: &[PathBuf], socket: UnixStream) -> io::Result<Child> {
    std::fs::create_dir_all(home.join(".config/fontconfig"))?;
    let escaped = font_dirs.iter().map(|dir| dir.to_string_lossy().replace('&', "&amp;").replace('<', "&lt;"));
    let dirs: String = escaped.map(|dir| format!("<dir>{dir}</dir>")).collect();
    std::fs::write(home.join(".config/fontconfig/fonts.conf"), format!("<fontconfig>{dirs}</fontconfig>"))?;

    let mut profile = OsString::from("--user-data-dir=");
    profile.push(home.join("profile"));
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(WITH_PIPE).arg(program).args(FLAGS).arg(profile);
    // Chromium's own sandbox refuses to run as root.
    command.args(process::geteuid().is_root().then_some("--no-sandbox")).arg("about:blank");
    command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path))).env("HOME", home);
    // It makes a socket in this folder, and the path of a socket must be short.
    command.envs((home.as_os_str().len() < 56).then_some(("TMPDIR", home)));
    command.stdin(OwnedFd::from(socket)).stdout(Stdio::null()).stderr(Stdio::null()).process_group(0);
    let prepare = || {
        let most = process::getrlimit(Resource::Data).maximum;
        process::setrlimit(Resource::Data, Rlimit { current: most, maximum: most })?;
        Ok(process::set_parent_process_death_signal(Some(Signal::KILL))?)
    };
    // SAFETY: between fork and exec, `prepare` makes three system calls, and neither allocates nor takes a lock.
    #[allow(unsafe_code)]
    unsafe {
        command.pre_exec(prepare);
    }
    command.spawn()
}

fn stop(child: Option<Child>, home: &Path) {
    if let Some(mut child) = child {
        let _ = process::kill_process_group(Pid::from_child(&child), Signal::KILL);
        let _ = child.wait();
        let _ = std::fs::remove_dir_all(home);
    }
}
