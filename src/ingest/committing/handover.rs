//! The resolve pass, and the hand-over by which each half learns the dense index of its other end.
//!
//! Each shard looks its own ids up, and lists their indices for the shard of the other half. Two shards
//! meet the updates that they share in the same order, so the k-th index that one lists for the other
//! belongs to the other's k-th half with that partner. No half needs a pointer to its mate, and all
//! reads are sequential.
//!
//! Take the updates a–x, a–b, y–a, where `a` and `b` belong to shard 0, and `x` and `y` to shard 1:
//!
//! | shard | its halves, with their partners | lists for shard 0 | lists for shard 1 |
//! |---|---|---|---|
//! | 0 | a (1), a (0), b (0), a (1) | a, b | a, a |
//! | 1 | x (0), y (0) | x, y | nothing |
//!
//! Shard 0 reads x for its first half and y for its last, from shard 1's list. Its two halves of a–b
//! read its list for itself, where each takes the entry of the other: b, then a.

use super::routing::{Half, Routed, halves_of, lay_out};
use crate::memory::prefetch;
use crate::shard::{
    DenseIndex, MAX_SHARDS, Partition, RESOLVED_AT_ONCE, Shard, ShardId, Slot, Step,
};
use crate::update::Value;

/// How many entries ahead a list is fetched. There are too many lists for the hardware to follow.
const AHEAD: usize = 48;

/// What the resolve pass found for one shard.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Resolved {
    /// The slot and the partner of each half.
    slots: Vec<Slot>,
    partners: Vec<ShardId>,
    /// The list for shard `s` lies from `bounds[s]` to `bounds[s + 1]`.
    lists: Vec<DenseIndex>,
    bounds: Vec<u32>,
}

impl Resolved {
    #[inline(never)]
    pub(super) fn fill<V: Value, E: Value>(
        &mut self,
        shard: &mut Shard<V, E>,
        me: ShardId,
        partition: Partition,
        routed: &[Routed],
    ) {
        // A hub that moves from shard to shard would stretch the buffers of each in turn.
        let len: usize = routed.iter().map(|run| run.halves_of(me).len()).sum();
        if self.slots.capacity() / 32 > len + RESOLVED_AT_ONCE {
            *self = Self::default();
        }
        self.slots.clear();
        self.partners.clear();
        let mut pending = Vec::new();
        for mut halves in halves_of(routed, me) {
            // Among many shards, a run has too few halves for one to fill a window.
            if halves.len() < RESOLVED_AT_ONCE / 4 || !pending.is_empty() {
                pending.extend_from_slice(halves);
                halves = if pending.len() < RESOLVED_AT_ONCE / 2 {
                    continue;
                } else {
                    &pending
                };
            }
            self.resolve(shard, halves);
            pending.clear();
        }
        self.resolve(shard, &pending);

        let mut cursors = [0_u32; MAX_SHARDS];
        self.partners
            .iter()
            .for_each(|partner| cursors[partner.get() % MAX_SHARDS] += 1);
        lay_out(&mut cursors[..partition.shards()], &mut self.bounds);
        self.lists.resize(len, DenseIndex::NONE);
        let lists = &mut self.lists[..];
        for (&slot, partner) in self.slots.iter().zip(&self.partners) {
            let cursor = &mut cursors[partner.get() % MAX_SHARDS];
            lists[*cursor as usize] = partition.pack(me, slot);
            *cursor += 1;
        }
    }

    fn resolve<V: Value, E: Value>(&mut self, shard: &mut Shard<V, E>, halves: &[Half]) {
        self.partners.extend(halves.iter().map(|half| half.partner));
        let wanted = |half: &Half| (half.id, half.kind.is_insert());
        shard.resolve_all(halves, wanted, &mut self.slots);
    }
}

/// Turns one shard's halves into steps. It must be given all of them, in order.
pub(super) struct Steps<'a> {
    me: ShardId,
    slots: &'a [Slot],
    /// Each shard's list for this one, and how far it has been read.
    lists: Vec<(&'a [DenseIndex], usize)>,
}

impl<'a> Steps<'a> {
    pub(super) fn new(resolved: &'a [Resolved], me: ShardId) -> Self {
        let slots = &resolved[me.get()].slots;
        let list = |from: &'a Resolved| {
            let [start, end] = [me.get(), me.get() + 1].map(|at| from.bounds[at] as usize);
            (&from.lists[start..end], 0)
        };
        let lists = resolved
            .iter()
            .take_while(|_| !slots.is_empty())
            .map(list)
            .collect();
        Self { me, slots, lists }
    }

    /// The slots of the steps still to come.
    pub(super) fn slots(&self) -> &'a [Slot] {
        self.slots
    }

    #[inline(never)]
    pub(super) fn append(&mut self, halves: &[Half], steps: &mut Vec<Step>) {
        let slots;
        (slots, self.slots) = self.slots.split_at(halves.len());
        let (me, lists) = (self.me, &mut self.lists[..]);
        steps.extend(halves.iter().zip(slots).map(|(half, &slot)| {
            let (list, read) = &mut lists[half.partner.get()];
            let other = list[*read ^ usize::from(half.partner == me)];
            prefetch(list.as_ptr().wrapping_add(*read + AHEAD));
            *read += 1;
            half.step(slot, other)
        }));
    }
}
