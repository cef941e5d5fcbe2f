//! What a replay is asked to do, and what it answers.

use std::num::NonZeroU64;
use std::time::Duration;

use crate::stream::Time;
use crate::{BuildError, Refusal, StoreError};

/// A stretch of a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span {
    /// So many records. Self loops and repeats count too.
    Records(NonZeroU64),
    /// So much of the records' own time, to the microsecond.
    Time(Duration),
}

/// The settings of a [`Replay`](super::Replay).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// Whether an edge of the log is an arc.
    pub directed: bool,
    /// Whether reports give the total weight of the edges.
    pub weighted: bool,
    /// An edge stays only while it occurs within so much of the end. One of time is a
    /// [`Window`](crate::stream::Window).
    pub window: Option<Span>,
    /// Whether a vertex goes with its last edge in a window of records too.
    pub drop_isolated: bool,
    /// When a report is due. By time, that is at each multiple since 1970, before the records that
    /// have that time or a later one.
    pub every: Option<Span>,
}

/// The graph after so many records.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The time that has been reached, if the records have times.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[serde(serialize_with = "Time::serialize_as_text")]
    pub time: Option<Time>,
    /// The records so far, not counting vertices that a header declares.
    pub records: u64,
    /// The number of vertices.
    pub vertices: usize,
    /// The number of edges and arcs.
    pub edges: usize,
    /// The greatest degree, or 0 in an empty graph.
    pub max_degree: usize,
    /// The greatest core number.
    pub degeneracy: u32,
    /// The sum of the edges' weights, if the plan asks for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
    /// In a window of time, the records so far that were dropped for coming a whole window late.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub late: Option<u64>,
}

/// Why a replay stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    /// The graph refused a record, for instance at its vertex limit.
    #[error("an update among the first {records} records was refused: {reason}")]
    #[non_exhaustive]
    Refused {
        /// The records so far.
        records: u64,
        /// The reason for the first refusal.
        reason: Refusal,
    },
    /// The graph cannot be built.
    #[error(transparent)]
    Build(#[from] BuildError),
    /// The graph has failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}
