//! What a graph's handles and its committer share: the shards, the lock that orders their epochs, and
//! the reads that show a whole epoch.
//!
//! Shards change only under the commit lock, and an epoch is published before that is released. So
//! whoever holds it whole sees the shards exactly as the latest summary describes them.

use std::slice;
use std::sync::atomic::{AtomicBool, AtomicU64 as IdCounter};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crossbeam::utils::CachePadded;

use super::bulletin::{Bulletin, Tally};
use super::counters::Counters;
use super::keeper::Keeper;
use super::lock::CommitLock;
use super::notes::Notes;
use super::parts::Parts;
use super::rounds::{Passes, Rounds};
use super::serial::Shards;
use super::warming::{WARMED_AT_ONCE, Warmed};
use crate::error::StoreError;
use crate::ingest::chores::Chore;
use crate::ingest::journal::Journal;
use crate::ingest::live::Live;
use crate::ingest::queue::Batch;
use crate::ingest::settings::Settings;
use crate::ingest::waiting::Receipt;
use crate::memory::Readers;
use crate::merge::Summary;
use crate::shard::{Partition, Shard, ShardSettings};
use crate::snapshot::{Frozen, LazyShortcuts, Snapshot, WeakSnapshot};
use crate::sync::{MutexGuard, Ordering, Workers, back_off};
use crate::update::{Update, Value};

/// What the commit lock guards. Aligned so that those who spin on the lock leave it alone.
#[repr(align(128))]
pub(crate) struct CommitState<V, E> {
    /// The batches and single calls committed, less the epochs, so that an epoch of one leaves it alone. It
    /// wraps around.
    lead: u64,
    pub(super) keeper: Keeper,
    pub(super) shards: Shards<V, E>,
    pub(super) rounds: Rounds<V, E>,
    snapshots: Vec<WeakSnapshot<V, E>>,
}

pub(super) type Locked<'a, V, E> = MutexGuard<'a, CommitState<V, E>>;

pub(crate) struct Shared<V, E> {
    /// Unique in the process.
    id: u64,
    pub(crate) settings: Settings,
    pub(super) shard_settings: ShardSettings<V>,
    pub(crate) live: Live<V, E>,
    journal: OnceLock<Arc<dyn Journal<V, E>>>,
    pub(in crate::ingest) state: CommitLock<CommitState<V, E>, Parts<V, E>>,
    pub(super) bulletin: Bulletin,
    /// Whether somebody has asked for a whole epoch since the committer last looked. Only a hint.
    pub(super) was_asked: CachePadded<AtomicBool>,
    pub(super) notes: Notes,
}

impl<V, E> Shared<V, E> {
    pub(in crate::ingest) fn new(
        settings: &Settings,
        default_value: fn() -> V,
        chore: Option<Chore>,
    ) -> Self {
        static GRAPHS: IdCounter = IdCounter::new(0);
        let partition = Partition::new(settings.shards, settings.seed);
        let readers = Arc::new(Readers::new(settings.reader_stripes));
        let shard_settings = ShardSettings {
            partition,
            seed: settings.seed,
            vertex_limit: settings.vertex_limit,
            default_value,
            readers: Arc::clone(&readers),
        };
        let (views, shards) = Shard::all(&shard_settings);
        let state = CommitState {
            lead: 0,
            keeper: Keeper::default(),
            shards: Shards::new(partition, shards),
            rounds: Rounds::default(),
            snapshots: Vec::new(),
        };
        Self {
            id: GRAPHS.fetch_add(1, Ordering::Relaxed),
            settings: *settings,
            shard_settings,
            live: Live::new(partition, readers, views),
            journal: OnceLock::new(),
            state: CommitLock::new(state, settings.reader_stripes),
            bulletin: Bulletin::new(settings.shards),
            was_asked: CachePadded::default(),
            notes: Notes::new(settings.shortcuts, chore),
        }
    }

    #[inline]
    pub(crate) fn summary(&self) -> Summary {
        self.bulletin.summary()
    }

    #[inline]
    pub(crate) fn journal(&self) -> Option<&Arc<dyn Journal<V, E>>> {
        self.journal.get()
    }
}

/// Writes.
impl<V: Value, E: Value> Shared<V, E> {
    #[cfg_attr(not(feature = "durable"), allow(dead_code))]
    pub(in crate::ingest) fn attach(
        &self,
        journal: Arc<dyn Journal<V, E>>,
        epoch: u64,
        sequence: u64,
    ) {
        let mut state = self.state.lock();
        assert!(self.journal.set(journal).is_ok(), "a store has one journal");
        state.lead = sequence.wrapping_sub(epoch);
        let turn = self.bulletin.begin_turn();
        (self.bulletin).publish(&turn, epoch, Tally::default(), None, std::iter::empty());
        turn.end();
        self.unlock(state, drop);
    }

    /// Takes the commit lock for a write.
    #[inline]
    pub(in crate::ingest) fn lock_open(&self) -> Result<Locked<'_, V, E>, StoreError> {
        let state = self.state.lock_patiently();
        self.live.health.check_open()?;
        Ok(state)
    }

    /// Releases the commit lock by `release`, and wakes those who wait for an epoch, if that is out or
    /// will never be.
    #[inline]
    pub(super) fn unlock<'a>(
        &self,
        state: Locked<'a, V, E>,
        release: impl FnOnce(Locked<'a, V, E>),
    ) {
        let epoch = self.bulletin.epoch();
        release(state);
        self.bulletin.announce(epoch, &self.live.health);
    }

    /// Poisons the store from outside a commit.
    pub(crate) fn fail(&self, cause: String) -> StoreError {
        let error = self.live.health.fail(cause);
        self.bulletin.published.notify();
        error
    }

    /// Begins an epoch of these batches.
    #[inline(always)]
    pub(super) fn begin(&self, state: &mut CommitState<V, E>, batches: &[&[Update<V, E>]]) {
        if state.keeper.is_busy() {
            (state.keeper).suspend(batches, &self.live, &self.notes, &self.bulletin);
        }
    }

    /// Ends an epoch of so many batches, whose shards are settled.
    #[inline(always)]
    pub(super) fn publish(&self, state: &mut CommitState<V, E>, batches: usize, tally: Tally) {
        if state.keeper.is_busy() {
            state.keeper.resume(&self.live);
        }
        if batches != 1 {
            state.lead = state.lead.wrapping_add(batches as u64).wrapping_sub(1);
        }
        let (standings, touched) = state.shards.take_touched();
        let (epoch, turn) = (self.next_epoch(), self.bulletin.begin_turn());
        (self.bulletin).publish(&turn, epoch, tally, Some(standings), touched);
        turn.end();
    }

    /// Under the whole commit lock, or in a turn: the epoch in progress.
    #[inline(always)]
    pub(super) fn next_epoch(&self) -> u64 {
        self.bulletin.epoch() + 1
    }

    /// The batches and single calls committed.
    #[inline]
    fn sequence(&self, state: &CommitState<V, E>) -> u64 {
        self.bulletin.epoch().wrapping_add(state.lead)
    }

    /// Ends an epoch of these batches, and gives each its place in the total order.
    #[inline(always)]
    fn publish_batches(
        &self,
        state: &mut CommitState<V, E>,
        receipts: &mut [Receipt],
        tally: Tally,
    ) {
        for (receipt, sequence) in receipts.iter_mut().zip(self.sequence(state) + 1..) {
            (receipt.epoch, receipt.sequence) = (self.next_epoch(), sequence);
        }
        self.publish(state, receipts.len(), tally);
    }

    /// Requests what ending an epoch writes, as another core is likely to have it.
    #[inline(always)]
    pub(super) fn prefetch_ending(&self, state: &CommitState<V, E>) {
        state.shards.prefetch();
        self.bulletin.prefetch_counts();
        self.bulletin.prefetch_rest();
    }

    /// Commits a small batch of values that own nothing on this thread, as an epoch of its own.
    pub(in crate::ingest) fn commit_direct(
        &self,
        mut state: Locked<'_, V, E>,
        updates: &[Update<V, E>],
        warmed: &Warmed,
    ) -> Result<Receipt, StoreError> {
        self.prefetch_ending(&state);
        let mut receipt = Receipt::default();
        let applied = self.live.health.contain(|| {
            self.begin(&mut state, &[updates]);
            self.apply_serially(&mut state, updates, warmed, 0, &mut receipt);
            state.shards.settle(self.next_epoch());
        });
        if applied.is_ok() {
            let receipts = slice::from_mut(&mut receipt);
            let tally = Tally::of_batches(receipts);
            self.publish_batches(&mut state, receipts, tally);
        }
        self.unlock(state, drop);
        applied.map(|()| receipt)
    }

    /// Commits queued batches as one epoch, and drops their values.
    pub(super) fn commit(
        &self,
        state: &mut CommitState<V, E>,
        batches: &mut [Batch<V, E>],
        workers: &Workers,
    ) -> Result<Vec<Receipt>, StoreError> {
        let (start, health) = (Instant::now(), &self.live.health);
        let mut receipts = vec![Receipt::default(); batches.len()];
        let parallel_time = health.contain(|| self.apply(state, batches, &mut receipts, workers));
        batches
            .iter_mut()
            .for_each(|batch| health.drop_all(&mut batch.updates));
        health.check_not_failed()?;
        let parallel_time = parallel_time??;
        let mut tally = Tally::of_batches(&receipts);
        tally.commit_time = start.elapsed();
        tally.serial_time = tally.commit_time.saturating_sub(parallel_time);
        self.publish_batches(state, &mut receipts, tally);
        Ok(receipts)
    }

    /// Returns the time in which the work was spread over the pool.
    fn apply(
        &self,
        state: &mut CommitState<V, E>,
        batches: &[Batch<V, E>],
        receipts: &mut [Receipt],
        workers: &Workers,
    ) -> Result<Duration, StoreError> {
        let health = &self.live.health;
        health.check_not_failed()?;
        if let Some(journal) = self.journal() {
            let mut entries = batches.iter().map(|batch| &batch.entry[..]);
            let appended = journal.append(self.next_epoch(), &mut entries);
            appended.map_err(|cause| health.fail(cause))?;
        }
        let batches: Vec<_> = batches.iter().map(|batch| &batch.updates[..]).collect();
        self.begin(state, &batches);
        if batches.iter().map(|batch| batch.len()).sum::<usize>() < self.settings.serial_below {
            let mut warmed = Warmed::default();
            for (batch, receipt) in batches.iter().zip(receipts) {
                for (start, updates) in (0..)
                    .step_by(WARMED_AT_ONCE)
                    .zip(batch.chunks(WARMED_AT_ONCE))
                {
                    warmed.fill(&self.live, updates);
                    self.apply_serially(state, updates, &warmed, start, receipt);
                }
            }
            state.shards.settle(self.next_epoch());
            return Ok(Duration::ZERO);
        }
        let mut passes = Passes {
            partition: self.live.partition,
            workers,
            health,
            parallel_time: Duration::ZERO,
        };
        workers.enter(|| {
            state
                .rounds
                .apply(&mut state.shards, &batches, receipts, &mut passes)
        })?;
        Ok(passes.parallel_time)
    }

    pub(in crate::ingest) fn release_buffers(&self) {
        if let Some(mut state) = self.state.try_lock() {
            state.rounds = Rounds::default();
        }
    }

    /// Applies the updates of a batch from `start` on.
    fn apply_serially(
        &self,
        state: &mut CommitState<V, E>,
        updates: &[Update<V, E>],
        warmed: &Warmed,
        start: usize,
        receipt: &mut Receipt,
    ) {
        let request = |shard| self.bulletin.prefetch_size(shard);
        let report = |at, outcome| receipt.count(start + at, outcome);
        (state.shards).apply_all(updates, warmed.ends(&self.live), request, report);
    }
}

/// Reads of a whole epoch.
impl<V: Value, E: Value> Shared<V, E> {
    pub(in crate::ingest) fn counters(&self, queued_batches: usize) -> Counters {
        let mut attempts = 0;
        loop {
            // Only a run of small commits gets in the way twice, and between those the lock is free.
            let held_off = (attempts > 0).then(|| self.state.try_lock()).flatten();
            if let Some(mut counters) = self.bulletin.counters(queued_batches, held_off.is_some()) {
                counters.memory_bytes += self.shortcut_bytes();
                return counters;
            }
            back_off(&mut attempts);
        }
    }

    /// Called before the wait for the epoch in progress, so that the very next one is short.
    fn note_question(&self) {
        self.was_asked.store(true, Ordering::Relaxed);
    }

    pub(crate) fn snapshot(&self) -> Result<Snapshot<V, E>, StoreError> {
        self.note_question();
        self.background_snapshot()
    }

    /// A snapshot for work that nobody waits for, so it does not make the next epochs shorter.
    pub(crate) fn background_snapshot(&self) -> Result<Snapshot<V, E>, StoreError> {
        self.freeze(&mut self.state.lock())
    }

    /// `None` during a commit.
    pub(in crate::ingest) fn try_snapshot(&self) -> Option<Result<Snapshot<V, E>, StoreError>> {
        self.note_question();
        Some(self.freeze(&mut *self.state.try_lock()?))
    }

    pub(super) fn freeze(
        &self,
        state: &mut CommitState<V, E>,
    ) -> Result<Snapshot<V, E>, StoreError> {
        self.live.health.check_not_failed()?;
        let snapshot = Snapshot::new(Frozen {
            graph: self.id,
            summary: self.summary(),
            sequence: self.sequence(state),
            partition: self.live.partition,
            shards: state
                .shards
                .all
                .iter()
                .map(|shard| shard.view().clone())
                .collect(),
            shortcuts: LazyShortcuts::new(self.settings.shortcuts),
        });
        if state.snapshots.len() == state.snapshots.capacity() {
            state.snapshots.retain(WeakSnapshot::is_held);
            state.snapshots.reserve(state.snapshots.len());
        }
        state.snapshots.push(snapshot.downgrade());
        Ok(snapshot)
    }

    /// Every snapshot that somebody still holds.
    pub(crate) fn live_snapshots(&self) -> Vec<Snapshot<V, E>> {
        let state = self.state.lock();
        state
            .snapshots
            .iter()
            .filter_map(WeakSnapshot::upgrade)
            .collect()
    }

    /// Reads all shards' buckets between two epochs.
    pub(crate) fn by_degree<T>(
        &self,
        read: impl FnOnce(u64, &[Shard<V, E>]) -> T,
    ) -> Result<T, StoreError> {
        self.note_question();
        let mut state = self.state.lock();
        self.live.health.check_not_failed()?;
        state.shards.all.iter_mut().for_each(Shard::sort_by_degree);
        Ok(read(self.bulletin.epoch(), &state.shards.all))
    }

    pub(crate) async fn wait_for_epoch(&self, epoch: u64) -> Result<Summary, StoreError> {
        self.bulletin.wait_for(epoch, &self.live.health).await
    }
}

#[cfg(test)]
mod tests {
    use crate::Graph;

    #[test]
    fn counters_outlast_a_turn_that_a_panic_cut_short() {
        let graph: Graph = [(1, 2)].into_iter().collect();
        drop(graph.engine.shared.bulletin.begin_turn());
        assert_eq!(graph.counters().applied, 1);
    }
}
