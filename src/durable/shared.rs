//! What an open directory's journal, threads and handles share, whatever the types of its values.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

use super::base::Base;
use super::disk::Disk;
use super::error::{At, Result};
use super::generation::{Generation, Listing};
use super::keys::Keys;
use super::log::Log;
use super::report::Status;
use crate::StoreError;

/// Saves the graph as it is now, as the checkpoint of a generation that has begun.
pub(super) type Save = Box<dyn Fn(&Shared, Generation) -> Result<Base> + Send + Sync>;

pub(crate) struct Shared {
    pub(super) disk: Arc<dyn Disk>,
    pub(super) log: Log,
    pub(crate) keys: Arc<Keys>,
    /// Locked for the whole of a checkpoint.
    save: Mutex<Save>,
    checkpoints: Mutex<Checkpoints>,
    /// It publishes nothing but itself.
    is_closed: AtomicBool,
}

#[derive(Clone, Copy)]
struct Checkpoints {
    newest: Base,
    /// The bytes of the log that it has replaced.
    cut_bytes: u64,
    done: u64,
    failed: u64,
}

pub(super) fn failure(cause: String) -> StoreError {
    StoreError::Failed { cause }
}

impl Shared {
    pub(super) fn new(disk: Arc<dyn Disk>, log: Log, keys: Keys, base: Base, save: Save) -> Self {
        Self {
            disk,
            log,
            keys: Arc::new(keys),
            save: Mutex::new(save),
            checkpoints: Mutex::new(Checkpoints {
                newest: base,
                cut_bytes: 0,
                done: 0,
                failed: 0,
            }),
            is_closed: AtomicBool::new(false),
        }
    }

    pub(super) fn base(&self) -> Base {
        self.checkpoints.lock().newest
    }

    pub(crate) fn status(&self) -> Status {
        let checkpoints = *self.checkpoints.lock();
        let progress = self.log.progress();
        Status {
            synced_epoch: progress.synced_epoch,
            syncs: progress.syncs,
            log_bytes: progress.bytes - checkpoints.cut_bytes,
            checkpoint_epoch: checkpoints.newest.epoch,
            checkpoint_bytes: checkpoints.newest.bytes,
            checkpoints: checkpoints.done,
            failed_checkpoints: checkpoints.failed,
        }
    }

    /// Begins a segment, saves a snapshot from after that, and removes all that came before.
    pub(super) fn checkpoint(&self) -> Result<()> {
        let save = self.save.lock();
        let outcome = self.checkpoint_with(&save);
        self.checkpoints.lock().failed += u64::from(outcome.is_err());
        outcome
    }

    fn checkpoint_with(&self, save: &Save) -> Result<()> {
        self.log.rotate().map_err(failure)?;
        let (disk, progress) = (&*self.disk, self.log.progress());
        if let Some(error) = progress.not_rotated {
            let path = disk.path(&progress.generation.next().segment());
            return Err(io::Error::new(error.kind(), error)).at(path);
        }
        let newest = save(self, progress.generation)?;
        let cut = Listing::of(disk).and_then(|listing| listing.cut(disk, newest.generation));
        let mut checkpoints = self.checkpoints.lock();
        checkpoints.newest = newest;
        checkpoints.cut_bytes = progress.bytes_before_segment;
        checkpoints.done += 1;
        cut
    }

    pub(super) fn is_closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }

    /// Gives up the checkpoint in progress, and asks the log for its last turn.
    pub(super) fn close(&self) {
        self.is_closed.store(true, Relaxed);
        self.log.close();
    }

    /// Lets go of the directory. The log must have ended, so that no checkpoint can begin.
    pub(super) fn unlock(&self) {
        let _no_checkpoint = self.save.lock();
        self.disk.unlock();
    }
}
