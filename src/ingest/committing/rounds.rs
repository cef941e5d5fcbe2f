//! Applying a large epoch in passes, each of which is spread over the pool.
//!
//! The passes are route, resolve, notify and apply. An epoch too large for one round of them takes
//! several, so that the buffers stay small.

use std::time::{Duration, Instant};

use super::extract::Extract;
use super::handover::{Resolved, entries_of, steps_of};
use super::routing::{RUN, Routed};
use super::runs::{Runs, split};
use super::serial::Shards;
use crate::error::{Refusal, StoreError};
use crate::health::Health;
use crate::ingest::waiting::Receipt;
use crate::shard::{Digest, Grouping, Outcome, Partition, Shard, ShardId, Step, Tag};
use crate::sync::Workers;
use crate::update::{Update, Value};

const RUNS_PER_ROUND: usize = 288;
const _: () = assert!(RUNS_PER_ROUND * RUN <= Tag::POSITIONS);

/// The steps that a shard unpacks before it applies them: a few windows.
const STEPS_AT_ONCE: usize = 1024;

/// One shard's part in a round.
#[derive(Default)]
#[repr(align(128))]
struct Inbox {
    /// Those not applied yet: a few windows, or all if the round removes a vertex.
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
    /// For each run, the updates that had nothing to do, which are fewer than those that changed the graph.
    unchanged: Vec<u32>,
    refusals: Vec<(u32, Refusal)>,
    /// Whether the shard has had steps in this epoch.
    is_touched: bool,
}

/// The buffers that one round leaves to the next.
pub(super) struct Rounds<V, E> {
    routed: Vec<Routed>,
    extracts: Vec<Extract<V, E>>,
    resolved: Vec<Resolved>,
    inboxes: Vec<Inbox>,
    /// As many as threads have needed at once. The lock orders nothing else, so loom need not see it.
    groupings: parking_lot::Mutex<Vec<Grouping>>,
}

impl<V, E> Default for Rounds<V, E> {
    fn default() -> Self {
        Self {
            routed: Vec::new(),
            extracts: Vec::new(),
            resolved: Vec::new(),
            inboxes: Vec::new(),
            groupings: parking_lot::Mutex::default(),
        }
    }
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

impl<V: Value, E: Value> Rounds<V, E> {
    /// Applies the batches, counts their outcomes in `receipts`, and settles the shards.
    pub(super) fn apply(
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
            self.route_and_resolve(&mut shards.all, &list, passes)?;
            self.notify_and_apply(&mut shards.all, &list, runs.peek().is_none(), passes)?;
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

    fn route_and_resolve(
        &mut self,
        shards: &mut [Shard<V, E>],
        runs: &[&[Update<V, E>]],
        passes: &mut Passes<'_>,
    ) -> Result<(), StoreError> {
        let (partition, count) = (passes.partition, runs.len());
        if self.routed.len() < count {
            self.routed.resize_with(count, Routed::default);
            self.extracts.resize_with(count, Extract::default);
        }
        let mut tasks: Vec<_> = self.routed.iter_mut().zip(&mut self.extracts).collect();
        passes.run(&mut tasks[..count], |run, (routed, extract)| {
            routed.fill(run, runs[run], partition);
            extract.fill(runs[run], routed.has_rules);
        })?;

        let routed = &self.routed[..count];
        self.resolved.resize_with(shards.len(), Resolved::default);
        let mut tasks: Vec<_> = shards.iter_mut().zip(&mut self.resolved).collect();
        passes.run(&mut tasks, |me, (shard, resolved)| {
            resolved.fill(shard, ShardId::new(me), partition, routed)
        })
    }

    fn notify_and_apply(
        &mut self,
        shards: &mut [Shard<V, E>],
        runs: &[&[Update<V, E>]],
        is_last: bool,
        passes: &mut Passes<'_>,
    ) -> Result<(), StoreError> {
        let (count, runs) = (runs.len(), &Runs::new(runs, &self.extracts));
        let (routed, resolved, groupings) =
            (&self.routed[..count], &self.resolved, &self.groupings);
        let mut tasks: Vec<_> = shards.iter_mut().zip(&mut self.inboxes).collect();
        let removes_vertices = routed.iter().any(|routed| routed.removes_vertices);
        let mut sent = Vec::new();
        if removes_vertices {
            passes.run(&mut tasks, |me, (shard, inbox)| {
                inbox.steps.extend(steps_of(resolved, ShardId::new(me)));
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
            inbox.outcomes.unchanged.clear();
            inbox.outcomes.unchanged.resize(count, 0);
            let slots = &resolved[me.get()].slots;
            if removes_vertices {
                inbox.receive(me, &sent);
                inbox.apply(shard, runs);
                inbox.steps.shrink_to(STEPS_AT_ONCE);
            } else if shard.is_worth_sweeping(slots.len()) {
                let mut grouping = groupings.lock().pop().unwrap_or_default();
                grouping.sort(slots, entries_of(resolved, me), shard.view().slots());
                shard.sweep(&grouping, runs, inbox.outcomes.counter());
                groupings.lock().push(grouping);
            } else {
                let mut steps = steps_of(resolved, me);
                for some in slots.chunks(STEPS_AT_ONCE) {
                    inbox.steps.extend(steps.by_ref().take(some.len()));
                    inbox.apply(shard, runs);
                }
            }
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
            let of_run = |inbox: &Inbox| inbox.outcomes.unchanged[run] as usize;
            let unchanged: usize = self.inboxes.iter().map(of_run).sum();
            receipts[batch].unchanged += unchanged;
            receipts[batch].applied += runs[run].len() - unchanged;
        }
        for (position, reason) in refusals {
            let (run, at) = split(position);
            let (batch, start) = origins[run];
            receipts[batch].applied -= 1;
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
        let (unchanged, refusals) = (&mut self.unchanged[..], &mut self.refusals);
        #[inline(always)]
        move |step, outcome| match outcome {
            Ok(true) => {}
            Ok(false) => unchanged[split(step.position).0] += u32::from(step.first),
            Err(reason) if step.first => refusals.push((step.position, reason)),
            Err(_) => {}
        }
    }
}
