//! The ways in which a cluster can fail.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use thiserror::Error;

use crate::io::Note;

pub(super) type Result<T, E = ClusterError> = std::result::Result<T, E>;

/// Why a call on a cluster failed. Only [`Process`](Self::Process) ends the cluster.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum ClusterError {
    /// A process failed, and the graph with it.
    #[error("process {process} ({address}) {fault}")]
    #[non_exhaustive]
    Process {
        /// Its place in the list of addresses.
        process: usize,
        /// Its address.
        address: String,
        /// What is wrong with it.
        fault: Fault,
    },
    /// The settings or the arguments are out of range, or ask for what a cluster does not offer.
    #[error("{0}")]
    Invalid(String),
    /// A graph file was refused.
    #[error("{cause}")]
    #[non_exhaustive]
    Input {
        /// The line and the reason.
        cause: String,
        /// What was skipped or guessed before that.
        notes: Vec<Note>,
    },
    /// A checkpoint could not be written or read.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Checkpoint {
        /// The file or the directory.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// This process has closed its handle.
    #[error("the cluster is closed")]
    Closed,
}

impl ClusterError {
    pub(super) fn checkpoint(path: &Path, cause: impl ToString) -> Self {
        let (path, cause) = (path.into(), cause.to_string());
        Self::Checkpoint { path, cause }
    }
}

/// What is wrong with a process.
#[derive(Clone, Debug, PartialEq, Eq, Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fault {
    /// It did not join within this time.
    #[error("did not join within {0:?}")]
    Absent(Duration),
    /// It does not know the secret.
    #[error("has another secret")]
    Secret,
    /// It has another version or other settings.
    #[error("has another {0}")]
    Mismatch(String),
    /// Its connection ended, as it does when a process is killed.
    #[error("is gone: its connection ended")]
    Gone,
    /// Nothing came from it for this long: it is frozen or cut off.
    #[error("has been silent for {0:?}")]
    Silent(Duration),
    /// It gave up, for this reason.
    #[error("gave up: {0}")]
    GaveUp(String),
}
