//! Reading the neighbours of many vertices with their cache misses overlapped.

use crate::memory::prefetch_bulk;
use crate::{Dense, Value};

/// How many vertices ahead the adjacency is prefetched; their records go twice as far ahead.
const LOOKAHEAD: usize = 12;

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

/// The neighbours that are gathered before any is handed on.
const GATHERED: usize = 2048;

/// Calls `change` with each neighbour of each of `indices`, and with its entry in `entries`.
///
/// Thousands are gathered first and their entries requested together. The end of every short row would
/// otherwise keep their misses from overlapping.
#[inline]
pub(crate) fn change_neighbors<V: Value, E: Value>(
    dense: Dense<'_, V, E>,
    indices: &[u32],
    entries: &mut [u32],
    mut change: impl FnMut(u32, &mut u32),
) {
    let mut change_all = |neighbors: &mut Vec<u32>| {
        let start = entries.as_ptr();
        (neighbors.iter()).for_each(|&u| prefetch_bulk(start.wrapping_add(u as usize)));
        (neighbors.drain(..)).for_each(|u| change(u, &mut entries[u as usize]));
    };
    let mut gathered = Vec::new();
    for vertex in prefetched(dense, indices).filter_map(|index| dense.vertex(index)) {
        vertex.neighbors().fold_runs((), |(), run| {
            gathered.extend_from_slice(run);
            if gathered.len() >= GATHERED {
                change_all(&mut gathered);
            }
        });
    }
    change_all(&mut gathered);
}
