//! Pass one, and the exchange by which each half learns its other end.
//!
//! Shard `a` writes the dense index of each of its halves to its outbox for the partner shard `b`.
//! Both walk the same updates in the same order, so the k-th entry there belongs to the k-th half
//! of `b` whose partner is `a`. No half needs a pointer to the other, and all reads are sequential.

use super::batch::{Batch, Half};
use crate::shard::{NONE, Partition, Shard, Step};

/// How many halves ahead the id map is fetched.
const AHEAD: usize = 16;

/// What pass one found for one shard, over all batches of the epoch.
#[derive(Default)]
pub(super) struct Resolved {
    /// The slot of each half.
    slots: Vec<u32>,
    /// By partner shard. Stale unless the shard has halves in this epoch.
    outboxes: Vec<Vec<u32>>,
}

impl Resolved {
    pub(super) fn fill<V: Clone, E: Clone>(
        &mut self,
        shard: &mut Shard<V, E>,
        me: usize,
        partition: &Partition,
        batches: &[Batch<V, E>],
        epoch: u64,
    ) {
        self.slots.clear();
        self.outboxes.resize_with(partition.shards(), Vec::new);
        self.outboxes.iter_mut().for_each(Vec::clear);
        for lane in batches.iter().map(|batch| &batch.lanes[me]) {
            lane.iter()
                .take(AHEAD)
                .for_each(|half| shard.prefetch_id(half.id));
            self.slots
                .extend(lane.iter().enumerate().map(|(index, half)| {
                    if let Some(ahead) = lane.get(index + AHEAD) {
                        shard.prefetch_id(ahead.id);
                    }
                    let slot = shard.resolve(half.id, half.op.is_insert(), epoch);
                    if !half.op.is_on_vertex() {
                        self.outboxes[usize::from(half.partner)].push(partition.pack(me, slot));
                    }
                    slot
                }));
        }
    }
}

/// Turns one shard's halves into steps. It must be given all of them, in order.
pub(super) struct Steps<'a> {
    me: usize,
    slots: &'a [u32],
    /// By partner shard, what it wrote for this one and how much of that has been read.
    inboxes: Vec<(&'a [u32], usize)>,
}

impl<'a> Steps<'a> {
    pub(super) fn new(resolved: &'a [Resolved], me: usize) -> Self {
        let inbox =
            |partner: &'a Resolved| (partner.outboxes.get(me).map_or(&[][..], Vec::as_slice), 0);
        Self {
            me,
            slots: &resolved[me].slots,
            inboxes: resolved.iter().map(inbox).collect(),
        }
    }

    #[inline]
    pub(super) fn of(&mut self, halves: &[Half]) -> impl Iterator<Item = Step> {
        let slots;
        (slots, self.slots) = self.slots.split_at(halves.len());
        let (me, inboxes) = (self.me, &mut self.inboxes[..]);
        halves.iter().zip(slots).map(move |(half, &slot)| {
            let mut other = NONE;
            if !half.op.is_on_vertex() {
                let partner = usize::from(half.partner);
                let (inbox, read) = &mut inboxes[partner];
                // Within one shard the two halves are adjacent, and each reads the other's entry.
                other = inbox[*read ^ usize::from(partner == me)];
                *read += 1;
            }
            Step {
                slot,
                other,
                position: half.position,
                op: half.op,
                first: half.first,
            }
        })
    }
}
