//! What differs between two snapshots, by dense index.
//!
//! Only pages and blocks that the two do not share are read. An index can stand for different
//! vertices in the two, and a neighbour's set then looks unchanged; so the pairs at such an index
//! are taken from its own records, and sets are compared only for indices that kept their vertex.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::dense::Dense;
use super::frozen::Snapshot;
use crate::error::ForeignSnapshot;
use crate::shard::{DenseIndex, Direction, Set, ShardId, Vertex};
use crate::update::Value;

/// From this many unshared pages on, comparing shards side by side repays waking the threads.
const PARALLEL_PAGES: usize = 64;
/// Pages that are sifted before their records are compared: few enough to stay in the cache.
const PAGES_AT_ONCE: usize = 16;
/// How many records ahead both versions of the adjacency are prefetched.
const LOOKAHEAD: usize = 3;

/// Changes to the neighbour graph, each pair once.
///
/// What was removed is named by the older snapshot's indices, what was added by the newer one's. A
/// vertex that has moved to another index is removed with all its pairs, and added.
#[derive(Debug, Default)]
pub(crate) struct DenseChanges {
    pub(crate) removed_vertices: Vec<u32>,
    pub(crate) added_vertices: Vec<u32>,
    pub(crate) removed_pairs: Vec<(u32, u32)>,
    pub(crate) added_pairs: Vec<(u32, u32)>,
    /// Vertices of both whose degree or value may differ.
    pub(crate) revalued: Vec<u32>,
    /// Pairs of both whose edges differ in direction or value.
    pub(super) altered_pairs: Vec<(u32, u32)>,
}

impl DenseChanges {
    fn join(mut self, other: Self) -> Self {
        self.removed_vertices.extend(other.removed_vertices);
        self.added_vertices.extend(other.added_vertices);
        self.removed_pairs.extend(other.removed_pairs);
        self.added_pairs.extend(other.added_pairs);
        self.revalued.extend(other.revalued);
        self.altered_pairs.extend(other.altered_pairs);
        self
    }

    fn len(&self) -> usize {
        self.removed_vertices.len()
            + self.added_vertices.len()
            + self.removed_pairs.len()
            + self.added_pairs.len()
    }
}

impl<V: Value, E: Value> Snapshot<V, E> {
    /// `None` soon after more than `limit` vertices and pairs are found removed or added.
    pub(crate) fn dense_changes_since(
        &self,
        older: &Self,
        limit: usize,
    ) -> Result<Option<DenseChanges>, ForeignSnapshot> {
        self.compare(older, limit, |_, _| false)
    }

    pub(super) fn compare(
        &self,
        older: &Self,
        limit: usize,
        differ: impl Fn(&E, &E) -> bool + Sync,
    ) -> Result<Option<DenseChanges>, ForeignSnapshot> {
        if !self.same_graph(older) {
            return Err(ForeignSnapshot);
        }
        let (old, new) = (older.dense(), self.dense());
        let work: Vec<_> = (old.shards.iter().zip(new.shards))
            .map(|(before, after)| after.unshared_pages(before))
            .collect();
        let found_so_far = AtomicUsize::new(0);
        let run = |shard: usize| {
            let comparison = Comparison {
                old,
                new,
                differ: &differ,
                others: Vec::new(),
                found: DenseChanges::default(),
            };
            // Relaxed: the count only tells when to give up.
            let within_limit = |more| found_so_far.fetch_add(more, Relaxed) + more <= limit;
            comparison.shard(shard, &work[shard], within_limit)
        };
        let busy = |&shard: &usize| !work[shard].is_empty();
        let parts: Option<Vec<_>> = if work.iter().map(Vec::len).sum::<usize>() < PARALLEL_PAGES {
            (0..work.len()).filter(busy).map(run).collect()
        } else {
            (0..work.len())
                .into_par_iter()
                .filter(busy)
                .map(run)
                .collect()
        };
        Ok(parts.map(|parts| {
            parts
                .into_iter()
                .reduce(DenseChanges::join)
                .unwrap_or_default()
        }))
    }
}

struct Comparison<'a, V, E, D> {
    old: Dense<'a, V, E>,
    new: Dense<'a, V, E>,
    differ: D,
    /// The keys on which the sets of the current vertex differ.
    others: Vec<u32>,
    found: DenseChanges,
}

impl<'a, V: Value, E: Value, D: Fn(&E, &E) -> bool> Comparison<'a, V, E, D> {
    /// Compares one shard's unshared `pages`, while `within_limit` accepts the number of new finds.
    fn shard(
        mut self,
        shard: usize,
        pages: &[usize],
        within_limit: impl Fn(usize) -> bool,
    ) -> Option<DenseChanges> {
        let (before, after) = (&self.old.shards[shard], &self.new.shards[shard]);
        let (old, new) = (self.old, self.new);
        let index = |slot| new.partition.pack(ShardId::new(shard), slot).0;
        for pages in pages.chunks(PAGES_AT_ONCE) {
            let (slots, known) = (after.unlike_slots(before, pages), self.found.len());
            for (done, &slot) in slots.iter().enumerate() {
                if let Some(&ahead) = slots.get(done + LOOKAHEAD) {
                    old.prefetch_neighbors(index(ahead));
                    new.prefetch_neighbors(index(ahead));
                }
                self.index(index(slot), before.vertex(slot), after.vertex(slot));
            }
            within_limit(self.found.len() - known).then_some(())?;
        }
        Some(self.found)
    }

    fn index(
        &mut self,
        index: u32,
        before: Option<Vertex<'a, V, E>>,
        after: Option<Vertex<'a, V, E>>,
    ) {
        let (old, new) = (self.old, self.new);
        if let Some((before, after)) = before
            .zip(after)
            .filter(|_| old.id_at(index) == new.id_at(index))
        {
            return self.kept_vertex(index, before, after);
        }
        // If the other end did not keep its vertex either, the lower index reports the pair.
        let pairs = |vertex: Vertex<'a, V, E>| {
            let reported = move |&other: &u32| index < other || is_kept(old, new, other);
            vertex
                .neighbors()
                .map(|other| other.0)
                .filter(reported)
                .map(move |other| (index, other))
        };
        if let Some(vertex) = before {
            self.found.removed_vertices.push(index);
            self.found.removed_pairs.extend(pairs(vertex));
        }
        if let Some(vertex) = after {
            self.found.added_vertices.push(index);
            self.found.added_pairs.extend(pairs(vertex));
        }
    }

    fn kept_vertex(&mut self, index: u32, before: Vertex<'a, V, E>, after: Vertex<'a, V, E>) {
        self.others.clear();
        for direction in Direction::ALL {
            let report = |other: DenseIndex| self.others.push(other.0);
            match (before.set(direction), after.set(direction)) {
                (Some(before), Some(after)) => after.difference(before, &self.differ, report),
                (before, after) => before
                    .or(after)
                    .map(Set::keys)
                    .unwrap_or_default()
                    .for_each(report),
            }
        }
        if size_of::<V>() > 0 || !self.others.is_empty() {
            self.found.revalued.push(index);
        }
        self.others
            .retain(|&other| index < other && is_kept(self.old, self.new, other));
        self.others.sort_unstable();
        self.others.dedup();
        for &other in &self.others {
            match [before, after]
                .map(|vertex| vertex.is_adjacent(DenseIndex(other)))
                .into()
            {
                (true, true) => &mut self.found.altered_pairs,
                (true, false) => &mut self.found.removed_pairs,
                (false, _) => &mut self.found.added_pairs,
            }
            .push((index, other));
        }
    }
}

/// Whether an index stands for the same vertex in both.
fn is_kept<V: Value, E: Value>(old: Dense<'_, V, E>, new: Dense<'_, V, E>, index: u32) -> bool {
    old.id_of(index)
        .is_some_and(|id| new.id_of(index) == Some(id))
}
