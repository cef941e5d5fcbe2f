//! What commits do for a live graph's shortcuts: keeping them true, and giving them up.
//!
//! While they are being made, commits only list the vertices that they may change. Once readers have them, every commit
//! suspends them before it changes a shard, and renews those vertices before it is published. A reader with a pin meets
//! one of these cases:
//!
//! 1. it finds them suspended, or its stamp fails, and it goes the usual way;
//! 2. its stamp holds: no commit had begun since the last renewal, so a table that it was led to had not been
//!    replaced, nor a slot retired, when it was pinned. It read them whole.
//!
//! Shortcuts that are given up stay suspended. While any are made or kept, commits take the commit lock whole.

#![allow(unsafe_code)]

use std::mem;

use super::bulletin::Bulletin;
use super::notes::Notes;
use crate::ingest::live::Live;
use crate::memory::{Deferred, Link};
use crate::shard::{Abandoned, Blank, Lookup, Shortcuts};
use crate::update::{Update, UpdateKind, VertexId};

/// The shortcuts whose lines are loaded while the shards change: as many as stay in the cache.
const REQUESTED_EARLY: usize = 128;

/// A longer list, if it is also longer than the vertices, shows that their maker does not get to run.
const LONG_LIST: usize = 1 << 20;

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    /// Shortcuts are being made.
    Listing,
    Keeping(Link<Shortcuts>),
}

/// Guarded by the commit lock.
#[derive(Default)]
pub(super) struct Keeper {
    stage: Stage,
    /// The vertices whose shortcuts have yet to be renewed.
    stale: Vec<VertexId>,
    given_up: Deferred<Link<Shortcuts>>,
}

/// For whoever makes and frees the shortcuts.
impl Keeper {
    /// Gives a blank table and lists what commits change from now on, unless commits since the request have made
    /// shortcuts pointless. There must be no others.
    pub(super) fn start_listing(&mut self, notes: &Notes, bulletin: &Bulletin) -> Option<Blank> {
        assert!(!self.is_busy() && self.given_up.is_empty());
        let size @ [vertices, _] = bulletin.size();
        let is_due = notes.demand.still_holds(bulletin.updates(), size);
        let blank = is_due.then(|| Blank::for_vertices(vertices))??;
        self.stage = Stage::Listing;
        notes.set_bytes(blank.bytes());
        Some(blank)
    }

    /// The vertices listed since the last call. `None` if the shortcuts have been given up.
    pub(super) fn take_list(&mut self) -> Option<Vec<VertexId>> {
        matches!(self.stage, Stage::Listing).then(|| mem::take(&mut self.stale))
    }

    /// Renews what is listed and gives the table to readers, unless that is more than `most` or the shortcuts have
    /// been given up.
    ///
    /// # Safety
    /// The table must have been filled from `live` since the listing began, and then renewed for every list taken.
    pub(super) unsafe fn adopt<V, E>(
        &mut self,
        table: Box<Shortcuts>,
        most: usize,
        live: &Live<V, E>,
    ) -> Result<(), Box<Shortcuts>> {
        let is_near = matches!(self.stage, Stage::Listing) && self.stale.len() <= most;
        if !is_near || !self.renew(&table, live) {
            return Err(table);
        }
        let shortcuts = Link::new(*table);
        // SAFETY: they are true of the shards, and commits keep them so. There were none before.
        drop(unsafe { live.replace_shortcuts(shortcuts.clone()) });
        self.stage = Stage::Keeping(shortcuts);
        self.stale.clear();
        Ok(())
    }

    /// Hands over the shortcuts that were given up, if their readers have left. Tells whether none remain.
    pub(super) fn take_unheld<V, E>(
        &mut self,
        unheld: &mut Vec<Link<Shortcuts>>,
        live: &Live<V, E>,
        notes: &Notes,
    ) -> bool {
        if !self.given_up.is_empty() {
            (self.given_up).release(&live.readers, |links| unheld.append(links));
        }
        if self.given_up.is_empty() && !self.is_busy() {
            notes.set_bytes(0);
        }
        self.given_up.is_empty()
    }
}

/// For commits.
impl Keeper {
    /// Whether commits have anything to do here.
    #[inline(always)]
    pub(super) fn is_busy(&self) -> bool {
        !matches!(self.stage, Stage::Idle)
    }

    fn kept(&self) -> Option<&Shortcuts> {
        match &self.stage {
            Stage::Keeping(shortcuts) => shortcuts.get(),
            Stage::Idle | Stage::Listing => None,
        }
    }

    /// False if the store has failed.
    fn renew<V, E>(&self, shortcuts: &Shortcuts, live: &Live<V, E>) -> bool {
        (live.read(|lookup| lookup.renew(shortcuts, &self.stale))).is_ok()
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
        let [vertices, _] = bulletin.size();
        let is_hopeless = match self.kept() {
            Some(shortcuts) => shortcuts.is_outgrown_by(vertices),
            None => self.stale.len() > vertices.max(LONG_LIST),
        };
        let allowance = notes.demand.allowance(bulletin.updates());
        if is_hopeless || list_stale(batches, live, allowance, &mut self.stale).is_none() {
            self.give_up(live, notes);
        } else if let Some(shortcuts) = self.kept() {
            let _ended_by_resume = shortcuts.version.begin();
            (self.stale.iter().take(REQUESTED_EARLY)).for_each(|&id| shortcuts.request(id));
        }
    }

    /// To be called once the shards are settled. If the store has failed, the shortcuts stay suspended.
    #[inline(never)]
    pub(super) fn resume<V, E>(&mut self, live: &Live<V, E>) {
        let Some(shortcuts) = self.kept() else {
            return;
        };
        if self.renew(shortcuts, live) {
            shortcuts.version.resume().end();
        }
        self.stale.clear();
    }

    /// Stops the making of shortcuts, or suspends them for good and takes them away from readers.
    pub(super) fn give_up<V, E>(&mut self, live: &Live<V, E>, notes: &Notes) {
        if let Some(shortcuts) = self.kept() {
            let _never_ended = shortcuts.version.begin();
            // SAFETY: the old link is kept until the readers have left.
            (self.given_up).push(unsafe { live.replace_shortcuts(Link::default()) });
        }
        match mem::take(&mut self.stage) {
            Stage::Idle => return,
            Stage::Listing => notes.set_bytes(0),
            Stage::Keeping(_) => notes.request_chore(),
        }
        self.stale = Vec::new();
        notes.forget_reads();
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
