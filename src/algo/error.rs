//! Why a kernel gave no result, or a verifier refused one.

use crate::VertexId;

/// Why a kernel gave no result.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AlgoError {
    /// The snapshot has no such vertex.
    #[error("vertex {0} is not in the graph")]
    UnknownVertex(VertexId),
    /// The damping factor is out of range.
    #[error("the damping factor must be at least 0 and under 1, not {0}")]
    Damping(f64),
    /// The tolerance is out of range.
    #[error("the tolerance must be finite and above 0, not {0}")]
    Tolerance(f64),
    /// An edge at this vertex has a negative weight, or their sum is not a finite number.
    #[error("the weights at vertex {0} must be at least 0 and have a finite sum")]
    Weight(VertexId),
    /// The caller's `stop` returned true.
    #[error("the run was cancelled")]
    Cancelled,
}

/// How a result fails its definition on a snapshot.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Mismatch(String);

/// Fails with the message unless the claim holds.
pub(super) fn ensure(holds: bool, message: impl FnOnce() -> String) -> Result<(), Mismatch> {
    if holds {
        Ok(())
    } else {
        Err(Mismatch(message()))
    }
}
