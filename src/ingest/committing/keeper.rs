//! The shortcuts of a live graph: having them made, keeping them true, and giving them up.
//!
//! The committer fills them in steps between epochs, and readers get them once they are full. From the first
//! step on, every commit suspends them before it changes a shard, and renews those of the vertices that it may
//! have changed before it is published. A reader with a pin meets one of these cases:
//!
//! 1. it finds them suspended, or its stamp fails, and it goes the usual way;
//! 2. its stamp holds: no commit had begun since the last renewal, so a table that it was led to had not been
//!    replaced, nor a slot retired, when it was pinned. It read them whole.
//!
//! Shortcuts that are given up stay suspended. While there are any, commits take the commit lock whole.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::bulletin::Bulletin;
use crate::ingest::live::Live;
use crate::memory::{Deferred, Link};
use crate::shard::{Abandoned, Demand, Filling, Lookup, Policy, Shortcuts};
use crate::update::{Update, UpdateKind, VertexId};

/// The shortcuts whose lines are loaded while the shards change: as many as stay in the cache.
const REQUESTED_EARLY: usize = 128;

/// What readers and the committer tell each other without the commit lock. All of it is hints.
pub(super) struct Notes {
    demand: Demand,
    is_wanted: AtomicBool,
    /// Whether the keeper has shortcuts that it has not given up.
    are_kept: AtomicBool,
    /// Of the shortcuts, until they are freed. No others are made before.
    bytes: AtomicUsize,
}

impl Notes {
    pub(super) fn new(policy: Policy) -> Self {
        Self {
            demand: Demand::new(policy),
            is_wanted: AtomicBool::new(false),
            are_kept: AtomicBool::new(false),
            bytes: AtomicUsize::new(0),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// Notes so many reads, and tells whether the committer has shortcuts to make or to free.
    pub(super) fn note_reads(&self, reads: usize, bulletin: &Bulletin) -> bool {
        let is_due = self.demand.pay(reads, bulletin.updates(), bulletin.size());
        let is_wanted = is_due && self.bytes() == 0;
        if is_wanted {
            self.is_wanted.store(true, Relaxed);
        }
        is_wanted || self.has_leftovers()
    }

    /// Whether shortcuts have been given up, and not freed.
    pub(super) fn has_leftovers(&self) -> bool {
        self.bytes() > 0 && !self.are_kept.load(Relaxed)
    }

    /// Whether shortcuts have been wanted since the last call, and there are none.
    pub(super) fn take_wish(&self) -> bool {
        self.is_wanted.swap(false, Relaxed) && self.bytes() == 0
    }
}

/// Guarded by the commit lock.
#[derive(Default)]
pub(super) struct Keeper {
    /// Whether commits have anything to do here.
    is_busy: bool,
    shortcuts: Link<Shortcuts>,
    /// Until readers have them.
    filling: Option<Filling>,
    /// The vertices that the commit in progress may change.
    stale: Vec<VertexId>,
    given_up: Deferred<Link<Shortcuts>>,
}

impl Keeper {
    #[inline(always)]
    pub(super) fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// Takes on an empty table, unless it is busy with another.
    pub(super) fn adopt(&mut self, empty: Shortcuts, notes: &Notes) {
        if !std::mem::replace(&mut self.is_busy, true) {
            notes.are_kept.store(true, Relaxed);
            notes.bytes.store(empty.bytes(), Relaxed);
            (self.shortcuts, self.filling) = (Link::new(empty), Some(Filling::default()));
        }
    }

    /// Takes a step of filling, between epochs, and tells whether more are needed.
    pub(super) fn fill<V, E>(&mut self, live: &Live<V, E>) -> bool {
        let (Some(shortcuts), Some(filling)) = (self.shortcuts.get(), &mut self.filling) else {
            return false;
        };
        let step = live.read(|lookup| filling.step(lookup, shortcuts));
        if step == Ok(true) {
            self.filling = None;
            // SAFETY: they are true of the shards, and commits keep them so. There were none before.
            drop(unsafe { live.replace_shortcuts(self.shortcuts.clone()) });
        }
        step == Ok(false)
    }

    /// To be called before these updates change anything.
    #[inline(never)]
    pub(super) fn suspend<V, E>(
        &mut self,
        batches: &[&[Update<V, E>]],
        live: &Live<V, E>,
        notes: &Notes,
        bulletin: &Bulletin,
    ) {
        let Some(shortcuts) = self.shortcuts.get() else {
            return;
        };
        let allowance = notes.demand.allowance(bulletin.updates());
        let listed = list_stale(batches, live, allowance, &mut self.stale);
        if listed.is_none() || shortcuts.is_outgrown_by(bulletin.size()[0]) {
            return self.give_up(live, notes);
        }
        let _ended_by_resume = shortcuts.version.begin();
        (self.stale.iter().take(REQUESTED_EARLY)).for_each(|&id| shortcuts.request(id));
    }

    /// To be called once the shards are settled. If the store has failed, the shortcuts stay suspended.
    #[inline(never)]
    pub(super) fn resume<V, E>(&mut self, live: &Live<V, E>, notes: &Notes) {
        if let Some(shortcuts) = self.shortcuts.get()
            && live
                .read(|lookup| lookup.renew(shortcuts, &self.stale))
                .is_ok()
        {
            shortcuts.version.resume().end();
        }
        self.stale.clear();
        self.free(live, notes);
    }

    /// Frees shortcuts that were given up, if their readers have left. Otherwise the next commit tries again, or
    /// the committer when readers remind it.
    pub(super) fn free<V, E>(&mut self, live: &Live<V, E>, notes: &Notes) {
        if self.given_up.is_empty() {
            return;
        }
        self.given_up.release(&live.readers, Vec::clear);
        if self.given_up.is_empty() {
            self.is_busy = false;
            notes.bytes.store(0, Relaxed);
        }
    }

    /// Suspends the shortcuts for good, and takes them away from readers.
    pub(super) fn give_up<V, E>(&mut self, live: &Live<V, E>, notes: &Notes) {
        let Some(shortcuts) = self.shortcuts.get() else {
            return;
        };
        let _never_ended = shortcuts.version.begin();
        // SAFETY: the old link is kept until the readers have left.
        self.given_up
            .push(unsafe { live.replace_shortcuts(Link::default()) });
        (self.shortcuts, self.filling) = (Link::default(), None);
        self.stale = Vec::new();
        notes.demand.reset();
        notes.is_wanted.store(false, Relaxed);
        notes.are_kept.store(false, Relaxed);
    }
}

/// Lists the vertices that the updates may change, unless they are more than `allowance`.
///
/// A removed vertex's neighbours are those that it has now, and the ends of other updates.
fn list_stale<V, E>(
    batches: &[&[Update<V, E>]],
    live: &Live<V, E>,
    allowance: usize,
    stale: &mut Vec<VertexId>,
) -> Option<()> {
    let updates: usize = batches.iter().map(|batch| batch.len()).sum();
    let mut left = allowance.checked_sub(2 * updates)?;
    for update in batches.iter().copied().flatten() {
        stale.extend(update.ends);
        if update.kind == UpdateKind::RemoveVertex {
            let list = |lookup: &Lookup<'_, V, E>| -> Result<_, Abandoned> {
                lookup.lease(update.ends[0], |vertex| {
                    left = left.checked_sub(vertex.neighbor_count())?;
                    stale.extend(vertex.neighbors().map(|other| lookup.id_at(other)));
                    Some(())
                })
            };
            live.read(list).ok()?.unwrap_or(Some(()))?;
        }
    }
    Some(())
}
