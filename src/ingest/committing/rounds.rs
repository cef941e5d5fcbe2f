//! Applying a large epoch in passes, each of which is spread over the pool.
//!
//! The passes are route, resolve, notify and apply. An epoch too large for one round of them takes
//! several, so that the buffers stay small.

use std::time::{Duration, Instant};

use super::handover::{Resolved, Steps};
use super::routing::{RUN, Routed, Runs, halves_of, split};
use super::serial::Shards;
use crate::error::{Refusal, StoreError};
use crate::health::Health;
use crate::ingest::waiting::Receipt;
use crate::shard::{Digest, Grouping, Outcome, Partition, Shard, ShardId, Step};
use crate::sync::Workers;
use crate::update::{Update, Value};

const RUNS_PER_ROUND: usize = 288;
const _: () = assert!(RUNS_PER_ROUND * RUN <= Grouping::POSITIONS);

/// The steps that a shard gathers before it applies them, so that windows are full however many shards there are.
const STEPS_AT_ONCE: usize = 1024;

/// One shard's part in a round.
#[derive(Default)]
#[repr(align(128))]
struct Inbox {
    /// Those not applied yet: a few runs' worth, or all if the round removes a vertex.
    steps: Vec<Step>,
    /// What it sends to others.
    notices: Vec<(ShardId, Step)>,
    outcomes: Outcomes,
    /// After the last round, if the epoch has touched the shard.
    digest: Option<Digest>,
}

/// What became of the updates whose first end is in one shard.
#[derive(Default)]
struct Outcomes {
    /// For each run, the updates that changed the graph.
    applied: Vec<u32>,
    refusals: Vec<(u32, Refusal)>,
    /// Whether the shard has had steps in this epoch.
    is_touched: bool,
}

/// The buffers that one round leaves to the next.
#[derive(Default)]
pub(super) struct Rounds {
    routed: Vec<Routed>,
    resolved: Vec<Resolved>,
    inboxes: Vec<Inbox>,
    /// As many as threads have needed at once. The lock orders nothing else, so loom need not see it.
    groupings: parking_lot::Mutex<Vec<Grouping>>,
}

/// Runs the passes of an epoch, and times them.
pub(super) struct Passes<'a> {
    pub(super) partition: Partition,
    pub(super) workers: &'a Workers,
    pub(super) health: &'a Health,
    pub(super) parallel_time: Duration,
}

impl Passes<'_> {
    fn run<T: Send>(
        &mut self,
        items: &mut [T],
        task: impl Fn(usize, &mut T) + Sync,
    ) -> Result<(), StoreError> {
        let (start, health) = (Instant::now(), self.health);
        // The flag keeps a failure for the check below.
        self.workers
            .for_each(items, |at, item| drop(health.contain(|| task(at, item))));
        self.parallel_time += start.elapsed();
        health.check_not_failed()
    }
}

impl Rounds {
    /// Applies the batches, counts their outcomes in `receipts`, and settles the shards.
    pub(super) fn apply<V: Value, E: Value>(
        &mut self,
        shards: &mut Shards<V, E>,
        batches: &[&[Update<V, E>]],
        receipts: &mut [Receipt],
        passes: &mut Passes<'_>,
    ) -> Result<(), StoreError> {
        // Each run with its batch, and its start there.
        let mut runs = (batches.iter().enumerate())
            .flat_map(|(batch, updates)| {
                (0..)
                    .step_by(RUN)
                    .zip(updates.chunks(RUN))
                    .map(move |(start, run)| (run, (batch, start)))
            })
            .peekable();
        self.inboxes.resize_with(shards.all.len(), Inbox::default);
        while runs.peek().is_some() {
            let (list, origins): (Vec<_>, Vec<_>) = runs.by_ref().take(RUNS_PER_ROUND).unzip();
            self.round(
                &mut shards.all,
                &Runs::new(&list),
                runs.peek().is_none(),
                passes,
            )?;
            self.count(&list, &origins, receipts);
        }
        for (shard, inbox) in self.inboxes.iter_mut().enumerate() {
            inbox.outcomes.is_touched = false;
            if let Some(digest) = inbox.digest.take() {
                shards.report(ShardId::new(shard), &digest);
            }
        }
        Ok(())
    }

    fn round<V: Value, E: Value>(
        &mut self,
        shards: &mut [Shard<V, E>],
        runs: &Runs<'_, V, E>,
        is_last: bool,
        passes: &mut Passes<'_>,
    ) -> Result<(), StoreError> {
        let (partition, count) = (passes.partition, runs.list.len());
        if self.routed.len() < count {
            self.routed.resize_with(count, Routed::default);
        }
        passes.run(&mut self.routed[..count], |run, routed| {
            routed.fill(run, runs.list[run], partition)
        })?;

        let routed = &self.routed[..count];
        self.resolved.resize_with(shards.len(), Resolved::default);
        let mut tasks: Vec<_> = shards.iter_mut().zip(&mut self.resolved).collect();
        passes.run(&mut tasks, |me, (shard, resolved)| {
            resolved.fill(shard, ShardId::new(me), partition, routed)
        })?;

        let (resolved, groupings) = (&self.resolved, &self.groupings);
        let mut tasks: Vec<_> = shards.iter_mut().zip(&mut self.inboxes).collect();
        let removes_vertices = routed.iter().any(|routed| routed.removes_vertices);
        let mut sent = Vec::new();
        if removes_vertices {
            passes.run(&mut tasks, |me, (shard, inbox)| {
                let me = ShardId::new(me);
                let mut steps = Steps::new(resolved, me);
                halves_of(routed, me).for_each(|halves| steps.append(halves, &mut inbox.steps));
                inbox.notices = shard.notices(&inbox.steps);
            })?;
            sent.extend(
                tasks
                    .iter_mut()
                    .map(|(_, inbox)| std::mem::take(&mut inbox.notices)),
            );
            sent.retain(|notices| !notices.is_empty());
        }

        passes.run(&mut tasks, |me, (shard, inbox)| {
            let me = ShardId::new(me);
            inbox.outcomes.applied.clear();
            inbox.outcomes.applied.resize(count, 0);
            let mut steps = Steps::new(resolved, me);
            if removes_vertices {
                inbox.receive(me, &sent);
            } else if shard.is_worth_sweeping(steps.slots().len()) {
                let mut grouping = groupings.lock().pop().unwrap_or_default();
                grouping.lay_out(steps.slots(), shard.view().slots());
                for halves in halves_of(routed, me) {
                    steps.append(halves, &mut inbox.steps);
                    grouping.add(&inbox.steps);
                    inbox.steps.clear();
                }
                shard.sweep(&grouping, runs, inbox.outcomes.counter());
                groupings.lock().push(grouping);
            } else {
                for halves in halves_of(routed, me) {
                    steps.append(halves, &mut inbox.steps);
                    if inbox.steps.len() >= STEPS_AT_ONCE {
                        inbox.apply(shard, runs);
                    }
                }
            }
            inbox.apply(shard, runs);
            inbox.steps.shrink_to(STEPS_AT_ONCE + 2 * RUN);
            if is_last && inbox.outcomes.is_touched {
                inbox.digest = Some(shard.settle());
            }
        })
    }

    /// Adds a round's outcomes to the receipts.
    fn count<T>(&mut self, runs: &[&[T]], origins: &[(usize, usize)], receipts: &mut [Receipt]) {
        let self_loops = self.routed[..runs.len()]
            .iter()
            .flat_map(|routed| &routed.self_loops);
        let mut refusals: Vec<_> = self_loops
            .map(|&position| (position, Refusal::SelfLoop))
            .collect();
        self.inboxes
            .iter_mut()
            .for_each(|inbox| refusals.append(&mut inbox.outcomes.refusals));
        refusals.sort_by_key(|refusal| refusal.0);
        for (run, &(batch, _)) in origins.iter().enumerate() {
            let applied = self
                .inboxes
                .iter()
                .map(|inbox| inbox.outcomes.applied[run] as usize)
                .sum::<usize>();
            receipts[batch].applied += applied;
            receipts[batch].unchanged += runs[run].len() - applied;
        }
        for (position, reason) in refusals {
            let (run, at) = split(position);
            let (batch, start) = origins[run];
            receipts[batch].unchanged -= 1;
            receipts[batch].count(start + at, Err(reason));
        }
    }
}

impl Inbox {
    /// Puts each notice for this shard at its removal's position among the steps.
    fn receive(&mut self, me: ShardId, sent: &[Vec<(ShardId, Step)>]) {
        let own = self.steps.len();
        for notices in sent {
            let from_mine = &notices[notices.partition_point(|notice| notice.0 < me)..];
            let mine = from_mine.iter().take_while(|notice| notice.0 == me);
            self.steps.extend(mine.map(|notice| notice.1));
        }
        if self.steps.len() > own {
            // The stable sort merges the senders' runs.
            self.steps.sort_by_key(|step| step.position);
        }
    }

    fn apply<V: Value, E: Value>(&mut self, shard: &mut Shard<V, E>, runs: &Runs<'_, V, E>) {
        if !self.steps.is_empty() {
            shard.apply_all(&self.steps, runs, self.outcomes.counter());
            self.steps.clear();
        }
    }
}

impl Outcomes {
    /// Takes the outcomes of some steps.
    fn counter(&mut self) -> impl FnMut(&Step, Outcome) {
        self.is_touched = true;
        let (applied, refusals) = (&mut self.applied[..], &mut self.refusals);
        #[inline(always)]
        move |step, outcome| match outcome {
            Ok(changed) => applied[split(step.position).0] += u32::from(changed & step.first),
            Err(reason) if step.first => refusals.push((step.position, reason)),
            Err(_) => {}
        }
    }
}
