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
    DenseIndex, Entry, MAX_SHARDS, Partition, RESOLVED_AT_ONCE, Shard, ShardId, Slot, Step, Tag,
};
use crate::update::Value;

/// How many entries ahead a list is fetched. There are too many lists for the hardware to follow.
const AHEAD: usize = 48;

/// What the resolve pass found for one shard.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Resolved {
    /// The slot, the tag and the partner of each half.
    pub(super) slots: Vec<Slot>,
    tags: Vec<Tag>,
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
        self.tags.clear();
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
        let wanted = |half: &Half| (half.id, half.tag.kind().is_insert());
        shard.resolve_all(halves, wanted, &mut self.slots);
        self.tags.extend(halves.iter().map(|half| half.tag));
        self.partners.extend(halves.iter().map(|half| half.partner));
    }
}

/// One shard's halves in order, each with the index of its other end.
#[inline]
pub(super) fn entries_of(resolved: &[Resolved], me: ShardId) -> impl Iterator<Item = Entry> {
    let own = &resolved[me.get()];
    // Each shard's list for this one, and how far it has been read.
    let mut lists: Vec<_> = (resolved.iter().take_while(|_| !own.slots.is_empty()))
        .map(|from| {
            let [start, end] = [me.get(), me.get() + 1].map(|at| from.bounds[at] as usize);
            (&from.lists[start..end], 0)
        })
        .collect();
    (own.tags.iter().zip(&own.partners)).map(
        #[inline(always)]
        move |(&tag, &partner)| {
            let (list, read) = &mut lists[partner.get()];
            let other = list[*read ^ usize::from(partner == me)];
            prefetch(list.as_ptr().wrapping_add(*read + AHEAD));
            *read += 1;
            Entry { other, tag }
        },
    )
}

/// The same with their slots.
#[inline]
pub(super) fn steps_of(resolved: &[Resolved], me: ShardId) -> impl Iterator<Item = Step> {
    let slots = resolved[me.get()].slots.iter();
    (slots.zip(entries_of(resolved, me))).map(|(&slot, entry)| entry.step(slot))
}
