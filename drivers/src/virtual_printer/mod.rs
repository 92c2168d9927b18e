//! A network printer for tests, ours and our users'. It speaks IPP and port 9100, and keeps what it gets in a folder.
//!
//! Each document is kept byte for byte as `N.pdf`, `N.pwg`, `N.zpl` and so on, beside `N.json`, which says how it
//! came. The document appears last and whole, so a test can wait for its name.

mod description;
mod jobs;
mod operations;
mod server;
#[cfg(test)]
mod tests;
mod tray;

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use job::Format;
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

use self::operations::Printer;
use self::tray::Tray;
use crate::link::{describe, within};

/// On each port. Further clients wait their turn.
const MOST_CONNECTIONS: usize = 128;
/// A client that sends nothing for this long is cut off.
const IDLE: Duration = Duration::from_secs(300);

#[derive(Debug, Clone)]
pub struct Options {
    pub ipp: Option<SocketAddr>,
    pub raw: Option<SocketAddr>,
    pub out: PathBuf,
    /// What it takes over IPP. Empty means PDF, PWG Raster and JPEG.
    pub formats: Vec<Format>,
}

/// Serves until it is dropped.
#[derive(Debug)]
pub struct VirtualPrinter {
    ipp: Option<SocketAddr>,
    raw: Option<SocketAddr>,
    servers: JoinSet<()>,
}

impl VirtualPrinter {
    /// Port 0 takes any free port.
    pub async fn start(options: Options) -> io::Result<Self> {
        let tray = Arc::new(Tray::open(options.out).await?);
        let mut this = Self { ipp: None, raw: None, servers: JoinSet::new() };
        if let Some(address) = options.ipp {
            let printer = Arc::new(Printer::new(tray.clone(), options.formats));
            this.ipp = Some(this.listen(address, move |stream| server::serve(stream, printer.clone())).await?);
        }
        if let Some(address) = options.raw {
            this.raw = Some(this.listen(address, move |stream| serve_raw(stream, tray.clone())).await?);
        }
        Ok(this)
    }

    pub fn ipp_address(&self) -> Option<SocketAddr> {
        self.ipp
    }

    pub fn raw_address(&self) -> Option<SocketAddr> {
        self.raw
    }

    async fn listen<F: Future<Output = ()> + Send + 'static>(
        &mut self,
        address: SocketAddr,
        serve: impl Fn(TcpStream) -> F + Send + 'static,
    ) -> io::Result<SocketAddr> {
        let listener = TcpListener::bind(address).await.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot listen on {address}: {}; try another port", describe(&error)))
        })?;
        let bound = listener.local_addr()?;
        self.servers.spawn(async move {
            let mut connections = JoinSet::new();
            loop {
                tokio::select! {
                    Some(_) = connections.join_next() => {}
                    accepted = listener.accept(), if connections.len() < MOST_CONNECTIONS => match accepted {
                        Ok((stream, _)) => drop(connections.spawn(serve(stream))),
                        // Most likely out of file descriptors, which passes as connections end.
                        Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
                    },
                }
            }
        });
        Ok(bound)
    }
}

/// One connection is one job. It is closed only once the job is in the folder.
async fn serve_raw(mut stream: TcpStream, tray: Arc<Tray>) {
    let mut arrival = tray.receive();
    let mut piece = Vec::with_capacity(64 * 1024);
    let outcome = async {
        while within(IDLE, stream.read_buf(&mut piece)).await? > 0 {
            arrival.write(&piece).await?;
            piece.clear();
        }
        io::Result::Ok(())
    };
    let is_complete = outcome.await.is_ok();
    let kept = arrival.keep(tray::Label::raw(), is_complete).await;
    if kept.is_err() || !is_complete {
        let _ = socket2::SockRef::from(&stream).set_linger(Some(Duration::ZERO));
    }
}
