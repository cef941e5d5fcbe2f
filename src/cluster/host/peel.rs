//! Core numbers and the degeneracy order, by peeling in the same rounds as one machine does.
//!
//! At level `k`, a round removes every vertex that has at most `k` neighbours left, and one exchange
//! tells their neighbours. A vertex survives exactly while its degree is above the level. Each worker
//! keeps the result for its own vertices.

use std::collections::HashMap;

use crate::cluster::error::Result;
use crate::cluster::mesh::Mesh;
use crate::cluster::protocol::{Key, Removal, Sorting, page_len};
use crate::shard::{Partition, Shard, Slot, View};

/// How many vertices ahead a record is requested.
const AHEAD: usize = 8;

#[derive(Default)]
pub(super) struct Peels {
    /// The peels so far, which number them alike in all workers.
    count: u64,
    kept: HashMap<u64, Kept>,
}

struct Kept {
    removals: Vec<Removal>,
    /// For each [`Sorting`] that has been asked for, a sorted copy.
    sorted: [Option<Vec<Removal>>; 2],
}

impl Peels {
    /// Returns the result's number, the degeneracy, and the vertices here.
    pub(super) fn peel(
        &mut self,
        mesh: &mut Mesh,
        shard: &Shard<(), ()>,
        partition: Partition,
    ) -> Result<(u64, u32, usize)> {
        let (removals, degeneracy) = Peel::new(shard.view()).run(mesh, partition)?;
        let (vertices, sorted) = (removals.len(), [None, None]);
        self.count += 1;
        self.kept.insert(self.count, Kept { removals, sorted });
        Ok((self.count, degeneracy, vertices))
    }

    pub(super) fn page(
        &mut self,
        peel: u64,
        by: Sorting,
        after: Option<Key>,
        workers: usize,
    ) -> &[Removal] {
        let kept = self.kept.get_mut(&peel).expect("its handle lives");
        let sorted = kept.sorted[by as usize].get_or_insert_with(|| {
            let mut removals = kept.removals.clone();
            removals.sort_unstable_by_key(|it| by.key(it));
            removals
        });
        let rest = &sorted[sorted.partition_point(|it| Some(by.key(it)) <= after)..];
        &rest[..rest.len().min(page_len(workers))]
    }

    pub(super) fn forget(&mut self, peel: u64) {
        self.kept.remove(&peel);
    }
}

struct Peel<'a> {
    view: &'a View<(), ()>,
    /// By slot, the neighbours left.
    degrees: Vec<u32>,
    /// The survivors' slots, among some that were removed since the level last rose.
    survivors: Vec<u32>,
    /// The slots that the next round removes.
    doomed: Vec<u32>,
}

impl<'a> Peel<'a> {
    fn new(view: &'a View<(), ()>) -> Self {
        let (mut degrees, mut survivors) = (vec![0; view.slots() as usize], Vec::new());
        for slot in 0..view.slots() {
            if let Some(vertex) = view.vertex(Slot(slot)) {
                degrees[slot as usize] = vertex.neighbor_count() as u32;
                survivors.push(slot);
            }
        }
        let doomed = Vec::new();
        Self {
            view,
            degrees,
            survivors,
            doomed,
        }
    }

    fn run(mut self, mesh: &mut Mesh, partition: Partition) -> Result<(Vec<Removal>, u32)> {
        let mut removals = Vec::with_capacity(self.survivors.len());
        let (mut level, mut round, mut degeneracy) = (0, 0, 0);
        // No survivor here has a lower degree, unless some vertex was removed since it was found.
        let mut least = self.sift(0, level);
        loop {
            let removal = |&slot| Removal {
                vertex: self.view.id_at(Slot(slot)),
                core: level,
                round,
            };
            removals.extend(self.doomed.iter().map(removal));
            let head = (!self.doomed.is_empty(), least);
            for (to, losses) in self.losses(partition).into_iter().enumerate() {
                mesh.send_with(to, &head, losses.into_flattened());
            }
            let (mut any_removed, mut least_of_all) = (false, u32::MAX);
            for letter in mesh.exchange()? {
                let (removed, least): (bool, u32) = letter.head();
                (any_removed, least_of_all) = (any_removed | removed, least_of_all.min(least));
                self.lose(letter.body.0.as_chunks().0, level);
            }
            if any_removed {
                (round, degeneracy) = (round + 1, level);
                least = if least == u32::MAX { least } else { level + 1 };
            } else if least_of_all == u32::MAX {
                return Ok((removals, degeneracy));
            } else {
                least = self.sift(level + 1, least_of_all);
                level = least_of_all;
            }
        }
    }

    /// Drops those below `floor`, which are gone, and dooms those up to `level`. Returns the least
    /// degree of the rest.
    fn sift(&mut self, floor: u32, level: u32) -> u32 {
        let mut least = u32::MAX;
        self.survivors.retain(|&slot| {
            let degree = self.degrees[slot as usize];
            if degree > level {
                least = least.min(degree);
            } else if degree >= floor {
                self.doomed.push(slot);
            }
            degree > level
        });
        least
    }

    /// Removes the doomed, and lists by shard a slot for each neighbour that it loses.
    #[inline(never)]
    fn losses(&mut self, partition: Partition) -> Vec<Vec<[u8; 4]>> {
        let vertex = |at: usize| self.view.record(Slot(*self.doomed.get(at)?));
        let mut losses = vec![Vec::new(); partition.shards()];
        for at in 0..self.doomed.len() {
            vertex(at + AHEAD).inspect(|ahead| ahead.prefetch());
            let neighbors = vertex(at).expect("a survivor has a record").neighbors();
            neighbors.for_each(|other| {
                let (shard, slot) = partition.unpack(other);
                losses[shard.get()].push(slot.0.to_le_bytes());
            });
        }
        self.doomed.clear();
        losses
    }

    #[inline(never)]
    fn lose(&mut self, slots: &[[u8; 4]], level: u32) {
        for slot in slots.iter().map(|&bytes| u32::from_le_bytes(bytes)) {
            let degree = &mut self.degrees[slot as usize];
            *degree -= 1;
            if *degree == level {
                self.doomed.push(slot);
            }
        }
    }
}
