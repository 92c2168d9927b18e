//! The store on sled 0.34, with the precautions that it needs.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Duration;

use super::{Batch, Pair, Store};
use crate::{Error, Result};

/// sled moves a tree node of more than about 128 KiB to a blob file that it never syncs, and a node holds about 16
/// values. So a longer value is cut into pieces of this size, each under a key of its own.
const PIECE: usize = 2000;
/// Sorts after every key of the layout, so that no range meets a piece.
const PIECE_PREFIX: u8 = 0xff;
/// Holds the sum of [`digest`] over every other pair. sled passes over damage in the middle of its log, and then has
/// old values for some keys beside new ones for the rest.
const SUM: &[u8] = &[0];
/// Says that there is a sum, from the far end of the tree, so that the loss of the sum is noticed too.
const HAS_SUM: &[u8] = &[0xfe];
/// sled's real use is several times its cache.
const CACHE_BYTES: u64 = 2 << 20;

pub(crate) struct SledStore {
    db: sled::Db,
    /// On Linux sled's `flush` only starts the write-back, so this handle to its log does the real sync.
    log: File,
    sum: u64,
}

impl SledStore {
    /// The caller holds the state folder's lock.
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let io = |cause| Error::file(folder, &cause);
        fs::create_dir_all(folder).map_err(io)?;
        // A kill during an earlier open leaves half a snapshot, which sled would read as corruption.
        for entry in fs::read_dir(folder).map_err(io)? {
            let path = entry.map_err(io)?.path();
            if path.extension().is_some_and(|extension| extension == "generating") {
                fs::remove_file(path).map_err(io)?;
            }
        }
        let db = guard(|| open_db(folder))?;
        for synced in [&folder.join("conf"), folder] {
            File::open(synced).and_then(|file| file.sync_all()).map_err(io)?;
        }
        let mut store = Self { db, log: File::open(folder.join("db")).map_err(io)?, sum: 0 };
        store.verify()?;
        Ok(store)
    }

    fn verify(&mut self) -> Result<()> {
        let add = |sum: u64, pair: sled::Result<(sled::IVec, sled::IVec)>| {
            let (key, value) = pair?;
            // sled evicts only after many look-ups, and a scan makes so few that it would keep most of what it read.
            self.db.contains_key(&key)?;
            Ok(if key == SUM { sum } else { sum.wrapping_add(digest(&key, &value)) })
        };
        self.sum = guard(|| self.db.iter().try_fold(0, add))?;
        match guard(|| Ok((self.db.get(SUM)?, self.db.contains_key(HAS_SUM)?)))? {
            (None, false) => self.commit([(HAS_SUM.to_vec(), Some(Vec::new()))].into()),
            (Some(sum), _) if sum == self.sum.to_be_bytes() => Ok(()),
            _ => Err(Error::damaged("some of its records are missing or out of date")),
        }
    }

    /// A stored value is the count of its further pieces, then its first piece.
    fn assemble(&self, key: &[u8], stored: &[u8]) -> Result<Vec<u8>> {
        let mut value = stored.get(4..).unwrap_or_default().to_vec();
        for index in 0..further_pieces(stored) {
            let piece = guard(|| self.db.get(piece_key(key, index)))?;
            value.extend_from_slice(&piece.ok_or_else(|| Error::damaged("a part of a record is missing"))?);
        }
        Ok(value)
    }
}

/// Calls sled, and sorts its failures into damage and the rest. It panics on some damage.
fn guard<T>(call: impl FnOnce() -> sled::Result<T>) -> Result<T> {
    let result = catch_unwind(AssertUnwindSafe(call)).map_err(|_| Error::damaged("sled could not make sense of it"))?;
    result.map_err(|failure| match &failure {
        sled::Error::Io(cause) if !matches!(cause.kind(), ErrorKind::UnexpectedEof | ErrorKind::InvalidData) => {
            Error::store(cause)
        }
        // Another version of sled wrote it.
        sled::Error::Unsupported(why) if why.contains("pagecache version") => Error::store(why),
        sled::Error::Corruption { .. } => Error::damaged("a checksum is wrong"),
        _ => Error::damaged(job::text::shorten(&job::text::one_line(&failure.to_string()), 200)),
    })
}

/// sled's own lock can outlive its last holder by a moment.
fn open_db(folder: &Path) -> sled::Result<sled::Db> {
    let mut tries = 0;
    loop {
        match sled::Config::new().path(folder).cache_capacity(CACHE_BYTES).flush_every_ms(None).open() {
            Err(sled::Error::Io(cause)) if tries < 100 && cause.to_string().contains("could not acquire lock") => {
                tries += 1;
                std::thread::sleep(Duration::from_millis(20));
            }
            opened => return opened,
        }
    }
}

/// Stored, so it must never change. It guards against accidents only.
fn digest(key: &[u8], value: &[u8]) -> u64 {
    let mix = |state: u64, word: u64| (state ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    let mut state = 1;
    for part in [key, value] {
        let (words, rest) = part.as_chunks();
        state = mix(state, part.len() as u64);
        state = words.iter().fold(state, |state, word| mix(state, u64::from_le_bytes(*word)));
        state = rest.iter().fold(state, |state, byte| mix(state, u64::from(*byte)));
    }
    mix(state, state >> 32)
}

fn further_pieces(stored: &[u8]) -> u32 {
    stored.first_chunk().copied().map_or(0, u32::from_be_bytes)
}

fn piece_key(key: &[u8], index: u32) -> Vec<u8> {
    [&[PIECE_PREFIX], key, &index.to_be_bytes(), &(key.len() as u16).to_be_bytes()].concat()
}

impl Store for SledStore {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        guard(|| self.db.get(key))?.map(|stored| self.assemble(key, &stored)).transpose()
    }

    fn range(&self, start: &[u8], end: &[u8], most: usize) -> Result<Vec<Pair>> {
        let pairs: Vec<_> = guard(|| self.db.range(start..end).take(most).collect())?;
        pairs.iter().map(|(key, stored)| Ok((key.to_vec(), self.assemble(key, stored)?))).collect()
    }

    fn commit(&mut self, batch: Batch) -> Result<()> {
        let mut cut = Batch::new();
        for (key, value) in batch {
            let old = guard(|| self.db.get(&key))?;
            cut.extend((0..old.as_deref().map_or(0, further_pieces)).map(|index| (piece_key(&key, index), None)));
            let stored = value.map(|value| {
                let mut pieces = value.chunks(PIECE);
                let first = pieces.next().unwrap_or_default();
                let count = pieces.len() as u32;
                cut.extend((0..).zip(pieces).map(|(index, piece)| (piece_key(&key, index), Some(piece.to_vec()))));
                [&count.to_be_bytes(), first].concat()
            });
            cut.insert(key, stored);
        }
        let mut writes = sled::Batch::default();
        for (key, value) in cut {
            let old = guard(|| self.db.get(&key))?.map_or(0, |old| digest(&key, &old));
            self.sum = self.sum.wrapping_sub(old).wrapping_add(value.as_ref().map_or(0, |new| digest(&key, new)));
            match value {
                Some(value) => writes.insert(key, value),
                None => writes.remove(key),
            }
        }
        writes.insert(SUM, &self.sum.to_be_bytes());
        guard(|| self.db.apply_batch(writes).and_then(|()| self.db.flush()))?;
        self.log.sync_data().map_err(Error::store)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_value_survives_without_a_blob_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let long: Vec<u8> = (0..1_000_000u32).map(|n| (n % 251) as u8).collect();
        SledStore::open(folder.path()).unwrap().commit([(b"a".to_vec(), Some(long.clone()))].into()).unwrap();
        assert_eq!(fs::read_dir(folder.path().join("blobs")).unwrap().count(), 0);

        let mut store = SledStore::open(folder.path()).unwrap();
        assert_eq!(store.range(b"a", b"z", 10).unwrap(), [(b"a".to_vec(), long)]);
        store.commit([(b"a".to_vec(), Some(b"short".to_vec()))].into()).unwrap();
        assert_eq!(store.get(b"a").unwrap().unwrap(), b"short");
        assert_eq!(store.db.len(), [&b"a"[..], SUM, HAS_SUM].len());
    }

    #[test]
    fn a_record_that_is_missing_or_out_of_date_is_damage() {
        for (key, value) in [(&b"a"[..], None), (b"a", Some(b"\0\0\0\0old")), (b"b", Some(b"\0\0\0\0new")), (SUM, None)]
        {
            let folder = tempfile::tempdir().unwrap();
            let mut store = SledStore::open(folder.path()).unwrap();
            store.commit([(b"a".to_vec(), Some(b"new".to_vec()))].into()).unwrap();
            store.db.fetch_and_update(key, |_| value.map(|value| value.to_vec())).unwrap();
            store.db.flush().unwrap();
            drop(store);
            assert!(matches!(SledStore::open(folder.path()), Err(Error::Damaged(_))));
        }
    }

    #[test]
    fn half_a_snapshot_from_a_kill_during_open_is_cleared_away() {
        let folder = tempfile::tempdir().unwrap();
        SledStore::open(folder.path()).unwrap().commit([(b"a".to_vec(), Some(b"1".to_vec()))].into()).unwrap();
        fs::write(folder.path().join("snap.7FFFFFFFFFFFFFFF.generating"), b"half of a snapshot, and no more").unwrap();
        assert_eq!(SledStore::open(folder.path()).unwrap().get(b"a").unwrap().unwrap(), b"1");
    }
}
