//! `virtual:` printers: folders that get a file for each job.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use job::delivery::{Fault, FaultKind, Receipt, Sent};
use job::{Format, JobId, Reason};
use serde_json::Value;

use crate::Document;
use crate::document::{Pieces, blocking};

/// Writes `ID.EXT` and then `ID.json`, each whole or not at all, and makes the folder if need be. Doing it again is
/// harmless, so a fault of the folder is `Unreachable`, with nothing sent.
pub async fn write_to_folder(
    folder: &Path,
    id: JobId,
    document: &Document,
    ticket_json: &[u8],
) -> Result<Receipt, Fault> {
    let owned = document.clone();
    let pieces = blocking(move || Pieces::open(&owned)).await.map_err(|e| document.fault(&e, Sent::Nothing))?;
    let (path, extension, ticket) = (folder.to_owned(), document.format.extension(), ticket_json.to_vec());
    match blocking(move || write(&path, id, extension, pieces, &ticket)).await {
        Ok(()) => Ok(Receipt { confirmed: true, note: None }),
        Err(error) => Err(Fault {
            kind: FaultKind::Unreachable,
            sent: Sent::Nothing,
            reason: Reason::PRINTER_OFFLINE,
            message: format!("cannot write to {}: {error}; check its permissions and free space", folder.display()),
        }),
    }
}

fn write(folder: &Path, id: JobId, extension: &str, mut pieces: Pieces, ticket: &[u8]) -> io::Result<()> {
    make_folder(folder)?;
    let handle = File::open(folder)?;
    // A write whose future was dropped runs on, and must not share its dot file with the next try. Some network
    // file systems cannot lock a folder, which is no reason not to print.
    let _ = handle.lock();
    move_aside(folder, id, ticket)?;
    write_whole(folder, &format!("{id}.{extension}"), |file| {
        while pieces.remaining() > 0 {
            file.write_all(&pieces.read()?)?;
        }
        Ok(())
    })?;
    write_whole(folder, &format!("{id}.json"), |file| file.write_all(ticket))?;
    sync_folder(&handle)
}

/// Ids start again when the state is reset. Another job's files under this id become `ID-1.*`, or the next free name.
fn move_aside(folder: &Path, id: JobId, ticket: &[u8]) -> io::Result<()> {
    let created = |ticket: &[u8]| serde_json::from_slice::<Value>(ticket).ok()?.get("created_at").cloned();
    match fs::read(folder.join(format!("{id}.json"))) {
        Ok(old) if created(&old) != created(ticket) => {}
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => return Ok(()),
    }
    // The ticket goes last, so that a move that is interrupted is taken up again.
    let extensions = Format::ALL.iter().map(|format| format.extension()).chain(["json"]);
    let old = |extension: &str| folder.join(format!("{id}.{extension}"));
    let new = |number: u64, extension: &str| folder.join(format!("{id}-{number}.{extension}"));
    let present = extensions.filter(|extension| old(extension).exists());
    let number = (1..).find(|number| present.clone().all(|extension| !new(*number, extension).exists())).unwrap_or(0);
    for extension in present {
        fs::rename(old(extension), new(number, extension))?;
    }
    Ok(())
}

fn make_folder(folder: &Path) -> io::Result<()> {
    let missing = folder.ancestors().take_while(|folder| !folder.exists()).count();
    fs::create_dir_all(folder)?;
    let mut parents = folder.ancestors().skip(1).take(missing).filter_map(|parent| File::open(parent).ok());
    parents.try_for_each(|parent| sync_folder(&parent))
}

fn sync_folder(folder: &File) -> io::Result<()> {
    match folder.sync_all() {
        // The file system has no such operation.
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

fn write_whole(folder: &Path, name: &str, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let draft = folder.join(format!(".{name}.part"));
    // Removing first means that a link left under this name is never written through.
    let _ = fs::remove_file(&draft);
    let mut file = File::create_new(&draft)?;
    let outcome = fill(&mut file).and_then(|()| file.sync_all()).and_then(|()| fs::rename(&draft, folder.join(name)));
    outcome.inspect_err(|_| drop(fs::remove_file(&draft)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Sample, names_in};

    #[tokio::test]
    async fn writing_twice_leaves_one_document_and_its_ticket() {
        let (root, sample) = (tempfile::tempdir().unwrap(), Sample::new(Format::Zpl, b"^XA^XZ"));
        let (folder, document) = (root.path().join("a/b"), Document { repeat: 2, ..sample.clone() });
        for _ in 0..2 {
            assert!(write_to_folder(&folder, 17, &document, b"{}").await.unwrap().confirmed);
        }
        assert_eq!(names_in(&folder), ["17.json", "17.zpl"]);
        assert_eq!(fs::read(folder.join("17.zpl")).unwrap(), b"^XA^XZ^XA^XZ");
        assert_eq!(fs::read(folder.join("17.json")).unwrap(), b"{}");
    }

    #[tokio::test]
    async fn another_job_of_the_same_id_is_moved_aside() {
        let root = tempfile::tempdir().unwrap();
        for (day, format) in [(1, Format::Zpl), (2, Format::Pdf), (3, Format::Zpl), (3, Format::Zpl)] {
            let ticket = format!("{{\"created_at\": \"day {day}\"}}");
            write_to_folder(root.path(), 1, &Sample::new(format, &[day]), ticket.as_bytes()).await.unwrap();
        }
        assert_eq!(names_in(root.path()), ["1-1.json", "1-1.zpl", "1-2.json", "1-2.pdf", "1.json", "1.zpl"]);
        assert_eq!(
            ["1-1.zpl", "1-2.pdf", "1.zpl"].map(|name| fs::read(root.path().join(name)).unwrap()),
            [[1], [2], [3]]
        );
    }

    #[tokio::test]
    async fn a_folder_that_cannot_be_made_is_unreachable() {
        let sample = Sample::new(Format::Pdf, b"%PDF-");
        let fault = write_to_folder(&sample.path.join("below"), 1, &sample, b"{}").await.unwrap_err();
        assert_eq!((fault.kind, fault.sent), (FaultKind::Unreachable, Sent::Nothing));
    }
}
