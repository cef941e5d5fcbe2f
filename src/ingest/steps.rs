//! Pass one, and the exchange by which each half learns its other end.
//!
//! Shard `a` writes the dense index of each of its halves to its outbox for the partner shard `b`.
//! Both walk the same updates in the same order, so the k-th entry there belongs to the k-th half
//! of `b` whose partner is `a`. No half needs a pointer to the other, and all reads are sequential.

use std::hint::select_unpredictable;
use std::slice;

use super::batch::Batch;
use crate::memory::{prefetch, prefetch_bulk};
use crate::shard::{Half, NONE, Partition, Shard, Step, WINDOW};

/// How many entries ahead an outbox is fetched. There are too many for the hardware to follow.
const STREAM_AHEAD: usize = 48;

/// A half's route names the outbox that it writes, and the inbox that it reads.
pub(super) struct Routes;

impl Routes {
    /// For a vertex update, which reads what it wrote.
    pub(super) const VERTEX: u16 = 0;
    /// For a first half whose second is in the same shard. That one takes the route to its own
    /// shard, and each reads what the other wrote.
    const INTERNAL: u16 = 1;

    #[inline]
    fn to(shard: usize) -> u16 {
        shard as u16 + 2
    }

    #[inline]
    pub(super) fn of_edge(u_shard: usize, v_shard: usize) -> [u16; 2] {
        [
            select_unpredictable(u_shard == v_shard, Self::INTERNAL, Self::to(v_shard)),
            Self::to(u_shard),
        ]
    }

    /// For each route of shard `me`, the shard and the route whose outbox it reads.
    fn sources(me: usize, shards: usize) -> impl Iterator<Item = (usize, u16)> {
        let partners = (0..shards).map(move |partner| {
            (
                partner,
                if partner == me {
                    Self::INTERNAL
                } else {
                    Self::to(me)
                },
            )
        });
        [(me, Self::VERTEX), (me, Self::to(me))]
            .into_iter()
            .chain(partners)
    }
}

/// What pass one found for one shard, over all batches of the epoch.
#[derive(Default)]
pub(super) struct Resolved {
    /// The slot of each half.
    slots: Vec<u32>,
    /// By route. Stale unless the shard has halves in this epoch.
    outboxes: Vec<Vec<u32>>,
}

impl Resolved {
    #[inline(never)]
    pub(super) fn fill<V: Clone, E: Clone>(
        &mut self,
        shard: &mut Shard<V, E>,
        me: usize,
        partition: Partition,
        batches: &[Batch<V, E>],
        epoch: u64,
    ) {
        self.trim(batches.iter().map(|batch| batch.lanes[me].len()).sum());
        self.slots.clear();
        self.outboxes
            .resize_with(Routes::to(partition.shards()).into(), Vec::new);
        self.outboxes.iter_mut().for_each(Vec::clear);
        let outboxes = &mut self.outboxes[..];
        for halves in batches.iter().flat_map(|batch| windows(&batch.lanes[me])) {
            let start = self.slots.len();
            self.slots.resize(start + halves.len(), NONE);
            let slots = &mut self.slots[start..];
            shard.resolve_all(halves, slots, epoch);
            for (half, &slot) in halves.iter().zip(&*slots) {
                let outbox = &mut outboxes[usize::from(half.tag.route)];
                prefetch(outbox.as_ptr().wrapping_add(outbox.len() + STREAM_AHEAD));
                outbox.push(partition.pack(me, slot));
            }
        }
    }

    /// Frees buffers that are far too large for so many halves, as after a hub has moved on. The
    /// margin covers the swing between epochs of one batch and of a full queue.
    fn trim(&mut self, halves: usize) {
        const MARGIN: usize = 32;
        const ALWAYS_KEPT: usize = 1 << 16;
        let held = self.slots.capacity() + self.outboxes.iter().map(Vec::capacity).sum::<usize>();
        if held.saturating_sub(ALWAYS_KEPT) / MARGIN > halves {
            *self = Self::default();
        }
    }

    pub(super) fn slots(&self) -> &[u32] {
        &self.slots
    }
}

/// A lane in windows, each requested from memory while the one before it is worked on.
#[inline]
pub(super) fn windows(lane: &[Half]) -> impl Iterator<Item = &[Half]> {
    let mut ahead = lane.chunks(WINDOW).skip(1);
    lane.chunks(WINDOW)
        .inspect(move |_| prefetch_all(ahead.next().unwrap_or_default()))
}

#[inline]
fn prefetch_all<T>(items: &[T]) {
    items
        .chunks(64 / size_of::<T>())
        .for_each(|line| prefetch_bulk(line.as_ptr()));
}

/// Turns one shard's halves into steps. It must be given all of them, in order.
pub(super) struct Steps<'a> {
    slots: &'a [u32],
    /// By route.
    inboxes: Vec<slice::Iter<'a, u32>>,
}

impl<'a> Steps<'a> {
    pub(super) fn new(resolved: &'a [Resolved], me: usize) -> Self {
        let inbox = |(shard, route): (usize, u16)| {
            let outbox = resolved[shard].outboxes.get(usize::from(route));
            outbox.map(|outbox| outbox.iter()).unwrap_or_default()
        };
        Self {
            slots: &resolved[me].slots,
            inboxes: Routes::sources(me, resolved.len()).map(inbox).collect(),
        }
    }

    #[inline]
    pub(super) fn of(&mut self, halves: &[Half]) -> impl Iterator<Item = Step> {
        let slots;
        (slots, self.slots) = self.slots.split_at(halves.len());
        prefetch_all(&self.slots[..self.slots.len().min(WINDOW)]);
        let inboxes = &mut self.inboxes[..];
        halves.iter().zip(slots).map(move |(half, &slot)| {
            let other = inboxes[usize::from(half.tag.route)]
                .next()
                .expect("every half has its partner");
            prefetch(std::ptr::from_ref(other).wrapping_add(STREAM_AHEAD));
            Step {
                slot,
                other: *other,
                tag: half.tag,
            }
        })
    }
}
