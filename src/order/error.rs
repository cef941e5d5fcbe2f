//! Why an order could not be found, analysed or driven by hand.

use super::options::Method;
use crate::VertexId;

const MIB: u64 = 1 << 20;

/// Why [`elimination_order`](super::elimination_order) gave no order.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OrderError {
    /// The closure given to [`Options::until`](super::Options::until) returned true.
    #[error("the ordering was cancelled")]
    Cancelled,
    /// The fill would not fit in [`Options::memory_limit`](super::Options::memory_limit).
    #[error(
        "{method} would run out of memory on this graph: it may need {} MiB, and the \
         limit is {} MiB; use {instead}, which does not store the fill",
        needed.div_ceil(MIB),
        limit / MIB
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// The method that was asked for.
        method: Method,
        /// Bytes: an estimate if the run was refused at its start, else what it had reached.
        needed: u64,
        /// The limit, in bytes.
        limit: u64,
        /// A method that works in memory proportional to the graph.
        instead: Method,
    },
}

/// Why a list of vertices is no order of a graph, which must name each vertex once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidOrder {
    /// The graph has no such vertex.
    #[error("the order names vertex {0}, which is not in the graph")]
    Unknown(VertexId),
    /// The vertex is listed more than once.
    #[error("the order names vertex {0} twice")]
    Repeated(VertexId),
    /// The vertex is not listed; it is the lowest such.
    #[error("the order leaves out vertex {0}")]
    Missing(VertexId),
}

/// A misuse of a [`ReducedGraph`](super::ReducedGraph). The call changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReducedGraphError {
    /// The snapshot had no such vertex.
    #[error("vertex {0} is not in the graph")]
    Unknown(VertexId),
    /// The vertex has been removed.
    #[error("vertex {0} has been removed")]
    Removed(VertexId),
    /// The degree is zero and cannot fall.
    #[error("the degree of vertex {0} would fall below zero")]
    DegreeUnderflow(VertexId),
    /// The degree is the highest that can be stored and cannot rise.
    #[error("the degree of vertex {0} would overflow")]
    DegreeOverflow(VertexId),
}
