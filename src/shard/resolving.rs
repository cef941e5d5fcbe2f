//! Finding the slots of many ids, with their cache misses overlapped.

use arrayvec::ArrayVec;

use super::numbers::Slot;
use super::partition::Hashed;
use super::state::Shard;
use crate::memory::prefetch_bulk;
use crate::update::Value;

/// The ids whose rows are requested together.
pub(crate) const RESOLVED_AT_ONCE: usize = 256;

impl<V: Value, E: Value> Shard<V, E> {
    /// Appends what [`Shard::resolve`] gives for the id of each item, and whether that is to be
    /// inserted. It looks in the home rows, where most ids are, and then sees to the others.
    #[inline(never)]
    pub(crate) fn resolve_all<T>(
        &mut self,
        items: &[T],
        wanted: impl Fn(&T) -> (Hashed, bool),
        slots: &mut Vec<Slot>,
    ) {
        for window in items.chunks(RESOLVED_AT_ONCE) {
            let (finder, start) = (self.view.map.finder(), slots.len());
            let ids = window.iter().map(|item| wanted(item).0);
            let mut homes = ArrayVec::<_, RESOLVED_AT_ONCE>::new();
            homes
                .extend((ids.clone().map(|id| finder.home(id))).inspect(|&row| prefetch_bulk(row)));
            slots.extend(ids.zip(&homes).map(|(id, home)| home.glance_evenly(id)));

            // Listed without a branch, so that only they pay for one.
            let (slots, mut others, mut count) = (&mut slots[start..], [0_u8; RESOLVED_AT_ONCE], 0);
            for (at, &slot) in slots.iter().enumerate() {
                others[count % RESOLVED_AT_ONCE] = at as u8;
                count += usize::from(slot == Slot::NONE);
            }
            let others = others[..count].iter().map(|&at| usize::from(at));
            others.clone().for_each(|at| homes[at].prefetch_next());
            drop(homes);
            for at in others {
                let (id, insert) = wanted(&window[at]);
                slots[at] = self.resolve(id, insert);
            }
        }
    }
}
