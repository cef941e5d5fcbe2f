//! The route pass: splitting a run of updates into halves, grouped by shard. It touches no shard, so any
//! number of runs can be routed at once.

use crate::memory::prefetch_bulk;
use crate::shard::{Hashed, MAX_SHARDS, Partition, ShardId, Tag};
use crate::update::{Update, UpdateKind};

/// The most updates in a run: few enough that its halves stay in a core's cache while they are sorted.
pub(super) const RUN: usize = 2048;

/// How far ahead updates are fetched. The hardware stops at the end of each page.
const UPDATES_AHEAD: usize = 128;

/// One end's part of an update. Every update has two, so that they pair off.
#[derive(Clone, Copy)]
pub(super) struct Half {
    pub(super) id: Hashed,
    pub(super) tag: Tag,
    /// The shard of the other half.
    pub(super) partner: ShardId,
}

const _: () = assert!(size_of::<Half>() == 16);

/// One run, routed. Its buffers serve round after round.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Routed {
    /// Shard `s` has those from `bounds[s]` to `bounds[s + 1]`, in order. Any after the last are stale.
    halves: Vec<Half>,
    bounds: Vec<u32>,
    /// Their positions. They are refused here.
    pub(super) self_loops: Vec<u32>,
    pub(super) removes_vertices: bool,
    pub(super) has_rules: bool,
}

/// Turns counts into the starts of their groups, and lists those with the end of the last.
pub(super) fn lay_out(counts: &mut [u32], bounds: &mut Vec<u32>) {
    let mut end = 0;
    bounds.clear();
    bounds.push(0);
    bounds.extend(counts.iter_mut().map(|count| {
        end += std::mem::replace(count, end);
        end
    }));
}

impl Routed {
    /// A counting sort. Its table has room for any shard, which saves checking each.
    #[inline(never)]
    pub(super) fn fill<V, E>(
        &mut self,
        run: usize,
        updates: &[Update<V, E>],
        partition: Partition,
    ) {
        if self.halves.len() < 2 * updates.len() {
            let (id, tag, partner) = (partition.hash(0), Tag::default(), ShardId::new(0));
            (self.halves).resize(2 * updates.len(), Half { id, tag, partner });
        }
        self.self_loops.clear();
        (self.removes_vertices, self.has_rules) = (false, false);

        let (mut cursors, halves) = ([0_u32; MAX_SHARDS], &mut self.halves[..]);
        let hash = |(update, room): (&Update<V, E>, &[Half; 2])| {
            // The halves will be written in too many places at once for the hardware to follow.
            prefetch_bulk(room);
            prefetch_bulk(std::ptr::from_ref(update).wrapping_add(UPDATES_AHEAD));
            let ids = [
                partition.hash(update.ends[0]),
                partition.hash(update.ends[1]),
            ];
            cursors[partition.owner(ids[0]).get() % MAX_SHARDS] += 1;
            cursors[partition.owner(ids[1]).get() % MAX_SHARDS] += 1;
            ids
        };
        let ids: Vec<_> = updates.iter().zip(halves.as_chunks().0).map(hash).collect();
        lay_out(&mut cursors[..partition.shards()], &mut self.bounds);

        for (position, (update, [u, v])) in ((run * RUN) as u32..).zip(updates.iter().zip(ids)) {
            let owners = [partition.owner(u), partition.owner(v)];
            let tag = Tag::new(position, update.kind, update.rule.is_some());
            let mut tags = [tag.first(), tag];
            self.has_rules |= update.rule.is_some();
            if u == v {
                // No vertex has an edge to itself, so removing that is a half that does nothing.
                tags[1] = Tag::new(position, UpdateKind::RemoveEdge, false);
                self.removes_vertices |= update.kind == UpdateKind::RemoveVertex;
                if update.is_self_loop() {
                    tags[0] = tags[1];
                    self.self_loops.push(position);
                }
            }
            for (end, id) in [(0, u), (1, v)] {
                let (owner, partner, tag) = (owners[end], owners[1 - end], tags[end]);
                let cursor = &mut cursors[owner.get() % MAX_SHARDS];
                halves[*cursor as usize] = Half { id, tag, partner };
                *cursor += 1;
            }
        }
    }

    #[inline]
    pub(super) fn halves_of(&self, shard: ShardId) -> &[Half] {
        &self.halves[self.bounds[shard.get()] as usize..self.bounds[shard.get() + 1] as usize]
    }
}

/// A shard's halves, run by run. Each run's are requested from memory while the one before is worked on.
pub(super) fn halves_of(routed: &[Routed], shard: ShardId) -> impl Iterator<Item = &[Half]> {
    routed.iter().enumerate().map(move |(at, run)| {
        let next = routed
            .get(at + 1)
            .map_or(&[][..], |next| next.halves_of(shard));
        next.iter().step_by(4).for_each(|half| prefetch_bulk(half));
        run.halves_of(shard)
    })
}
