//! Ways to list a snapshot's vertices that depend on nothing but the graph and its ids.

use crate::{Dense, Value, VertexId};

/// Every vertex with its dense index, by rising id.
pub(crate) fn by_id<V: Value, E: Value>(dense: Dense<'_, V, E>) -> Vec<(VertexId, u32)> {
    let mut vertices = Vec::with_capacity(dense.vertex_count());
    let all = dense.by_shard(0..u32::MAX);
    all.for_each(|index| vertices.extend(dense.id_of(index).map(|id| (id, index))));
    sort_by_id(&mut vertices);
    vertices
}

/// Halves the work until the standard library's sort takes over, which unlike rayon's does not branch
/// on each comparison.
fn sort_by_id(vertices: &mut [(VertexId, u32)]) {
    if vertices.len() < 1 << 15 {
        return vertices.sort_unstable_by_key(|&(id, _)| id);
    }
    let (low, _, high) = vertices.select_nth_unstable_by_key(vertices.len() / 2, |&(id, _)| id);
    rayon::join(|| sort_by_id(low), || sort_by_id(high));
}

/// The vertices numbered from 0, by falling neighbour count and then by rising id.
pub(crate) struct Numbering {
    /// Every vertex with its number, by rising id.
    pub(crate) by_id: Vec<(VertexId, u32)>,
    /// By number: the dense index.
    pub(crate) indices: Vec<u32>,
    /// By dense index: the number.
    pub(crate) numbers: Vec<u32>,
}

impl Numbering {
    pub(crate) fn new<V: Value, E: Value>(dense: Dense<'_, V, E>) -> Self {
        let (mut by_id, (mut cells, mut next)) = rayon::join(
            || by_id(dense),
            || {
                let counts = dense.counts(|v| dense.neighbor_count(v));
                let firsts = first_numbers(&counts);
                (counts, firsts)
            },
        );
        // A counting sort, which turns each vertex's cell from its count into its number.
        let mut indices = vec![0; by_id.len()];
        for (_, index_then_number) in &mut by_id {
            let cell = &mut cells[*index_then_number as usize];
            let number = &mut next[*cell as usize];
            indices[*number as usize] = *index_then_number;
            (*cell, *index_then_number) = (*number, *number);
            *number += 1;
        }
        Self {
            by_id,
            indices,
            numbers: cells,
        }
    }
}

/// For each count, how many of `counts` are higher.
fn first_numbers(counts: &[u32]) -> Vec<u32> {
    let mut firsts = vec![0; counts.iter().max().map_or(0, |&max| max as usize + 1)];
    for &count in counts {
        firsts[count as usize] += 1;
    }
    let mut higher = 0;
    for first in firsts.iter_mut().rev() {
        higher += std::mem::replace(first, higher);
    }
    firsts
}
