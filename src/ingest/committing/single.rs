//! Committing one update on its caller's thread, as an epoch of its own.
//!
//! Among several callers, a commit lasts as long as the lines that it writes take to come from other cores.
//! Most change one edge in place. Beyond the lock and their two vertices, those write only the bulletin's first
//! line, and two lines for each of their shards.

use std::{mem, slice};

use super::bulletin::Tally;
use super::serial::complete;
use super::shared::{CommitState, Shared};
use super::warming::Warmed;
use crate::error::{StoreError, UpdateError};
use crate::shard::{Located, Outcome, ShardId};
use crate::update::{Update, Value};

/// Whether it has two ends, and no value that must be dropped before the epoch is published.
#[inline(always)]
fn is_plain_edge<V, E>(update: &Update<V, E>) -> bool {
    !mem::needs_drop::<(V, E)>() && !update.kind.is_on_vertex() && !update.is_self_loop()
}

impl<V: Value, E: Value> Shared<V, E> {
    pub(in crate::ingest) fn commit_one(&self, update: Update<V, E>) -> Result<bool, UpdateError> {
        let warmed = Warmed::one(&self.live, &update);
        let mut state = self.lock_open()?;
        let known = self.known(&warmed);
        let is_plain = is_plain_edge(&update) && !state.keeper.is_busy();
        let outcome = match complete(known.first()).filter(|_| is_plain) {
            Some(ends) => self.live.health.contain(
                #[inline(always)]
                || self.commit_edge(&mut state, &update, ends),
            ),
            None => self.commit_any(&mut state, update, known),
        };
        self.unlock(state, drop);
        Ok(outcome??)
    }

    #[inline(always)]
    fn commit_edge(
        &self,
        state: &mut CommitState<V, E>,
        update: &Update<V, E>,
        ends: [Located; 2],
    ) -> Outcome {
        let (shards, owners) = (&mut state.shards, ends.map(|(owner, _)| owner));
        for owner in owners {
            shards.all[owner.get()].prefetch_state();
        }
        let outcome = shards.apply_to_edge(update, ends);
        // Not earlier, as waiting for its line would delay the requests for the others.
        let (epoch, tally) = (self.next_epoch(), Tally::of_one(outcome));
        if let Some(sizes) = shards.sizes_if_settled(owners, epoch) {
            self.bulletin.publish(epoch, tally, None, sizes.into_iter());
        } else {
            self.end_in(state, owners, tally);
        }
        outcome
    }

    #[inline(never)]
    fn end_in(&self, state: &mut CommitState<V, E>, owners: [ShardId; 2], tally: Tally) {
        self.prefetch_rest(state);
        owners
            .into_iter()
            .for_each(|owner| state.shards.touch(owner));
        state.shards.settle(self.next_epoch());
        self.publish(state, 1, tally);
    }

    #[inline(never)]
    fn commit_any(
        &self,
        state: &mut CommitState<V, E>,
        update: Update<V, E>,
        known: &[[Located; 2]],
    ) -> Result<Outcome, StoreError> {
        self.prefetch_rest(state);
        let (health, mut outcome) = (&self.live.health, Ok(false));
        let applied = health.contain(|| {
            self.begin(state, &[slice::from_ref(&update)]);
            let shards = &mut state.shards;
            shards.apply_all(slice::from_ref(&update), known, |_, it| outcome = it);
            shards.settle(self.next_epoch());
        });
        // Apart from the rest, since a panic while unwinding from another would abort.
        health.contain(|| drop(update)).and(applied)?;
        self.publish(state, 1, Tally::of_one(outcome));
        Ok(outcome)
    }
}
