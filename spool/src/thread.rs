//! The thread that owns the books, and the handle to it.

use std::fs::{DirBuilder, File, TryLockError};
use std::os::unix::fs::DirBuilderExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use jiff::Timestamp;
use tokio::sync::oneshot;

use crate::{Books, Change, Error, Files, Limits, Result, state_dir};

/// A batch ends here even if more requests wait, so that the first of them is not kept waiting.
const MOST_IN_A_BATCH: usize = 1024;

/// Runs against the books. It gives back the way to answer its caller, or the failure that stops the spool.
type Request = Box<dyn FnOnce(&mut Books) -> Result<Answer> + Send>;
type Answer = Box<dyn FnOnce() + Send>;

/// A handle to the spool. The spool closes when the last clone is dropped.
#[derive(Clone)]
pub struct Spool {
    requests: mpsc::Sender<Request>,
    files: Files,
    rebuild_report: Arc<[String]>,
}

impl Spool {
    /// Opens the state folder, making it if need be. `listener` hears each change once it is on disk, and at last the
    /// failure that stopped the spool, if one did. It must not block.
    pub fn open(
        state_dir: &Path,
        limits: Limits,
        mut listener: impl FnMut(Result<Change>) + Send + 'static,
    ) -> Result<Self> {
        let lock = lock(state_dir)?;
        let files = Files::open(state_dir)?;
        let (books, report) = state_dir::open(state_dir, &files, &limits)?;
        // The folders made above, and the state folder itself, must outlast a power cut too.
        for folder in state_dir.ancestors().take(2) {
            let _ = state_dir::sync(folder);
        }

        let (requests, waiting) = mpsc::channel();
        let folder = state_dir.to_owned();
        let serve = move || {
            let served = catch_unwind(AssertUnwindSafe(|| serve(books, &waiting, &mut listener)));
            let served = served.unwrap_or_else(|_| Err(Error::store("a request panicked, which is a bug")));
            // Start-up reads little, so it would not meet this damage, and the daemon would stop again and again.
            if let Err(Error::Damaged(cause)) = &served {
                let _ = state_dir::ask_for_rebuild(&folder, cause);
            }
            drop(lock);
            if let Err(failure) = served {
                listener(Err(failure));
            }
        };
        std::thread::Builder::new().name("spool".into()).spawn(serve).map_err(Error::store)?;
        Ok(Self { requests, files, rebuild_report: report.into() })
    }

    /// If opening met a damaged database and rebuilt it, the lines that a person must read. Otherwise none.
    pub fn rebuild_report(&self) -> &[String] {
        &self.rebuild_report
    }

    pub fn files(&self) -> &Files {
        &self.files
    }

    /// Runs `request` on the books and gives its result once all that it changed is synced.
    ///
    /// The request takes its place in line when this is called, and runs even if the future is dropped.
    pub fn run<T, F>(&self, request: F) -> impl Future<Output = Result<T>> + Send + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce(&mut Books) -> Result<T> + Send + 'static,
    {
        let (answer, answered) = oneshot::channel();
        let _ = self.requests.send(Box::new(move |books| match request(books) {
            Err(failure) if failure.stops_the_spool() => Err(failure),
            result => Ok(Box::new(move || drop(answer.send(result)))),
        }));
        async { answered.await.unwrap_or(Err(Error::Closed)) }
    }
}

fn lock(state_dir: &Path) -> Result<File> {
    let io = |cause| Error::file(state_dir, &cause);
    DirBuilder::new().recursive(true).mode(0o700).create(state_dir).map_err(io)?;
    let file = File::create(state_dir.join("lock")).map_err(io)?;
    // A daemon that was just killed holds the lock until the kernel has finished with it.
    for _ in 0..100 {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
            Err(TryLockError::Error(cause)) => return Err(io(cause)),
        }
    }
    Err(Error::Conflict(format!(
        "another printd is using {}; stop it, or give this one a state_dir of its own",
        state_dir.display()
    )))
}

fn serve(
    mut books: Books,
    requests: &mpsc::Receiver<Request>,
    listener: &mut impl FnMut(Result<Change>),
) -> Result<()> {
    loop {
        let until_expiry = books.queues.first_expiry().map_or(Duration::MAX, |(at, _)| {
            // The wall clock can jump, so look again now and then.
            Duration::try_from(at.duration_since(Timestamp::now())).unwrap_or_default().min(Duration::from_secs(60))
        });
        let first = match requests.recv_timeout(until_expiry) {
            Ok(request) => Some(request),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        books.now = Timestamp::now();
        books.expire()?;
        let batch = first.into_iter().chain(requests.try_iter()).take(MOST_IN_A_BATCH);
        let answers = batch.map(|request| request(&mut books)).collect::<Result<Vec<_>>>()?;
        books.commit()?.into_iter().map(Ok).for_each(&mut *listener);
        answers.into_iter().for_each(|answer| answer());
    }
}
