//! What the kernel tells of the spool folder, gathered until the next look.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use notify::event::{AccessKind, AccessMode, ModifyKind, RenameMode};
use notify::{Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher as _};
use tokio::sync::Notify;

use super::survey::is_left_alone;

/// Past this many, hints are dropped and the files merely take their time to settle.
const MOST_HINTS: usize = 100_000;

/// The last thing that happened to a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Hint {
    /// It was renamed into place, so it is whole.
    Arrived,
    /// It was written to, and not closed.
    Open,
    Closed,
}

#[derive(Default)]
struct Shared {
    hints: Mutex<HashMap<PathBuf, Hint>>,
    wake: Notify,
}

pub(super) struct Watcher {
    /// `None` if the kernel has no watch to spare. The periodic look then finds the files.
    watcher: Option<RecommendedWatcher>,
    shared: Arc<Shared>,
}

impl Watcher {
    pub(super) fn new() -> Self {
        let shared = Arc::new(Shared::default());
        let handler = shared.clone();
        // The default mask has "opened" too, and then each look would cause the next.
        let config = notify::Config::default()
            .with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE)
            .with_follow_symlinks(false);
        let watcher = RecommendedWatcher::new(move |event| handler.note(event), config).inspect_err(|cause| {
            tracing::warn!("cannot watch spool_dir ({cause}); it is read every folder.scan instead")
        });
        Self { watcher: watcher.ok(), shared }
    }

    /// Watches a folder, in place of any earlier one of that path.
    pub(super) fn watch(&mut self, folder: &Path) {
        if let Some(watcher) = &mut self.watcher {
            let _ = watcher.unwatch(folder);
            if let Err(cause) = watcher.watch(folder, RecursiveMode::NonRecursive) {
                tracing::warn!("cannot watch {} ({cause}); it is read every folder.scan instead", folder.display());
            }
        }
    }

    pub(super) fn take_hints(&self) -> HashMap<PathBuf, Hint> {
        self.shared.hints.lock().map(|mut hints| std::mem::take(&mut *hints)).unwrap_or_default()
    }

    pub(super) async fn hinted(&self) {
        self.shared.wake.notified().await;
    }
}

impl Shared {
    fn note(&self, event: notify::Result<Event>) {
        let Ok(mut hints) = self.hints.lock() else { return };
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            hints.clear();
            return self.wake.notify_one();
        };
        let hint = match event.kind {
            EventKind::Modify(ModifyKind::Name(RenameMode::To)) => Some(Hint::Arrived),
            EventKind::Modify(ModifyKind::Data(_)) => Some(Hint::Open),
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => Some(Hint::Closed),
            EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(RenameMode::From)) => None,
            _ => return,
        };
        for path in event.paths.into_iter().filter(|path| !path.file_name().is_some_and(is_left_alone)) {
            match hint {
                // A writer may rename its file first and close it after.
                Some(Hint::Closed) if hints.get(&path) == Some(&Hint::Arrived) => {}
                Some(hint) if hints.len() < MOST_HINTS => drop(hints.insert(path, hint)),
                _ => drop(hints.remove(&path)),
            }
            self.wake.notify_one();
        }
    }
}
