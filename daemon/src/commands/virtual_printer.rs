//! `printd virtual-printer`.

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::Context;
use drivers::virtual_printer::{Habit, Options, VirtualPrinter};
use job::Format;
use tokio::signal::unix::{SignalKind, signal};

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("listen").required(true).multiple(true), after_help = Habit::help())]
pub(crate) struct Arguments {
    /// Where to speak IPP, as in 127.0.0.1:8631; a bare port is on loopback, and port 0 is any free one
    #[arg(long, value_name = "ADDR", value_parser = address, group = "listen")]
    ipp: Option<SocketAddr>,
    /// Where to take raw jobs, as a printer does on port 9100
    #[arg(long, value_name = "ADDR", value_parser = address, group = "listen")]
    raw: Option<SocketAddr>,
    /// The folder that keeps each document, beside its attributes as JSON
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The formats to offer over IPP [default: pdf,pwg,jpeg]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    formats: Vec<Format>,
    /// A real printer's fault to rehearse, from the list below; it may be given more than once
    #[arg(long, value_name = "NAME[=VALUE]")]
    fault: Vec<Habit>,
}

fn address(written: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = written.trim_start_matches(':').parse::<u16>() {
        return Ok(([127, 0, 0, 1], port).into());
    }
    crate::config::listening_address(written)
        .ok_or_else(|| "write an address and a port, as in 127.0.0.1:8631".to_owned())
}

pub(crate) async fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Arguments { ipp, raw, out, formats, fault } = arguments;
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let printer = VirtualPrinter::start_with(Options { ipp, raw, out: out.clone(), formats }, fault).await;
    let printer = printer.context("cannot start the virtual printer")?;
    let scheme = if printer.has_tls() { "ipps" } else { "ipp" };
    printer.ipp_address().into_iter().for_each(|address| println!("{scheme}://{address}/ipp/print"));
    printer.raw_address().into_iter().for_each(|address| println!("socket://{address}"));
    tracing::info!("the virtual printer is ready, and keeps what it gets in {}", out.display());
    tokio::select! {
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    Ok(())
}
