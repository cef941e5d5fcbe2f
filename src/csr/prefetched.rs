//! Reading the neighbours of many vertices with their cache misses overlapped.

use crate::{Dense, Value};

/// How many vertices ahead the adjacency is prefetched; their records go twice as far ahead.
const LOOKAHEAD: usize = 6;

/// Yields `indices` to a caller that reads the neighbours of each, with those already on their way.
pub(crate) fn prefetched<V: Value, E: Value>(
    dense: Dense<'_, V, E>,
    indices: &[u32],
) -> impl Iterator<Item = u32> {
    indices.iter().enumerate().map(move |(at, &index)| {
        if let Some(&far) = indices.get(at + 2 * LOOKAHEAD) {
            dense.prefetch_vertex(far);
        }
        if let Some(&near) = indices.get(at + LOOKAHEAD) {
            dense.prefetch_neighbors(near);
        }
        index
    })
}
