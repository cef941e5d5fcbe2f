//! Why a server cannot start, save or end well.

use std::io;
use std::net::IpAddr;
use std::path::PathBuf;

use crate::StoreError;
use crate::io::ReadError;
use crate::io::checkpoint::Skipped;

type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Why a server cannot start, save or end well.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServerError {
    /// Anyone who reaches this address could change the graph.
    #[error("listening on {0}, beyond loopback, needs a bearer token")]
    TokenNeeded(IpAddr),
    /// No request could carry this token.
    #[error("the token must be one word of printable ASCII")]
    BadToken,
    /// The setting of this name is zero or too large.
    #[error("{0} is out of range")]
    OutOfRange(&'static str),
    /// The checkpoint's path names a directory.
    #[error("the checkpoint {0} is a directory")]
    CheckpointIsDirectory(PathBuf),
    /// Another server has claimed the checkpoint.
    #[error("another server uses the checkpoint {0}")]
    CheckpointInUse(PathBuf),
    /// The lock file beside the checkpoint cannot be made.
    #[error("cannot keep a checkpoint at {0}")]
    Claim(PathBuf, #[source] io::Error),
    /// The checkpoint is damaged or cannot be read.
    #[error("cannot load the checkpoint {0}")]
    Restore(PathBuf, #[source] Cause),
    /// The checkpoint holds values that a server does not keep.
    #[error("{0} holds {1}, which a save would lose")]
    WouldLose(PathBuf, Skipped),
    /// The checkpoint cannot be written. The file is as it was.
    #[error("cannot save the checkpoint {0}")]
    Save(PathBuf, #[source] Cause),
    /// A followed input cannot be read any further.
    #[error(transparent)]
    Follow(ReadError),
    /// The thread that saves has panicked.
    #[error("the thread that saves the checkpoint has failed")]
    SaverFailed,
    /// A thread cannot be started, or the listener is broken.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The store has failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}
