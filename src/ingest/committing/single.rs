//! Committing one update on its caller's thread, as an epoch of its own.
//!
//! An update of an edge needs only the shards of its ends. So callers that meet share the commit lock, and each takes
//! the *latches* of its two shards, the lower first. It then claims the next epoch, changes the shards, and waits for
//! its *turn*, which comes when the epoch before is out. It publishes, or fails the store, and only then lets go. So:
//!
//! 1. updates that have a shard in common take effect in the order of their epochs, and all others commute;
//! 2. an update that a read has seen comes before any that begins later;
//! 3. every epoch before a failure is published, and none after it. Nothing else fails a store beside sharers, as
//!    theirs has no journal and no values that need `Drop`.

#![allow(unsafe_code)]

use std::{mem, slice};

use super::bulletin::Tally;
use super::lock::Entry;
use super::parts::Parts;
use super::serial::{complete, settle, shard_to_visit, steps_of};
use super::shared::{CommitState, Locked, Shared};
use super::warming::Warmed;
use crate::error::{StoreError, UpdateError};
use crate::shard::{Outcome, ShardId};
use crate::sync::lock_or_park;
use crate::update::{Update, Value};

/// Whether it has two ends, and no value that must be dropped before the epoch is published.
#[inline(always)]
fn is_plain_edge<V, E>(update: &Update<V, E>) -> bool {
    !mem::needs_drop::<(V, E)>() && !update.kind.is_on_vertex() && !update.is_self_loop()
}

/// Shortcuts have one writer at a time.
#[inline(always)]
fn divide<V, E>(state: &mut CommitState<V, E>) -> Option<Parts<V, E>> {
    (!state.keeper.is_busy()).then(|| state.shards.parts())
}

impl<V: Value, E: Value> Shared<V, E> {
    pub(in crate::ingest) fn commit_one(&self, update: Update<V, E>) -> Result<bool, UpdateError> {
        let warmed = Warmed::one(&self.live, &update);
        let owners = warmed.owners();
        (owners.into_iter().flatten()).for_each(|owner| self.bulletin.prefetch_size(owner));
        let Some(owners) = owners.filter(|_| is_plain_edge(&update)) else {
            return self.commit_any(self.lock_open()?, update, &warmed);
        };
        self.bulletin.turns.wait_out_jam();
        let open = |state: &mut _| divide(state).inspect(|_| self.bulletin.begin_claims());
        let (parts, whole, share) = match self.state.enter(open) {
            Entry::Shared(share, parts) => (parts, None, Some(share)),
            Entry::Whole(mut state) => match divide(&mut state) {
                Some(parts) => (parts, Some(state), None),
                None => {
                    self.live.health.check_open()?;
                    return self.commit_any(state, update, &warmed);
                }
            },
        };
        owners.into_iter().for_each(|owner| parts.prefetch(owner));
        self.bulletin.prefetch_counts();
        let latches = share.is_some().then(|| {
            let [low, high] = [owners[0].min(owners[1]), owners[0].max(owners[1])];
            let latch = |shard| lock_or_park(self.bulletin.latch(shard));
            (latch(low), (high != low).then(|| latch(high)))
        });
        // Under the latches, so that a shard that was left half changed is not used.
        self.live.health.check_open()?;
        let epoch = match share {
            Some(_) => self.bulletin.claim_epoch(),
            None => self.next_epoch(),
        };
        let committed = self.live.health.contain_after(
            || drop(self.await_turn(epoch)),
            #[inline(always)]
            // SAFETY: this holds the commit lock whole, or a share of it and the owners' latches.
            || unsafe { self.commit_edge(parts, &update, owners, &warmed, epoch) },
        );
        drop((latches, share, whole));
        let committed = committed.flatten();
        let published = committed.as_ref().map_or(0, |_| epoch);
        self.bulletin.announce(published, &self.live.health);
        Ok(committed??)
    }

    #[inline(always)]
    fn await_turn(&self, epoch: u64) -> Result<(), StoreError> {
        self.bulletin.await_turn(epoch, &self.live.health)
    }

    /// Applies the update, and publishes it as this epoch.
    ///
    /// # Safety
    /// The parts must be valid, and nobody else may use the shards of the update's ends, which are `owners`. Any
    /// other shard may be used only under its latch. The epoch must be the caller's own claim, or the next one under
    /// the whole lock.
    #[inline(always)]
    unsafe fn commit_edge(
        &self,
        parts: Parts<V, E>,
        update: &Update<V, E>,
        owners: [ShardId; 2],
        warmed: &Warmed<2>,
        epoch: u64,
    ) -> Result<Outcome, StoreError> {
        let partition = self.live.partition;
        // SAFETY: it is called only for the owners, and no borrow lasts until the next call.
        let shard = |id| unsafe { parts.shard(id) };
        let ends = complete(warmed.ends(&self.live).first()).unwrap_or_else(|| {
            let slot = |end: usize| {
                let id = partition.hash(update.ends[end]);
                shard(owners[end]).resolve(id, update.kind.is_insert())
            };
            [0, 1].map(|end| (owners[end], slot(end)))
        });
        let [at_u, at_v] = steps_of(update, ends, &partition);
        let _counted_at_u = shard(owners[1]).apply_one(at_v, update);
        let outcome = shard(owners[0]).apply_one(at_u, update);

        let sizes = owners.map(|owner| (owner, shard(owner).size()));
        let visited = shard_to_visit(epoch, self.settings.shards);
        let has_news = visited.is_some() || !owners.iter().all(|&owner| shard(owner).is_settled());
        if has_news {
            // SAFETY: the terms are the same.
            unsafe { self.report(parts, owners, visited, epoch) }?;
        } else {
            self.await_turn(epoch)?;
        }
        // Contained apart, since a panic here would leave its own turn unfinished, and must not wait for it.
        self.live.health.contain(
            #[inline(always)]
            || {
                debug_assert_eq!(self.next_epoch(), epoch);
                let (turn, tally) = (self.bulletin.begin_turn(), Tally::of_one(outcome));
                // SAFETY: the turn keeps others from them.
                let standings = has_news.then(|| unsafe { &*parts.standings() });
                (self.bulletin).publish(&turn, epoch, tally, standings, sizes.into_iter());
                turn.end();
                outcome
            },
        )
    }

    /// Settles the owners, and the visited shard unless somebody is using it. Then waits for the turn, and tells the
    /// standings.
    ///
    /// # Safety
    /// As for [`Self::commit_edge`].
    #[inline(never)]
    unsafe fn report(
        &self,
        parts: Parts<V, E>,
        [a, b]: [ShardId; 2],
        visited: Option<ShardId>,
        epoch: u64,
    ) -> Result<(), StoreError> {
        self.bulletin.prefetch_rest();
        let latch = visited.and_then(|id| self.bulletin.latch(id).try_lock());
        // Asked under the latch, as the shard's last user may have left it half changed.
        let is_usable = latch.is_some() && !self.live.health.has_failed();
        let visited = visited.filter(|id| is_usable || [a, b].contains(id));
        let digest = |id: Option<ShardId>| {
            // SAFETY: nobody else uses it.
            let shard = unsafe { parts.shard(id?) };
            (id == visited || !shard.is_settled()).then(|| Some((id?, settle(shard))))?
        };
        // A failure must be known before the latch is released.
        let wait = || drop(self.await_turn(epoch));
        let settle_all = || [Some(a), Some(b), visited].map(digest);
        let digests = self.live.health.contain_after(wait, settle_all)?;
        self.await_turn(epoch)?;
        // SAFETY: the turn keeps others from them.
        let standings = unsafe { parts.standings() };
        for (id, digest) in digests.iter().flatten() {
            standings.update(*id, digest);
        }
        Ok(())
    }

    #[inline(never)]
    fn commit_any(
        &self,
        mut state: Locked<'_, V, E>,
        update: Update<V, E>,
        warmed: &Warmed<2>,
    ) -> Result<bool, UpdateError> {
        self.prefetch_ending(&state);
        let (health, known, mut outcome) = (&self.live.health, warmed.ends(&self.live), Ok(false));
        let applied = health.contain(|| {
            self.begin(&mut state, &[slice::from_ref(&update)]);
            let shards = &mut state.shards;
            shards.apply_all(slice::from_ref(&update), known, drop, |_, it| outcome = it);
            shards.settle(self.next_epoch());
        });
        // Apart from the rest, since a panic while unwinding from another would abort.
        let applied = health.contain(|| drop(update)).and(applied);
        if applied.is_ok() {
            self.publish(&mut state, 1, Tally::of_one(outcome));
        }
        self.unlock(state, drop);
        applied?;
        Ok(outcome?)
    }
}
