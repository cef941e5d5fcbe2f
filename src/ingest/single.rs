//! Committing one update on the caller's thread, as an epoch of its own.

use std::slice;

use arrayvec::ArrayVec;

use super::batch::Batch;
use super::receipt::Receipt;
use super::store::{Order, Store};
use crate::error::{Refusal, UpdateError};
use crate::merge::Digest;
use crate::shard::{NONE, Outcome, Payloads, Shard, Step, Tag};
use crate::update::{Op, Update, Value};

impl<V: Value, E: Value> Store<V, E> {
    pub(super) fn commit_one(&self, update: Update<V, E>) -> Result<bool, UpdateError> {
        let result = {
            let mut order = self.order.lock();
            self.health.check_open()?;
            if update.shape.op == Op::RemoveVertex {
                self.commit_as_batch(&mut order, update)
            } else {
                self.commit_at_ends(&mut order, update)
            }
        };
        self.published.notify();
        result
    }

    /// For an update that may reach any shard.
    fn commit_as_batch(
        &self,
        order: &mut Order,
        update: Update<V, E>,
    ) -> Result<bool, UpdateError> {
        let mut batch = Batch::new(&self.partition);
        batch.push(&self.partition, update);
        Ok(self.commit(order, &mut [batch], None)?[0].outcome()?)
    }

    /// For an update that reaches only the shards of its ends.
    fn commit_at_ends(&self, order: &mut Order, update: Update<V, E>) -> Result<bool, UpdateError> {
        let owners = update.shape.ends.map(|id| self.partition.shard_of(id));
        let (low, high) = (owners[0].min(owners[1]), owners[0].max(owners[1]));
        let mut low_guard = self.shards[low].write();
        let mut high_guard = (high != low).then(|| self.shards[high].write());
        let mut shards = ArrayVec::<_, 2>::new();
        shards.push(&mut *low_guard);
        shards.extend(high_guard.as_deref_mut());

        let epoch = order.epoch + 1;
        let outcome = self
            .health
            .contain(|| self.apply_at_ends(&mut shards, owners, &update, epoch));
        // Apart from the rest, since a panic while unwinding from another would abort.
        self.health.contain(|| drop(update))?;
        let outcome = outcome?;
        self.publish(order, 1, |ledger| {
            for (owner, shard) in [low, high].into_iter().zip(&shards) {
                ledger.digests[owner] = Digest::of(shard);
            }
            ledger.count_one(outcome);
        });
        Ok(outcome?)
    }

    /// The stages of an epoch, with the two ends in step so that their cache misses overlap.
    /// `shards` holds the owners in rising order, each once.
    fn apply_at_ends(
        &self,
        shards: &mut [&mut Shard<V, E>],
        owners: [usize; 2],
        update: &Update<V, E>,
        epoch: u64,
    ) -> Outcome {
        let (op, ids) = (update.shape.op, update.shape.ends);
        if update.shape.is_self_loop() {
            return Err(Refusal::SelfLoop);
        }
        let ends = 0..if op.is_on_vertex() { 1 } else { 2 };
        let held = [owners[0] > owners[1], owners[1] > owners[0]].map(usize::from);

        ends.clone()
            .for_each(|end| shards[held[end]].prefetch_id(ids[end]));
        let mut slots = [NONE; 2];
        for end in ends.clone() {
            slots[end] = shards[held[end]].resolve(ids[end], op.is_insert(), epoch);
            shards[held[end]].prefetch_record(slots[end]);
            shards[held[end]].buckets().prefetch(slots[end]);
        }
        let steps = [0, 1].map(|end| {
            let other = self.partition.pack(owners[1 - end], slots[1 - end]);
            Step {
                slot: slots[end],
                other,
                tag: Tag {
                    position: 0,
                    route: 0,
                    op,
                    first: end == 0,
                },
            }
        });
        for end in ends.clone() {
            shards[held[end]].prefetch_sets(&steps[end]);
            shards[held[end]].buckets().prefetch_around(slots[end]);
        }
        let payloads = Payloads {
            list: slice::from_ref(&update.payload),
            any_edge: 0,
        };
        let mut outcome = Ok(false);
        for end in ends {
            outcome = shards[held[end]].apply(&steps[end], &payloads);
        }
        shards.iter_mut().for_each(|shard| shard.settle());
        outcome
    }
}

impl Receipt {
    /// The outcome of a batch of one update.
    pub(super) fn outcome(&self) -> Outcome {
        self.refusals
            .first()
            .map_or(Ok(self.applied == 1), |refusal| Err(refusal.reason))
    }
}
