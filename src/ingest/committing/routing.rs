//! The route pass: splitting a run of updates into halves, grouped by shard. It touches no shard, so any
//! number of runs can be routed at once.

use crate::memory::prefetch_bulk;
use crate::shard::{DenseIndex, Hashed, MAX_SHARDS, Partition, ShardId, Slot, Sources, Step};
use crate::update::{Update, UpdateKind};

/// The most updates in a run: few enough that its halves stay in a core's cache while they are sorted.
pub(super) const RUN: usize = 2048;

/// One end's part of an update. Every update has two, so that they pair off.
#[derive(Clone, Copy)]
pub(super) struct Half {
    pub(super) id: Hashed,
    /// The update's position, above the flags [`Half::FIRST`] and [`Half::RULED`].
    tag: u32,
    /// The shard of the other half.
    pub(super) partner: ShardId,
    pub(super) kind: UpdateKind,
}

const _: () = assert!(size_of::<Half>() == 16);

impl Half {
    const FIRST: u32 = 1;
    const RULED: u32 = 2;

    #[inline(always)]
    pub(super) fn step(self, slot: Slot, other: DenseIndex) -> Step {
        Step {
            slot,
            other,
            position: self.tag >> 2,
            kind: self.kind,
            first: self.tag & Self::FIRST != 0,
            ruled: self.tag & Self::RULED != 0,
        }
    }

    /// No vertex has an edge to itself, so removing that is a half that does nothing.
    fn blank(&mut self) {
        (self.kind, self.tag) = (UpdateKind::RemoveEdge, self.tag & !Self::RULED);
    }
}

/// The runs of one round. Update `i` of run `r` has the position `r * RUN + i`.
pub(super) struct Runs<'a, V, E> {
    pub(super) list: &'a [&'a [Update<V, E>]],
    /// Values of no size are all alike, so this one stands for all, and no update is loaded for it.
    any_edge: Option<&'a E>,
}

impl<'a, V, E> Runs<'a, V, E> {
    pub(super) fn new(list: &'a [&'a [Update<V, E>]]) -> Self {
        let mut updates = list
            .iter()
            .flat_map(|run| run.iter())
            .take_while(|_| size_of::<E>() == 0);
        let any_edge = updates.find_map(|update| update.payload.edge());
        Self { list, any_edge }
    }
}

/// The run of a position, and the place in that run.
#[inline]
pub(super) fn split(position: u32) -> (usize, usize) {
    (position as usize / RUN, position as usize % RUN)
}

impl<V, E> Sources<V, E> for Runs<'_, V, E> {
    #[inline]
    fn update(&self, position: u32) -> &Update<V, E> {
        let (run, at) = split(position);
        &self.list[run][at]
    }

    #[inline]
    fn edge_value<'a>(&'a self, position: u32) -> &'a E
    where
        V: 'a,
    {
        let value = if size_of::<E>() == 0 {
            self.any_edge
        } else {
            self.update(position).payload.edge()
        };
        value.expect("an update that writes an edge's value carries one")
    }
}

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
            let (id, partner, kind) = (partition.hash(0), ShardId::new(0), UpdateKind::RemoveEdge);
            self.halves.resize(
                2 * updates.len(),
                Half {
                    id,
                    tag: 0,
                    partner,
                    kind,
                },
            );
        }
        self.self_loops.clear();
        self.removes_vertices = false;

        let (mut cursors, halves) = ([0_u32; MAX_SHARDS], &mut self.halves[..]);
        let hash = |(update, room): (&Update<V, E>, &[Half; 2])| {
            // The halves will be written in too many places at once for the hardware to follow.
            prefetch_bulk(room);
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
            let (kind, owners) = (update.kind, [partition.owner(u), partition.owner(v)]);
            let tag = position << 2
                | if update.rule.is_some() {
                    Half::RULED
                } else {
                    0
                };
            let mut first = Half {
                id: u,
                tag: tag | Half::FIRST,
                partner: owners[1],
                kind,
            };
            let mut second = Half {
                id: v,
                tag,
                partner: owners[0],
                kind,
            };
            if u == v {
                second.blank();
                self.removes_vertices |= kind == UpdateKind::RemoveVertex;
                if update.is_self_loop() {
                    first.blank();
                    self.self_loops.push(position);
                }
            }
            for (owner, half) in [(owners[0], first), (owners[1], second)] {
                let cursor = &mut cursors[owner.get() % MAX_SHARDS];
                halves[*cursor as usize] = half;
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
