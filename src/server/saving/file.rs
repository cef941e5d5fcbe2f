//! The checkpoint of one server.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use crate::io::replace::follow_links;
use crate::io::{Labels, checkpoint};
use crate::server::error::ServerError;
use crate::{Graph, Value};

/// A checkpoint that no other server may use while this exists.
///
/// [Restore](Self::restore) it before giving it to a server, which overwrites it.
#[derive(Debug)]
pub struct CheckpointFile {
    pub(super) path: PathBuf,
    /// Why the lock could not be taken: some network file systems have no locks.
    pub(super) unlocked: Option<io::Error>,
    /// Two servers would overwrite each other's updates. The lock is on a file of its own, because
    /// each save replaces the checkpoint.
    _lock: File,
}

impl CheckpointFile {
    /// Claims `path`, which need not exist yet, by locking `PATH.lock`.
    ///
    /// # Errors
    /// If another server has claimed it, or if no file can be kept there.
    pub fn claim(path: impl AsRef<Path>) -> Result<Self, ServerError> {
        let path = path.as_ref();
        if path.is_dir() {
            return Err(ServerError::CheckpointIsDirectory(path.into()));
        }
        // A link whose target is yet to be saved must lead to the same lock as it will later.
        let failure = |error| ServerError::Claim(path.into(), error);
        let mut lock_path = follow_links(path).map_err(failure)?;
        lock_path.as_mut_os_string().push(".lock");
        let lock = File::options().create(true).append(true).open(lock_path);
        let lock = lock.map_err(failure)?;
        let unlocked = match lock.try_lock() {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => return Err(ServerError::CheckpointInUse(path.into())),
            Err(TryLockError::Error(error)) => Some(error),
        };
        Ok(Self {
            path: path.into(),
            unlocked,
            _lock: lock,
        })
    }

    /// Where the checkpoint is kept.
    #[must_use]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fills the empty `graph` and returns its labels, unless there is no file yet.
    ///
    /// # Errors
    /// If the file cannot be loaded in full. It must then not be given to a server.
    pub fn restore<V: Value + DeserializeOwned, E: Value + DeserializeOwned>(
        &self,
        graph: &Graph<V, E>,
    ) -> Result<Option<Labels>, ServerError> {
        let failure = |cause| ServerError::Restore(self.path.clone(), cause);
        if !self
            .path
            .try_exists()
            .map_err(|error| failure(error.into()))?
        {
            return Ok(None);
        }
        let labels = Labels::new();
        let skipped =
            checkpoint::load(&self.path, graph, &labels).map_err(|error| failure(error.into()))?;
        if skipped.any() {
            return Err(ServerError::WouldLose(self.path.clone(), skipped));
        }
        Ok(Some(labels))
    }
}
