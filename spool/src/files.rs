//! Each job's file: what is to be printed, and a manifest that describes the job without the database.
//!
//! ```text
//! printd-job 1 W 00000000000000001234     version, mark, offset of the manifest
//! ...the parts: documents, template, data...
//! {"job": ..., "work": ...}
//! ```

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};

use job::{Job, JobId};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use tempfile::{NamedTempFile, TempPath};

use crate::{Error, Result};

const MAGIC: &str = "printd-job 1 ";
const HEADER_LENGTH: usize = MAGIC.len() + "W ".len() + 20 + 1;

/// How far a job has come, as one byte of its file that is overwritten in place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Mark {
    Waiting = b'W',
    Held = b'H',
    /// Paper may have moved.
    Started = b'S',
    Completed = b'C',
    Canceled = b'X',
    Aborted = b'A',
}

/// A stretch of a job's file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub offset: u64,
    pub length: u64,
}

impl Span {
    pub fn read(self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.length as usize];
        File::open(path)?.read_exact_at(&mut bytes, self.offset)?;
        Ok(bytes)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    /// The job as it was submitted, before it had an id.
    pub job: Job,
    /// How to print the parts. The spool does not read it.
    pub work: Box<RawValue>,
}

/// The folders of job files in the state folder.
#[derive(Debug, Clone)]
pub struct Files {
    jobs: PathBuf,
    incoming: PathBuf,
}

impl Files {
    /// Makes the folders, and drops what was still arriving when the daemon last stopped.
    pub(crate) fn open(state_dir: &Path) -> Result<Self> {
        let files = Self { jobs: state_dir.join("jobs"), incoming: state_dir.join("incoming") };
        let _ = fs::remove_dir_all(&files.incoming);
        for folder in [&files.jobs, &files.incoming] {
            fs::DirBuilder::new().recursive(true).mode(0o700).create(folder).map_err(|e| Error::file(folder, &e))?;
        }
        Ok(files)
    }

    pub fn folders(&self) -> [&Path; 2] {
        [&self.jobs, &self.incoming]
    }

    pub fn path(&self, id: JobId) -> PathBuf {
        self.jobs.join(format!("{id}.job"))
    }

    /// Starts the file of a job that is not accepted yet.
    pub fn stage(&self) -> Result<Staged> {
        let io = |cause| Error::file(&self.incoming, &cause);
        let mut file = NamedTempFile::new_in(&self.incoming).map_err(io)?;
        file.write_all(&[b' '; HEADER_LENGTH]).map_err(io)?;
        Ok(Staged { file, length: HEADER_LENGTH as u64 })
    }

    /// Starts a new job's file with the parts of an old one, at the same offsets.
    pub fn stage_copy(&self, id: JobId) -> Result<Staged> {
        let path = self.path(id);
        let mut staged = self.stage()?;
        let copy = |staged: &mut Staged| {
            let mut file = File::open(&path)?;
            let (_, end) = read_header(&mut file)?;
            io::copy(&mut file.take(end - staged.length), staged.file.as_file_mut())?;
            staged.length = end;
            Ok(())
        };
        copy(&mut staged).map_err(|cause| Error::file(&path, &cause))?;
        Ok(staged)
    }

    pub fn manifest(&self, id: JobId) -> Result<Manifest> {
        let path = self.path(id);
        let read = || {
            let mut file = File::open(&path)?;
            let (_, offset) = read_header(&mut file)?;
            file.seek(SeekFrom::Start(offset))?;
            Ok(serde_json::from_str(&io::read_to_string(file)?)?)
        };
        read().map_err(|cause| Error::file(&path, &cause))
    }

    pub(crate) fn place(&self, sealed: Sealed, id: JobId) -> Result<()> {
        sealed.0.persist(self.path(id)).map_err(|failed| Error::file(&self.jobs, &failed.error))
    }

    /// Makes the names given by [`Self::place`] durable.
    pub(crate) fn sync_names(&self) -> Result<()> {
        File::open(&self.jobs).and_then(|folder| folder.sync_all()).map_err(Error::store)
    }

    pub(crate) fn mark(&self, id: JobId, mark: Mark) -> io::Result<()> {
        let file = OpenOptions::new().write(true).open(self.path(id))?;
        file.write_all_at(&[mark as u8], MAGIC.len() as u64)?;
        // If `Completed` is lost the file still says `Started`, which errs on the safe side.
        if mark == Mark::Completed { Ok(()) } else { file.sync_data() }
    }

    pub(crate) fn remove(&self, id: JobId) -> bool {
        fs::remove_file(self.path(id)).is_ok()
    }
}

/// Gives the mark and the offset of the manifest.
fn read_header(file: &mut File) -> io::Result<(u8, u64)> {
    let mut header = [0; HEADER_LENGTH];
    file.read_exact(&mut header)?;
    let parse = || {
        let (mark, offset) = std::str::from_utf8(&header).ok()?.strip_prefix(MAGIC)?.split_once(' ')?;
        Some((mark.bytes().next()?, offset.trim().parse().ok().filter(|offset| *offset >= HEADER_LENGTH as u64)?))
    };
    parse().ok_or_else(|| io::Error::other("it is not a job file of this version"))
}

/// A job's file while its parts are written. Dropping it removes it.
#[derive(Debug)]
pub struct Staged {
    file: NamedTempFile,
    length: u64,
}

impl Staged {
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<Span> {
        self.file.as_file_mut().write_all(bytes).map_err(|cause| Error::file(self.file.path(), &cause))?;
        let span = Span { offset: self.length, length: bytes.len() as u64 };
        self.length += span.length;
        Ok(span)
    }

    /// Adds the manifest and syncs the file.
    pub fn seal(mut self, manifest: &Manifest) -> Result<Sealed> {
        let span = self.append(&serde_json::to_vec(manifest).map_err(Error::store)?)?;
        let header = format!("{MAGIC}{} {:020}\n", Mark::Waiting as u8 as char, span.offset);
        let file = self.file.as_file();
        let synced = file.write_all_at(header.as_bytes(), 0).and_then(|()| file.sync_all());
        synced.map_err(|cause| Error::file(self.file.path(), &cause))?;
        Ok(Sealed(self.file.into_temp_path()))
    }
}

/// A whole, synced job file that waits for its id. Dropping it removes it.
#[derive(Debug)]
pub struct Sealed(TempPath);
