//! Copying what the records say into shortcuts. No vertex may change during any of these calls.

use arrayvec::ArrayVec;

use super::table::{Shortcut, Shortcuts};
use crate::shard::lookup::{Abandoned, Located, Lookup};
use crate::shard::numbers::Slot;
use crate::shard::overlap::{WINDOW, Window};
use crate::update::VertexId;

/// The slots of one step, which takes about a tenth of a millisecond.
const SLOTS_AT_ONCE: usize = 2048;

/// How far a new table has been filled.
#[derive(Default)]
pub(crate) struct Filling {
    shard: usize,
    slot: u32,
}

impl Filling {
    /// Gives some more vertices their shortcuts, and tells whether all have had their turn.
    pub(crate) fn step<V, E>(
        &mut self,
        lookup: &Lookup<'_, V, E>,
        shortcuts: &Shortcuts,
    ) -> Result<bool, Abandoned> {
        let mut ids = ArrayVec::<_, SLOTS_AT_ONCE>::new();
        while let Some(view) = lookup.views.get(self.shard).filter(|_| !ids.is_full()) {
            if self.slot < view.slots() {
                ids.push(view.id_at(Slot(self.slot)));
                self.slot += 1;
            } else {
                (self.shard, self.slot) = (self.shard + 1, 0);
            }
        }
        lookup.renew(shortcuts, &ids)?;
        Ok(self.shard == lookup.views.len())
    }
}

impl<V, E> Lookup<'_, V, E> {
    /// Brings the shortcuts of these ids up to date. Those that are no vertex's lose theirs.
    pub(crate) fn renew(&self, shortcuts: &Shortcuts, ids: &[VertexId]) -> Result<(), Abandoned> {
        for window in ids.chunks(WINDOW) {
            let mut located = Window::new();
            self.locate_all(window.iter().copied(), &mut located)?;
            for (&id, &vertex) in window.iter().zip(&located) {
                shortcuts.request(id);
                self.request_record(vertex, false);
            }
            for (&id, &vertex) in window.iter().zip(&located) {
                shortcuts.home(id).set(self.shortcut_of(vertex)?);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn shortcut_of(&self, vertex: Located) -> Result<Option<Shortcut>, Abandoned> {
        let read = self.glimpse(self.page(vertex), |record| Some(record.outline()))?;
        Ok(read.and_then(|(degree, handle)| {
            Some(Shortcut {
                index: self.index(vertex),
                degree: degree.try_into().ok()?,
                handle,
            })
        }))
    }
}
