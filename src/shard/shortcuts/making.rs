//! Copying what the records say into shortcuts, by point reads. The shortcut of a vertex that changes meanwhile is
//! stale, and has to be renewed before anybody takes it.

use std::ops::ControlFlow::{self, Break, Continue};

use arrayvec::ArrayVec;

use super::table::{Blank, Shortcut, Shortcuts};
use crate::shard::lookup::{Abandoned, Located, Lookup};
use crate::shard::numbers::Slot;
use crate::shard::overlap::{WINDOW, Window};
use crate::update::VertexId;

/// The slots of one step, which takes about a tenth of a millisecond.
pub(crate) const SLOTS_AT_ONCE: usize = 2048;

/// Shortcuts that are being made, a step at a time.
pub(crate) enum Making {
    Blank(Blank),
    /// With the next shard and slot.
    Filling(Box<Shortcuts>, (usize, u32)),
}

impl Making {
    /// Makes some more rows, or gives some more vertices their shortcuts. It ends when all have had their turn.
    pub(crate) fn step<V, E>(
        self,
        lookup: &Lookup<'_, V, E>,
    ) -> Result<ControlFlow<Box<Shortcuts>, Self>, Abandoned> {
        let (shortcuts, (mut shard, mut slot)) = match self {
            Self::Filling(shortcuts, next) => (shortcuts, next),
            Self::Blank(blank) => {
                let start = |empty| Self::Filling(Box::new(empty), (0, 0));
                return Ok(Continue(blank.grow().map_or_else(Self::Blank, start)));
            }
        };
        let mut ids = ArrayVec::<_, SLOTS_AT_ONCE>::new();
        while let Some(view) = lookup.views.get(shard).filter(|_| !ids.is_full()) {
            if let Some(id) = view.glimpse_id(Slot(slot)) {
                ids.push(id);
                slot += 1;
            } else {
                (shard, slot) = (shard + 1, 0);
            }
        }
        lookup.renew(&shortcuts, &ids)?;
        Ok(if shard < lookup.views.len() {
            Continue(Self::Filling(shortcuts, (shard, slot)))
        } else {
            Break(shortcuts)
        })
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
