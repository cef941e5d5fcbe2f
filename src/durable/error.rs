//! Why a directory cannot be opened or kept.

use std::io;
use std::path::PathBuf;

use thiserror::Error;

use crate::StoreError;
use crate::io::checkpoint::CheckpointError;

/// Why a directory cannot be opened or kept.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum DurableError {
    /// The directory, or a file in it, cannot be read or written.
    #[error("cannot use {path}")]
    #[non_exhaustive]
    Io {
        /// The directory or the file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// Another graph, of this process or another, has the directory open.
    #[error("{0} is in use by another graph")]
    InUse(PathBuf),
    /// The log has lost something that was synced. [`salvage`](super::Directory::salvage) keeps
    /// what comes before.
    #[error("{path} is damaged at byte {offset}: {cause}")]
    #[non_exhaustive]
    DamagedLog {
        /// The segment.
        path: PathBuf,
        /// Where its sound part ends.
        offset: u64,
        /// What is wrong there.
        cause: &'static str,
    },
    /// A checkpoint cannot be saved, or is missing or damaged.
    #[error("cannot use the checkpoint {path}")]
    #[non_exhaustive]
    Checkpoint {
        /// The checkpoint, or its manifest.
        path: PathBuf,
        /// What is wrong with it.
        source: CheckpointError,
    },
    /// The file was written by a later release, or for a graph of other types.
    #[error("{path} does not fit: {cause}")]
    #[non_exhaustive]
    Mismatch {
        /// The file.
        path: PathBuf,
        /// What differs.
        cause: String,
    },
    /// The graph cannot be made durable as it is.
    #[error("the graph cannot be made durable: {0}")]
    Unfit(&'static str),
    /// A key is empty, or longer than 255 bytes.
    #[error("an idempotency key has 1 to 255 bytes")]
    BadKey,
    /// The store is closed or has failed, as it does when its log cannot be written.
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub(super) type Result<T> = std::result::Result<T, DurableError>;

/// Says which path an error of the system is about.
pub(super) trait At<T> {
    fn at(self, path: impl Into<PathBuf>) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: impl Into<PathBuf>) -> Result<T> {
        self.map_err(|source| DurableError::Io {
            path: path.into(),
            source,
        })
    }
}

impl<T> At<T> for std::result::Result<T, CheckpointError> {
    fn at(self, path: impl Into<PathBuf>) -> Result<T> {
        self.map_err(|source| DurableError::Checkpoint {
            path: path.into(),
            source,
        })
    }
}
