//! What advancing an index reports, and why it can fail.

use crate::{ForeignSnapshot, VertexId};

/// What one `advance` did. All but `changes` describe its work, which another release may do
/// differently.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Advance {
    /// The vertices that appeared, disappeared or changed core number, by rising id.
    pub changes: Vec<CoreChange>,
    /// Whether the index, or its part for some `k`, was built anew because that was cheaper.
    pub rebuilt: bool,
    /// How often the repair examined a vertex's place in an order. A rebuild adds nothing.
    pub visited: usize,
    /// How often the repair gave a vertex a new place in an order. A rebuild adds nothing.
    pub moved: usize,
}

/// A vertex whose core number differs between two snapshots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CoreChange {
    /// The vertex.
    pub vertex: VertexId,
    /// Its core number before, or `None` if it is new.
    pub before: Option<u32>,
    /// Its core number now, or `None` if it is gone.
    pub after: Option<u32>,
}

/// Why an index could not be built, advanced or asked. A failed call leaves the index as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IndexError {
    /// The snapshot is of another graph than the index.
    #[error("the snapshot is of another graph than the index")]
    ForeignSnapshot,
    /// The weight function returned NaN.
    #[error("the weight of vertex {vertex} is NaN")]
    NanWeight {
        /// The least id with such a weight.
        vertex: VertexId,
    },
    /// Communities were asked for with `k` = 0.
    #[error("communities need k of at least 1")]
    ZeroK,
    /// The index was built for other values of `k`.
    #[error("the index does not cover k = {k}")]
    NotIndexed {
        /// The value that was asked for.
        k: u32,
    },
}

impl From<ForeignSnapshot> for IndexError {
    fn from(_: ForeignSnapshot) -> Self {
        Self::ForeignSnapshot
    }
}

/// Refuses a `k` of zero.
pub(super) fn positive(k: u32) -> Result<u32, IndexError> {
    if k == 0 {
        Err(IndexError::ZeroK)
    } else {
        Ok(k)
    }
}
