//! The ways in which a call on the store can fail.

use thiserror::Error;

/// Why an update was refused. A refused update changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Error)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Refusal {
    /// Both ends of the edge are the same vertex.
    #[error("an edge cannot join a vertex to itself")]
    SelfLoop,
    /// An undirected edge was inserted where there is an arc, or an arc where there is an
    /// undirected edge.
    #[error("an arc and an undirected edge cannot join the same two vertices")]
    Conflict,
    /// The edge or arc to change does not exist.
    #[error("there is no such edge")]
    MissingEdge,
    /// The vertex to change does not exist.
    #[error("there is no such vertex")]
    MissingVertex,
    /// A change of direction would have to merge two opposite arcs.
    #[error("two opposite arcs join the vertices")]
    OppositeArcs,
    /// A new vertex belongs to a shard that is at its
    /// [limit](crate::GraphBuilder::vertex_limit).
    #[error("a shard is at its vertex limit")]
    VertexLimit,
}

/// The store takes no more updates.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum StoreError {
    /// [`Graph::close`](crate::Graph::close) was called.
    #[error("the graph is closed")]
    Closed,
    /// A durable graph could not bring this batch back from its log, so it was not taken. The store
    /// itself is well.
    #[error("the batch cannot be logged: {cause}")]
    #[non_exhaustive]
    Unloggable {
        /// What is wrong with it.
        cause: String,
    },
    /// A commit panicked, or a durable graph's log could not be written, which poisons the store.
    #[error("a commit failed: {cause}")]
    #[non_exhaustive]
    Failed {
        /// The message of the panic, or the error.
        cause: String,
    },
}

/// Why a single update did not take effect.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum UpdateError {
    /// This update was refused; the store is well.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// The store is closed or has failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Why a graph could not be built.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A setting lies outside its range.
    #[error("{setting} must be between 1 and {max}, not {value}")]
    #[non_exhaustive]
    OutOfRange {
        /// The name of the builder's method.
        setting: &'static str,
        /// What it was given.
        value: usize,
        /// The most that it takes.
        max: usize,
    },
    /// The type of the vertices' or the edges' values is too large to store inline.
    #[error("a value of {bytes} bytes is over the limit of {max}; put it in an `Arc` or a `Box`")]
    #[non_exhaustive]
    ValueTooLarge {
        /// The size of the type, or its alignment if that is more.
        bytes: usize,
        /// The most that it may have.
        max: usize,
    },
    /// The operating system would not start a thread.
    #[error("cannot start the graph's threads")]
    Threads(#[source] std::io::Error),
}

impl BuildError {
    pub(crate) fn check_range(
        setting: &'static str,
        value: usize,
        max: usize,
    ) -> Result<usize, Self> {
        let error = Self::OutOfRange {
            setting,
            value,
            max,
        };
        (1..=max).contains(&value).then_some(value).ok_or(error)
    }
}

/// Two snapshots that had to come from one graph came from two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
#[error("the snapshots are of different graphs")]
#[non_exhaustive]
pub struct ForeignSnapshot;
