//! A vertex's neighbours by id. Each id is a cache miss, which a fold overlaps with the others.

use arrayvec::ArrayVec;

use super::dense::Dense;
use crate::memory::prefetch_bulk;
use crate::shard::{DenseIndex, Neighbors};
use crate::update::{Value, VertexId};

/// The ids that are requested before any is read.
const WINDOW: usize = 64;

pub(super) struct NeighborIds<'a, V, E> {
    pub(super) dense: Dense<'a, V, E>,
    pub(super) indices: Neighbors<'a, E>,
}

impl<V: Value, E: Value> Iterator for NeighborIds<'_, V, E> {
    type Item = VertexId;

    #[inline]
    fn next(&mut self) -> Option<VertexId> {
        Some(self.dense.id_at(self.indices.next()?.0))
    }

    #[inline]
    fn fold<B, F: FnMut(B, VertexId) -> B>(self, folded: B, mut fold: F) -> B {
        let (partition, shards) = (*self.dense.partition, self.dense.shards);
        let cell = |&index: &u32| {
            let (shard, slot) = partition.unpack(DenseIndex(index));
            shards[shard.get()].id_cell(slot)
        };
        self.indices.fold_runs(folded, |folded, run| {
            run.chunks(WINDOW).fold(folded, |folded, window| {
                let mut cells = ArrayVec::<_, WINDOW>::new();
                cells.extend(window.iter().map(cell).inspect(|&it| prefetch_bulk(it)));
                cells.iter().map(|cell| cell.get()).fold(folded, &mut fold)
            })
        })
    }
}
