//! The 9100 client against listeners with printers' habits.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use job::Format;
use job::delivery::FaultKind;

use super::*;
use crate::Uri;
use crate::testing::{Sample, listen, noise, reset, until};

/// More than the kernel will buffer.
const LARGE: usize = 12 << 20;

fn printer(address: std::net::SocketAddr, drain: Duration) -> RawPrinter {
    let Ok(Uri::Raw(uri)) = format!("socket://{address}").parse() else { panic!("{address}") };
    RawPrinter::new(uri, Timeouts { stall: Duration::from_millis(50), drain, ..Timeouts::default() })
}

fn device<T: Send + 'static>(habit: impl FnOnce(TcpStream) -> T + Send + 'static) -> (RawPrinter, JoinHandle<T>) {
    let (listener, address) = listen();
    (printer(address, Duration::from_secs(60)), thread::spawn(move || habit(listener.accept().unwrap().0)))
}

fn read_all(mut stream: &TcpStream) -> Vec<u8> {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).unwrap();
    bytes
}

async fn send(printer: &RawPrinter, bytes: &[u8], progress: &Progress) -> Result<Receipt, Fault> {
    printer.connect().await?.send(&Sample::new(Format::Zpl, bytes), progress).await
}

#[tokio::test]
async fn a_label_arrives_over_ipv4_and_ipv6_and_is_not_called_confirmed() {
    for any_port in ["127.0.0.1:0", "[::1]:0"] {
        let listener = TcpListener::bind(any_port).unwrap();
        let (printer, progress) = (printer(listener.local_addr().unwrap(), Duration::MAX), Progress::default());
        let device = thread::spawn(move || read_all(&listener.accept().unwrap().0));
        assert_eq!(send(&printer, b"^XA^XZ", &progress).await, Ok(Receipt { confirmed: false, note: None }));
        assert_eq!((device.join().unwrap(), progress.bytes()), (b"^XA^XZ".to_vec(), 6));
    }
}

#[tokio::test]
async fn a_refused_connection_is_unreachable() {
    let bound = tokio::net::TcpSocket::new_v4().unwrap();
    bound.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let fault = printer(bound.local_addr().unwrap(), Duration::MAX).connect().await.err().unwrap();
    assert_eq!((fault.kind, fault.sent), (FaultKind::Unreachable, Sent::Nothing));
    assert!(fault.message.contains(": connection refused;"), "{fault}");
}

#[tokio::test]
async fn a_device_that_hangs_up_first_has_been_sent_nothing() {
    for hang_up in [drop, reset] {
        let (go, wait) = mpsc::channel();
        let (printer, _) = device(move |stream| wait.recv().map(|()| hang_up(stream)));
        let connection = printer.connect().await.unwrap();
        go.send(()).unwrap();
        until(|| connection.gauge.is_broken() || connection.gauge.has_hung_up()).await;
        let fault = connection.send(&Sample::new(Format::Zpl, b"^XA^XZ"), &Progress::default()).await.unwrap_err();
        assert_eq!((fault.kind, fault.sent), (FaultKind::Lost, Sent::Nothing));
    }
}

#[tokio::test]
async fn a_device_that_only_closes_its_own_side_gets_everything() {
    let (printer, device) = device(|stream| stream.shutdown(Shutdown::Write).map(|()| read_all(&stream)).unwrap());
    let (connection, bytes) = (printer.connect().await.unwrap(), noise(300_000));
    until(|| connection.gauge.has_hung_up()).await;
    connection.send(&Sample::new(Format::Zpl, &bytes), &Progress::default()).await.unwrap();
    assert!(device.join().unwrap() == bytes);
}

#[tokio::test]
async fn a_reset_after_the_last_byte_is_a_receipt_only_from_a_printer_that_closes_so() {
    for length in [100, 300_001] {
        let (printer, device) = device(|stream| (read_all(&stream).len(), reset(stream)).0);
        let receipt = send(&printer.closing_by_reset(true), &noise(length), &Progress::default()).await.unwrap();
        assert!(receipt.note.unwrap().contains("reset"));
        assert_eq!(device.join().unwrap(), length);
    }
    let (printer, _) = device(|stream| (read_all(&stream).len(), reset(stream)).0);
    let fault = send(&printer, &noise(100), &Progress::default()).await.unwrap_err();
    assert_eq!((fault.kind, fault.sent), (FaultKind::Lost, Sent::All));
}

#[tokio::test]
async fn a_reset_before_the_last_byte_is_lost_even_if_our_kernel_had_it_all() {
    for (length, sent) in [(LARGE, Sent::Part), (120_000, Sent::All)] {
        let (progress, bytes) = (Progress::default(), noise(length));
        let watched = progress.clone();
        let (printer, _) = device(move |stream| {
            while !watched.is_stalled() {
                thread::sleep(Duration::from_millis(5));
            }
            reset(stream);
        });
        let fault = send(&printer, &bytes, &progress).await.unwrap_err();
        assert_eq!((fault.kind, fault.sent), (FaultKind::Lost, sent));
    }
}

#[tokio::test]
async fn a_stall_is_shown_and_outlasted_while_status_messages_are_read() {
    let (progress, bytes) = (Progress::default(), noise(LARGE));
    let watched = progress.clone();
    let (printer, device) = device(move |mut stream| {
        stream.write_all(&vec![b'.'; LARGE]).unwrap();
        while !watched.is_stalled() {
            thread::sleep(Duration::from_millis(5));
        }
        read_all(&stream)
    });
    assert_eq!(send(&printer, &bytes, &progress).await.unwrap().note, None);
    assert!(device.join().unwrap() == bytes && !progress.is_stalled());
}

#[tokio::test]
async fn dropping_a_stalled_upload_takes_back_what_the_kernel_holds() {
    let (printer, device) = device(|stream| stream);
    let (progress, bytes) = (Progress::default(), noise(120_000));
    tokio::select! {
        outcome = send(&printer, &bytes, &progress) => panic!("{outcome:?}"),
        () = until(|| progress.is_stalled()) => {}
    }
    let mut arrived = Vec::new();
    assert!(device.join().unwrap().read_to_end(&mut arrived).is_err());
    assert!(arrived.len() < bytes.len() && !progress.is_stalled());
}

#[tokio::test]
async fn a_device_that_never_closes_is_waited_for_less_once_that_is_known() {
    let (_listener, address) = listen();
    let printer = printer(address, Duration::from_millis(50));
    for patience in [50, 50, 5] {
        assert_eq!(printer.patience(100), Duration::from_millis(patience));
        assert_eq!(printer.patience(100_000), Duration::from_millis(patience * 5));
        let receipt = send(&printer, b"^XA^XZ", &Progress::default()).await.unwrap();
        assert!(receipt.note.unwrap().contains("did not close"));
    }
}

/// A printer that gives the next of these answers whenever it has read `cue`, and then repeats the last.
async fn confirm_with(dialect: Confirm, cue: &'static str, answers: Vec<String>) -> Result<Receipt, Fault> {
    let (mut printer, _device) = device(move |mut stream| {
        let (mut heard, mut byte, mut asked) = (Vec::new(), [0], 0);
        while stream.read_exact(&mut byte).is_ok() {
            heard.extend(byte);
            if heard.ends_with(cue.as_bytes()) {
                let _ = stream.write_all(answers[asked.min(answers.len() - 1)].as_bytes());
                asked += 1;
            }
        }
    });
    printer.timeouts = Timeouts { reply: Duration::from_secs(2), drain: Duration::from_secs(2), ..printer.timeouts };
    let connection = printer.confirming(Some(dialect)).connect().await?.named("17-abcdef", "Label");
    connection.send(&Sample::new(Format::Zpl, b"^XA^XZ"), &Progress::default()).await
}

#[tokio::test]
async fn the_end_of_another_job_confirms_nothing() {
    let end = "@PJL USTATUS JOB\r\nEND\r\nNAME=\"17-abcdefg 17-abcdef\"\r\n\x0c@PJL INFO STATUS\r\nCODE=10001\r\n\x0c";
    assert!(!confirm_with(Confirm::Pjl, "@PJL\r\n", vec![end.to_owned()]).await.unwrap().confirmed);
}

#[tokio::test]
async fn labels_that_vanish_during_a_pause_were_canceled() {
    let status = |(paused, formats)| {
        format!("\x02030,0,{paused},1218,00{formats},0,0,0,000,0,0,0\x03\x02000,0,0,0,0,2,4,0,00000000,1,000\x03")
    };
    let canceled = confirm_with(Confirm::Zebra, "~HS", [(0, 0), (1, 1), (1, 0), (0, 0)].map(status).into()).await;
    assert_eq!(canceled.map_err(|fault| (fault.kind, fault.sent)), Err((FaultKind::Canceled, Sent::All)));
    let resumed = confirm_with(Confirm::Zebra, "~HS", [(0, 0), (1, 1), (0, 1), (0, 0)].map(status).into()).await;
    assert!(resumed.unwrap().confirmed);
}
