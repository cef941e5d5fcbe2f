//! Sorting a shard's steps by vertex. A step changes only its own vertex, so any order will do that
//! keeps each vertex's steps in theirs.

use super::numbers::{DenseIndex, Slot};
use super::step::Step;
use crate::memory::prefetch;
use crate::update::UpdateKind;

/// The steps whose places are requested together, before any is written.
const PLACED_AT_ONCE: usize = 256;

/// A [`Step`] without its slot, in half the room.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) other: DenseIndex,
    /// The position above the two flags, in 24 bits.
    tag: [u8; 3],
    kind: UpdateKind,
}

impl Entry {
    const BLANK: Self = Self {
        other: DenseIndex::NONE,
        tag: [0; 3],
        kind: UpdateKind::RemoveEdge,
    };

    #[inline(always)]
    fn of(step: Step) -> Self {
        let tag = step.position << 2 | u32::from(step.ruled) << 1 | u32::from(step.first);
        let [a, b, c, _] = tag.to_le_bytes();
        Self {
            other: step.other,
            tag: [a, b, c],
            kind: step.kind,
        }
    }

    #[inline(always)]
    pub(super) fn step(self, slot: Slot) -> Step {
        let [a, b, c] = self.tag;
        let tag = u32::from_le_bytes([a, b, c, 0]);
        Step {
            slot,
            other: self.other,
            position: tag >> 2,
            kind: self.kind,
            first: tag & 1 != 0,
            ruled: tag & 2 != 0,
        }
    }
}

/// The entries of one slot, which start where those of the group before end.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub(super) slot: Slot,
    pub(super) end: u32,
}

/// A counting sort, whose buffers serve one shard after another.
#[derive(Default)]
pub(crate) struct Grouping {
    /// Where the next step of each slot goes. The last is for steps without one.
    cursors: Vec<u32>,
    /// By rising slot. None is empty.
    pub(super) groups: Vec<Group>,
    pub(super) entries: Vec<Entry>,
}

impl Grouping {
    /// The positions of steps must be below this.
    pub(crate) const POSITIONS: usize = 1 << 22;

    /// Makes room for steps with these slots, of a shard that has given out so many.
    #[inline(never)]
    pub(crate) fn lay_out(&mut self, slots: &[Slot], given_out: u32) {
        self.cursors.clear();
        self.cursors.resize(given_out as usize + 1, 0);
        let cursors = &mut self.cursors[..];
        for slot in slots {
            cursors[slot.0.min(given_out) as usize] += 1;
        }

        // Every slot is written, and the next overwrites it if it has no steps, which needs no branch.
        let (slot, mut end, mut count) = (Slot::NONE, 0, 0);
        self.groups.resize(cursors.len(), Group { slot, end });
        let groups = &mut self.groups[..];
        for (slot, cursor) in (0..given_out).map(Slot).chain([slot]).zip(cursors) {
            let len = std::mem::replace(cursor, end);
            end += len;
            groups[count] = Group { slot, end };
            count += usize::from(len > 0);
        }
        self.groups.truncate(count);
        self.entries.resize(slots.len(), Entry::BLANK);
    }

    /// Adds the next of the steps that were laid out.
    #[inline(never)]
    pub(crate) fn add(&mut self, steps: &[Step]) {
        let (cursors, entries) = (&mut self.cursors[..], &mut self.entries[..]);
        let last = cursors.len() - 1;
        for steps in steps.chunks(PLACED_AT_ONCE) {
            let mut places = [0; PLACED_AT_ONCE];
            for (step, place) in steps.iter().zip(&mut places) {
                let cursor = &mut cursors[last.min(step.slot.0 as usize)];
                *place = *cursor;
                *cursor += 1;
                prefetch(entries.as_ptr().wrapping_add(*place as usize));
            }
            for (&step, place) in steps.iter().zip(places) {
                entries[place as usize] = Entry::of(step);
            }
        }
    }

    /// All steps, by slot.
    pub(super) fn steps(&self) -> impl Iterator<Item = Step> {
        let mut start = 0;
        self.groups.iter().flat_map(move |&Group { slot, end }| {
            let entries = &self.entries[std::mem::replace(&mut start, end as usize)..end as usize];
            entries.iter().map(move |entry| entry.step(slot))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grouping_is_a_stable_sort_by_slot() {
        let (mut rng, mut grouping) = (fastrand::Rng::with_seed(1), Grouping::default());
        for (slots, len) in [(50, 700), (0, 3), (900, 300), (1, 0), (1, 257)] {
            let step = |_| Step {
                slot: Some(Slot(rng.u32(..=slots)))
                    .filter(|it| it.0 < slots)
                    .unwrap_or(Slot::NONE),
                other: DenseIndex(rng.u32(..)),
                position: rng.u32(..Grouping::POSITIONS as u32),
                kind: [UpdateKind::InsertEdge, UpdateKind::SetEdgeValue][rng.usize(..2)],
                first: rng.bool(),
                ruled: rng.bool(),
            };
            let mut steps: Vec<_> = (0..len).map(step).collect();
            grouping.lay_out(&Vec::from_iter(steps.iter().map(|it| it.slot)), slots);
            steps.chunks(300).for_each(|some| grouping.add(some));
            steps.sort_by_key(|step| step.slot);
            assert_eq!(Vec::from_iter(grouping.steps()), steps);
        }
    }
}
