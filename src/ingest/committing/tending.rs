//! A live graph's chore: making its shortcuts when readers ask for them, and freeing those that are given up.
//!
//! Both go on beside the commits. The table is filled by point reads, while the keeper lists what commits change, and
//! those vertices are then read again. The commit lock is held only to exchange lists and tables, and for the last list.

#![allow(unsafe_code)]

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::shared::Shared;
use crate::ingest::chores::Chore;
use crate::shard::{Making, SLOTS_AT_ONCE, Shortcuts};
use crate::update::Value;

impl<V: Value, E: Value> Shared<V, E> {
    /// The chore then owns this, until [`stop_tending`](Self::stop_tending).
    pub(in crate::ingest) fn start_tending(self: &Arc<Self>) {
        if let Some(chore) = &self.notes.chore {
            let shared = Arc::clone(self);
            chore.assign(move || shared.tend());
        }
    }

    /// For a store that is no longer open, so that it waits only for one step and the freeing of what was made.
    pub(super) fn stop_tending(&self) {
        self.notes.chore.iter().for_each(Chore::cancel);
    }

    /// Notes so many point reads, and asks for shortcuts if they are due. It takes no lock.
    #[cold]
    #[inline(never)]
    pub(crate) fn note_reads(&self, reads: usize) {
        let (notes, bulletin) = (&self.notes, &self.bulletin);
        let is_due = (notes.demand).pay(reads, bulletin.updates(), bulletin.size());
        if is_due && notes.bytes() == 0 && self.live.health.check_open().is_ok() {
            notes.is_wanted.store(true, Relaxed);
            notes.request_chore();
        }
    }

    pub(crate) fn shortcut_bytes(&self) -> usize {
        self.notes.bytes()
    }

    /// Tells whether all is done. One thread at a time may call this.
    pub(crate) fn tend(&self) -> bool {
        if self.notes.is_wanted.swap(false, Relaxed) && self.notes.bytes() == 0 {
            self.make_shortcuts();
            return true;
        }
        self.free_shortcuts()
    }

    fn make_shortcuts(&self) {
        let blank = (self.state.lock().keeper).start_listing(&self.notes, &self.bulletin);
        let Some(blank) = blank else {
            return self.notes.forget_reads();
        };
        let adopted = self
            .fill_table(Making::Blank(blank))
            .and_then(|table| self.catch_up(table));
        if adopted.is_none() {
            self.state.lock().keeper.give_up(&self.live, &self.notes);
        }
    }

    /// `None` if the shortcuts that are being made will not be needed.
    fn check_wanted(&self) -> Option<()> {
        (self.notes.bytes() > 0 && self.live.health.check_open().is_ok()).then_some(())
    }

    fn fill_table(&self, mut making: Making) -> Option<Box<Shortcuts>> {
        loop {
            self.check_wanted()?;
            match self.live.read(|lookup| making.step(lookup)).ok()? {
                Continue(rest) => making = rest,
                Break(table) => return Some(table),
            }
        }
    }

    /// Renews what commits have changed, until the keeper takes the table on. Commits may never pause, so each round
    /// leaves more to be renewed under the lock: at worst what those of one round would have renewed themselves.
    fn catch_up(&self, mut table: Box<Shortcuts>) -> Option<()> {
        let mut most = 2;
        loop {
            self.check_wanted()?;
            let changed = self.state.lock().keeper.take_list()?;
            for ids in changed.chunks(SLOTS_AT_ONCE) {
                self.check_wanted()?;
                self.live.read(|lookup| lookup.renew(&table, ids)).ok()?;
            }
            // SAFETY: it was begun after the listing, and has been renewed for every list.
            match unsafe { self.state.lock().keeper.adopt(table, most, &self.live) } {
                Ok(()) => return Some(()),
                Err(handed_back) => (table, most) = (handed_back, 4 * most),
            }
        }
    }

    /// Frees shortcuts that were given up, unless a reader may still hold them. Tells whether none are left.
    pub(super) fn free_shortcuts(&self) -> bool {
        if self.notes.bytes() == 0 {
            return true;
        }
        // Dropped after the lock, since unmapping them takes milliseconds.
        let mut unheld = Vec::new();
        let mut state = self.state.lock();
        (state.keeper).take_unheld(&mut unheld, &self.live, &self.notes)
    }
}
