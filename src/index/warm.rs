//! Prefetching the vertices that a repair is about to read.

use crate::{Dense, Value};

/// Starts loading the adjacency of all `indices`, so that their cache misses overlap.
pub(super) fn warm<V: Value, E: Value>(
    dense: Dense<'_, V, E>,
    indices: impl Iterator<Item = u32> + Clone,
) {
    indices
        .clone()
        .for_each(|index| dense.prefetch_vertex(index));
    indices.for_each(|index| dense.prefetch_neighbors(index));
}
