//! Sorting a shard's steps by vertex. A step changes only its own vertex, so any order will do that
//! keeps each vertex's steps in theirs.

use super::adjacency::WINDOW;
use super::numbers::{DenseIndex, Slot};
use super::step::Step;
use super::tag::Tag;
use crate::memory::prefetch;

/// The steps whose places are requested together, before any is written.
const PLACED_AT_ONCE: usize = 256;

/// A [`Step`] without its slot, in half the room.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) other: DenseIndex,
    pub(crate) tag: Tag,
}

impl Entry {
    #[inline(always)]
    pub(crate) fn step(self, slot: Slot) -> Step {
        self.tag.step(slot, self.other)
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
    /// Groups the steps with these slots and entries, of a shard that has given out so many slots.
    #[inline]
    pub(crate) fn sort(
        &mut self,
        slots: &[Slot],
        entries: impl Iterator<Item = Entry>,
        given_out: u32,
    ) {
        self.lay_out(slots, given_out);
        self.place(slots, entries);
    }

    #[inline(never)]
    fn lay_out(&mut self, slots: &[Slot], given_out: u32) {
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
        let (other, tag) = (DenseIndex::NONE, Tag::default());
        self.entries.resize(slots.len(), Entry { other, tag });
    }

    #[inline(never)]
    fn place(&mut self, slots: &[Slot], mut given: impl Iterator<Item = Entry>) {
        let (cursors, entries) = (&mut self.cursors[..], &mut self.entries[..]);
        let last = cursors.len() - 1;
        for slots in slots.chunks(PLACED_AT_ONCE) {
            let mut places = [0; PLACED_AT_ONCE];
            for (slot, place) in slots.iter().zip(&mut places) {
                let cursor = &mut cursors[last.min(slot.0 as usize)];
                *place = *cursor;
                *cursor += 1;
                prefetch(entries.as_ptr().wrapping_add(*place as usize));
            }
            for (&place, entry) in places[..slots.len()].iter().zip(&mut given) {
                entries[place as usize] = entry;
            }
        }
    }

    /// Hands out all steps by slot, a window at a time.
    #[inline]
    pub(super) fn for_each_window(&self, mut visit: impl FnMut(&[Step])) {
        let (mut steps, mut group) = (Vec::with_capacity(WINDOW), 0);
        for (start, entries) in (0..).step_by(WINDOW).zip(self.entries.chunks(WINDOW)) {
            steps.clear();
            // Groups are short, so a loop for each would mispredict its end.
            steps.extend(entries.iter().enumerate().map(|(at, entry)| {
                let Group { slot, end } = self.groups[group];
                group += usize::from(start + at + 1 == end as usize);
                entry.step(slot)
            }));
            visit(&steps);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::update::UpdateKind;

    #[test]
    fn grouping_is_a_stable_sort_by_slot() {
        let (mut rng, mut grouping) = (fastrand::Rng::with_seed(1), Grouping::default());
        for (slots, len) in [(50, 700), (0, 3), (900, 300), (1, 0), (1, 257)] {
            let step = |_| Step {
                slot: Some(Slot(rng.u32(..=slots)))
                    .filter(|it| it.0 < slots)
                    .unwrap_or(Slot::NONE),
                other: DenseIndex(rng.u32(..)),
                position: rng.u32(..Tag::POSITIONS as u32),
                kind: [UpdateKind::InsertEdge, UpdateKind::SetEdgeValue][rng.usize(..2)],
                first: rng.bool(),
                ruled: rng.bool(),
            };
            let mut steps: Vec<_> = (0..len).map(step).collect();
            let entry = |step: &Step| {
                let (other, tag) = (step.other, Tag::new(step.position, step.kind, step.ruled));
                let tag = if step.first { tag.first() } else { tag };
                Entry { other, tag }
            };
            let own = Vec::from_iter(steps.iter().map(|it| it.slot));
            grouping.sort(&own, steps.iter().map(entry), slots);
            steps.sort_by_key(|step| step.slot);
            let mut grouped = Vec::new();
            grouping.for_each_window(|window| grouped.extend_from_slice(window));
            assert_eq!(grouped, steps);
        }
    }
}
