//! Committing batches as one epoch: two passes, each with one task per shard.

use std::time::{Duration, Instant};

use super::batch::Batch;
use super::receipt::{Receipt, Tally};
use super::removal::{self, Notice};
use super::steps::{Resolved, Steps, windows};
use super::store::{Order, Store};
use crate::error::StoreError;
use crate::merge::Digest;
use crate::shard::{Shard, Step};
use crate::sync::Pool;
use crate::update::Value;

/// Runs the tasks of a pass, on a pool or else on this thread, and times them.
struct Runner<'a> {
    pool: Option<&'a Pool>,
    parallel_time: Duration,
}

impl Runner<'_> {
    fn for_each<T: Send>(&mut self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        if let Some(pool) = self.pool {
            let start = Instant::now();
            pool.for_each(items, task);
            self.parallel_time += start.elapsed();
        } else {
            items
                .iter_mut()
                .enumerate()
                .for_each(|(index, item)| task(index, item));
        }
    }
}

impl<V: Value, E: Value> Store<V, E> {
    /// Commits and publishes the batches, and drops their values. The caller holds the commit lock.
    pub(super) fn commit(
        &self,
        order: &mut Order,
        batches: &mut [Batch<V, E>],
        pool: Option<&Pool>,
    ) -> Result<Vec<Receipt>, StoreError> {
        let start = Instant::now();
        let updates: usize = batches.iter().map(Batch::len).sum();
        let pool = pool.filter(|_| {
            updates >= Pool::MIN_UPDATES || batches.iter().any(|batch| batch.removes_vertices)
        });
        let mut runner = Runner {
            pool,
            parallel_time: Duration::ZERO,
        };
        let passes = self.run_passes(order, batches, &mut runner);

        let lens: Vec<_> = batches.iter().map(Batch::len).collect();
        for batch in &mut *batches {
            self.health.drop_all(&mut batch.payloads);
        }
        self.health.check_whole()?;
        let applied = passes?;

        let receipt = |(index, len): (usize, usize)| {
            let tallies = applied.iter().flatten().map(|(tallies, _)| &tallies[index]);
            let sequence = order.sequence + 1 + index as u64;
            Receipt::merge(
                order.epoch + 1,
                sequence,
                len,
                tallies.chain([&batches[index].refused]),
            )
        };
        let receipts: Vec<_> = lens.into_iter().enumerate().map(receipt).collect();
        self.publish(order, receipts.len(), |ledger| {
            for (digest, result) in ledger.digests.iter_mut().zip(&applied) {
                *digest = result.as_ref().map_or(*digest, |result| result.1);
            }
            receipts.iter().for_each(|receipt| ledger.count(receipt));
            ledger.time(start.elapsed(), runner.parallel_time);
        });
        Ok(receipts)
    }

    /// For each shard that had work, its tally of each batch and its digest.
    #[expect(clippy::type_complexity)]
    fn run_passes(
        &self,
        order: &mut Order,
        batches: &[Batch<V, E>],
        runner: &mut Runner<'_>,
    ) -> Result<Vec<Option<(Vec<Tally>, Digest)>>, StoreError> {
        let (partition, epoch) = (&self.partition, order.epoch + 1);
        let has_halves = |me: usize| batches.iter().any(|batch| !batch.lanes[me].is_empty());

        self.health.check_whole()?;
        order
            .resolved
            .resize_with(partition.shards(), Resolved::default);
        runner.for_each(&mut order.resolved, |me, resolved| {
            if has_halves(me) {
                self.edit(me, |shard| {
                    resolved.fill(shard, me, *partition, batches, epoch)
                });
            }
        });
        self.health.check_whole()?;
        let resolved = &order.resolved;

        let mut sent = Vec::new();
        if batches.iter().any(|batch| batch.removes_vertices) {
            sent.resize_with(partition.shards(), Vec::new);
            runner.for_each(&mut sent, |me, sent| {
                if has_halves(me) {
                    *sent = removal::notices(
                        self.shards[me].read().view(),
                        me,
                        partition,
                        batches,
                        resolved,
                    );
                }
            });
            sent.retain(|notices| !notices.is_empty());
        }

        let mut applied: Vec<_> = (0..partition.shards()).map(|_| None).collect();
        runner.for_each(&mut applied, |me, applied| {
            let notices = removal::received(&sent, me);
            if has_halves(me) || !notices.is_empty() {
                *applied = self.edit(me, |shard| {
                    let tallies =
                        apply_batches(shard, me, batches, Steps::new(resolved, me), &notices);
                    shard.settle();
                    (tallies, Digest::of(shard))
                });
            }
        });
        Ok(applied)
    }
}

/// Pass two for one shard: its halves, with each notice at its removal's position among them.
fn apply_batches<V: Value, E: Value>(
    shard: &mut Shard<V, E>,
    me: usize,
    batches: &[Batch<V, E>],
    mut steps: Steps<'_>,
    mut notices: &[Notice],
) -> Vec<Tally> {
    let mut window: Vec<Step> = Vec::new();
    let mut notices_up_to = |at: (u32, u32)| {
        let due;
        (due, notices) = notices.split_at(notices.partition_point(|notice| notice.at <= at));
        due
    };
    let apply = |(index, batch): (u32, &Batch<V, E>)| {
        let mut tally = Tally::default();
        // The empty window at the end takes the notices that follow the last half.
        for halves in windows(&batch.lanes[me]).chain([&[][..]]) {
            window.clear();
            window.extend(steps.of(halves));
            let due = notices_up_to((
                index,
                halves.last().map_or(u32::MAX, |half| half.tag.position),
            ));
            if !due.is_empty() {
                window.extend(due.iter().map(Notice::step));
                window.sort_by_key(|step| step.tag.position);
            }
            let refuse = |position, reason| tally.refuse(position, reason);
            let applied = shard.apply_all(&window, &batch.payloads(), refuse);
            tally.applied += applied;
        }
        tally
    };
    (0..).zip(batches).map(apply).collect()
}
