//! What loading a file did, and why it stopped.

use crate::StoreError;
use crate::io::ReadError;

/// What [`Reader::load`](crate::io::Reader::load) did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct LoadReport {
    /// The records that were applied, not counting vertices that the header declares.
    pub records: usize,
    /// Those from a vertex to itself. The edge is dropped and the vertex is kept.
    pub self_loops: usize,
    /// The edges that were there already. In an update log: all records that changed nothing.
    pub repeats: usize,
    /// The updates that the graph refused, for instance at its vertex limit.
    pub refused: usize,
}

/// Why [`Reader::load`](crate::io::Reader::load) stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The file is at fault. The graph holds exactly the records before the fault.
    #[error("{error} ({} records had been applied)", applied.records)]
    #[non_exhaustive]
    Read {
        /// The line and the cause.
        error: ReadError,
        /// What had been done by then.
        applied: LoadReport,
    },
    /// The graph is closed or has failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}
