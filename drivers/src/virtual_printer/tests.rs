//! The virtual printer against CUPS's ipptool, our own client and bare sockets.

use std::fs;
use std::process::Command;

use job::delivery::{FaultKind, RemoteState};
use job::{Sides, Ticket};
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::*;
use crate::testing::{PDF, Sample, ipp_printer, names_in, noise, reset, run, submission, until};
use crate::{Document, IppPrinter, Progress, Timeouts};

struct Rig {
    printer: VirtualPrinter,
    out: TempDir,
}

impl Rig {
    async fn start(out: TempDir) -> Self {
        let any = Some(([127, 0, 0, 1], 0).into());
        let options = Options { ipp: any, raw: any, out: out.path().into(), formats: Vec::new() };
        Self { printer: VirtualPrinter::start(options).await.unwrap(), out }
    }

    async fn new() -> Self {
        Self::start(TempDir::new().unwrap()).await
    }

    fn uri(&self) -> String {
        format!("ipp://{}/any/path", self.printer.ipp_address().unwrap())
    }

    fn client(&self) -> IppPrinter {
        ipp_printer(&self.uri(), None, Timeouts::default())
    }

    /// A document and its record, once they are there.
    async fn kept(&self, name: &str) -> (Vec<u8>, Value) {
        let path = self.out.path().join(name);
        until(|| path.exists()).await;
        (fs::read(&path).unwrap(), serde_json::from_slice(&fs::read(path.with_extension("json")).unwrap()).unwrap())
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn ipptool_passes_its_stock_tests() {
    let (rig, folder) = (Rig::new().await, TempDir::new().unwrap());
    let document = folder.path().join("in.pdf");
    fs::write(&document, PDF).unwrap();
    for (framing, test) in
        [("-C", "print-job"), ("-L", "create-job"), ("-C", "get-printer-attributes"), ("-C", "ipp-1.1")]
    {
        let mut ipptool = Command::new("ipptool");
        ipptool.args(["-t", "-d", "NOPRINT=1", framing, "-f"]).arg(&document).arg(rig.uri());
        let report = run(ipptool.arg(format!("{test}.test")));
        assert!(report.contains("[PASS]") && !report.contains("[FAIL]"), "{report}");
    }
    assert_eq!([rig.kept("1.pdf").await.0, rig.kept("2.pdf").await.0], [PDF, PDF]);
}

#[tokio::test]
async fn our_client_prints_and_the_record_has_the_settings() {
    let (rig, sample) = (Rig::new().await, Sample::new(Format::Pdf, PDF));
    let (client, media) = (rig.client(), "62x29mm".parse().ok());
    let ticket =
        Ticket { copies: 5, media, sides: Some(Sides::LongEdge), tray: Some("manual".into()), ..<_>::default() };
    let job = submission(client.probe(Some(Format::Pdf)).await.unwrap(), ticket);
    assert!(job.capabilities.makes_copies(Format::Pdf, &job.ticket));

    let id = client.create_job(&job).await.unwrap();
    let waiting = client.find_job("17-1", "ann").await.unwrap().unwrap();
    assert_eq!((waiting.id, waiting.state, waiting.impressions), (id, RemoteState::Pending, Some(0)));
    client.send_document(id, &job, &sample, &Progress::default()).await.unwrap();
    assert_eq!(client.job(id, "ann").await.unwrap().unwrap().state, RemoteState::Completed);
    assert_eq!(client.cancel_job(id, "ann").await.unwrap_err().kind, FaultKind::Refused);

    let record = json!({
        "via": "ipp", "job-name": "17-1 Invoice", "user": "ann", "document-format": "application/pdf",
        "bytes": PDF.len(), "complete": true, "job-id": id, "copies": 5, "sides": "two-sided-long-edge",
        "multiple-document-handling": "separate-documents-collated-copies",
        "media-col": {"media-size": {"x-dimension": 6200, "y-dimension": 2900}, "media-source": "manual"},
    });
    let (bytes, mut kept) = rig.kept("1.pdf").await;
    kept.as_object_mut().unwrap().retain(|name, _| name != "sheets");
    assert_eq!((bytes, kept), (PDF.to_vec(), record));
}

#[tokio::test]
async fn a_canceled_job_takes_no_document_and_a_cut_one_is_marked() {
    let (rig, progress) = (Rig::new().await, Progress::default());
    let (client, sample) = (rig.client(), Sample::new(Format::Zpl, &noise(100_000)));
    let job = submission(client.probe(None).await.unwrap(), Ticket::default());
    let canceled = client.create_job(&job).await.unwrap();
    client.cancel_job(canceled, "ann").await.unwrap();
    assert_eq!(client.send_document(canceled, &job, &sample, &progress).await.unwrap_err().kind, FaultKind::Canceled);
    assert!(names_in(rig.out.path()).is_empty());

    let endless = Document { repeat: 40_000, ..sample.clone() };
    tokio::select! {
        outcome = client.print_job(&job, &endless, &progress) => panic!("{outcome:?}"),
        () = until(|| fs::metadata(rig.out.path().join(".1.part")).is_ok_and(|draft| draft.len() > 0)) => {}
    }
    assert_eq!(rig.kept("1.bin").await.1["complete"], false);
}

#[tokio::test]
async fn raw_jobs_count_on_from_the_folder_and_an_empty_connection_is_none() {
    let out = TempDir::new().unwrap();
    fs::write(out.path().join("41.pdf"), PDF).unwrap();
    let (rig, long) = (Rig::start(out).await, noise(300_000));
    let connect = || TcpStream::connect(rig.printer.raw_address().unwrap());
    for bytes in [&b""[..], b"\r\n^XA^XZ", &long] {
        let mut stream = connect().await.unwrap();
        stream.write_all(bytes).await.and(stream.shutdown().await).unwrap();
        stream.read_to_end(&mut Vec::new()).await.unwrap();
    }
    assert_eq!(names_in(rig.out.path()), ["41.pdf", "42.json", "42.zpl", "43.bin", "43.json"]);
    let (bytes, record) = rig.kept("43.bin").await;
    assert!(bytes == long);
    assert_eq!([&record["via"], &record["copies"], &record["complete"]], [&json!("raw"), &json!(1), &json!(true)]);

    let mut stream = connect().await.unwrap();
    stream.write_all(b"%!PS").await.unwrap();
    until(|| rig.out.path().join(".44.part").exists()).await;
    reset(stream.into_std().unwrap());
    assert_eq!(rig.kept("44.ps").await.1["complete"], false);
}

#[tokio::test]
async fn a_body_that_is_not_ipp_is_a_bad_request() {
    let rig = Rig::new().await;
    let mut stream = TcpStream::connect(rig.printer.ipp_address().unwrap()).await.unwrap();
    stream.write_all(b"POST / HTTP/1.0\r\nContent-Length: 12\r\n\r\nhello, world").await.unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).await.unwrap();
    assert!(response.starts_with("HTTP/1.0 400"), "{response}");
}
