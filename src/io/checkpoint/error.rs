//! Why a checkpoint could not be saved or loaded.

use std::io;

use thiserror::Error;

use super::signature::VERSION;
use crate::StoreError;
use crate::ingest::NotRestored;

/// Why a checkpoint could not be saved or loaded.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The file or the stream failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The input does not start with the magic number.
    #[error("not a shardgraph checkpoint")]
    NotACheckpoint,
    /// The checkpoint has a version that this release does not know.
    #[error("the checkpoint has version {version}, and this release reads up to {VERSION}")]
    #[non_exhaustive]
    UnknownVersion {
        /// The version in the file.
        version: u32,
    },
    /// The input ends before the checkpoint does.
    #[error("the checkpoint is cut off")]
    CutOff,
    /// The bytes are not those that were written.
    #[error("the checkpoint is damaged at or after byte {offset}")]
    #[non_exhaustive]
    Damaged {
        /// Where the first bad frame starts, or the bytes that follow the last frame.
        offset: u64,
    },
    /// The checksums are right, but the content is not a graph.
    #[error("the checkpoint is invalid: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The rule that it breaks.
        cause: &'static str,
    },
    /// A value or a name cannot be serialized, or is not of the type that it is loaded as.
    #[error("cannot store or restore a value of type {type_name}: {cause}")]
    #[non_exhaustive]
    Value {
        /// The type.
        type_name: &'static str,
        /// What went wrong with it.
        cause: String,
    },
    /// The graph already has a vertex, or the table a name.
    #[error("a checkpoint loads only into an empty graph and an empty table of names")]
    NotEmpty,
    /// A shard would pass its [limit](crate::GraphBuilder::vertex_limit).
    #[error("the checkpoint has more vertices than the graph's vertex limit allows")]
    VertexLimit,
    /// The store is closed or has failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub(super) type Result<T> = std::result::Result<T, CheckpointError>;

impl CheckpointError {
    #[cold]
    pub(super) fn value<T>(cause: impl ToString) -> Self {
        Self::Value {
            type_name: std::any::type_name::<T>(),
            cause: cause.to_string(),
        }
    }
}

/// Refuses the content with `cause` unless it keeps a rule.
#[inline]
pub(super) fn require(rule: bool, cause: &'static str) -> Result<()> {
    if rule {
        Ok(())
    } else {
        Err(CheckpointError::Invalid { cause })
    }
}

impl From<NotRestored> for CheckpointError {
    fn from(reason: NotRestored) -> Self {
        match reason {
            NotRestored::NotEmpty => Self::NotEmpty,
            NotRestored::VertexLimit => Self::VertexLimit,
            NotRestored::Durable => Self::Io(io::Error::new(
                io::ErrorKind::Unsupported,
                "a checkpoint cannot be loaded into a durable graph, as its log would not have it",
            )),
            NotRestored::Store(error) => Self::Store(error),
        }
    }
}
