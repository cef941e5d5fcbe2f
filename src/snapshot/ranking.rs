//! A numbering of a snapshot's vertices that has no gaps and owes nothing to shards or slots.

use super::dense::Dense;
use crate::update::{Value, VertexId};

/// The vertices by rising id. A vertex's place among them is its rank.
#[derive(Clone)]
pub(crate) struct Ranking {
    /// The id and the dense index of each rank.
    pub(crate) vertices: Vec<(VertexId, u32)>,
    /// The rank of each dense index that is a vertex.
    pub(crate) ranks: Vec<u32>,
}

impl Ranking {
    /// It keeps off the rayon pool, so that it can run while other jobs wait for it.
    pub(crate) fn new<V: Value, E: Value>(dense: Dense<'_, V, E>) -> Self {
        let vertex = |index| Some((dense.id_of(index)?, index));
        let mut vertices: Vec<_> = dense.all().filter_map(vertex).collect();
        vertices.sort_unstable();
        let mut ranks = vec![0; dense.bound()];
        for (rank, &(_, index)) in (0..).zip(&vertices) {
            ranks[index as usize] = rank;
        }
        Self { vertices, ranks }
    }
}
