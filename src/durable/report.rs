//! What a directory tells of itself.

use std::fmt;
use std::path::PathBuf;

/// What opening a directory found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// Whether the directory held no graph, and took the one that it was given.
    pub is_new: bool,
    /// The batches that were read from the log, after the checkpoint.
    pub batches: u64,
    /// The updates in those.
    pub updates: u64,
    /// The end of the log that was left out, if any.
    pub dropped: Option<Dropped>,
}

/// The end of a log, which recovery left out. It displays as a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dropped {
    /// A write that a crash cut short. Nothing in it had been reported as synced.
    #[non_exhaustive]
    TornTail {
        /// The segment.
        path: PathBuf,
        /// Where it now ends.
        offset: u64,
        /// How many bytes followed.
        bytes: u64,
    },
    /// All from the damage on, which a [salvage](super::Directory::salvage) gave up.
    #[non_exhaustive]
    Damage {
        /// The segment. It and the later ones are kept, with `.damaged` after their names.
        path: PathBuf,
        /// Where its sound part ended.
        offset: u64,
    },
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TornTail {
                path,
                offset,
                bytes,
            } => write!(
                f,
                "dropped a torn tail of {bytes} bytes at byte {offset} of {}",
                path.display()
            ),
            Self::Damage { path, offset } => write!(
                f,
                "gave up the log from byte {offset} of {} on; copies end in .damaged",
                path.display()
            ),
        }
    }
}

/// The figures of an open directory, for monitoring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The last epoch that a power cut would leave.
    pub synced_epoch: u64,
    /// The syncs of the log since the directory was opened.
    pub syncs: u64,
    /// The size of the log that a recovery would read.
    pub log_bytes: u64,
    /// The epoch of the newest checkpoint.
    pub checkpoint_epoch: u64,
    /// Its size.
    pub checkpoint_bytes: u64,
    /// The checkpoints since the directory was opened.
    pub checkpoints: u64,
    /// The attempts at one that failed.
    pub failed_checkpoints: u64,
}
