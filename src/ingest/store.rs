//! The shards, the lock that orders their epochs, and the reads that show a whole epoch.
//!
//! Shards change only under the commit lock, and an epoch is published before that is released. So
//! whoever holds it sees the shards exactly as the latest summary describes them.

use std::sync::atomic::AtomicU64 as IdCounter;

use crossbeam::utils::CachePadded;

use super::counters::{Counters, Ledger};
use super::engine::Settings;
use super::health::Health;
use super::signal::Signal;
use super::steps::Resolved;
use crate::error::StoreError;
use crate::merge::{Snapshot, Summary, SummaryCell};
use crate::shard::{Partition, Shard};
use crate::sync::{Mutex, Ordering, RwLock};
use crate::update::Value;

/// What the commit lock guards.
#[derive(Default)]
pub(super) struct Order {
    /// The last epoch published.
    pub(super) epoch: u64,
    /// The batches and single calls committed.
    pub(super) sequence: u64,
    /// Buffers that one epoch leaves to the next.
    pub(super) resolved: Vec<Resolved>,
}

pub(crate) struct Store<V, E> {
    /// Unique in the process.
    id: u64,
    pub(super) partition: Partition,
    pub(super) shards: Vec<CachePadded<RwLock<Shard<V, E>>>>,
    pub(super) health: Health,
    /// The commit lock.
    pub(super) order: CachePadded<Mutex<Order>>,
    pub(super) summary: CachePadded<SummaryCell>,
    ledger: CachePadded<Mutex<Ledger>>,
    /// Notified after each epoch, and when no more will come.
    pub(super) published: CachePadded<Signal>,
}

impl<V, E> Store<V, E> {
    pub(super) fn new(settings: &Settings, default_value: fn() -> V) -> Self {
        static STORES: IdCounter = IdCounter::new(0);
        let partition = Partition::new(settings.shards, settings.seed);
        let shard = |index| {
            Shard::new(
                partition,
                settings.seed ^ index as u64,
                settings.vertex_limit,
                default_value,
            )
        };
        Self {
            id: STORES.fetch_add(1, Ordering::Relaxed),
            partition,
            shards: (0..settings.shards)
                .map(|index| RwLock::new(shard(index)).into())
                .collect(),
            health: Health::new(),
            order: Mutex::new(Order::default()).into(),
            summary: SummaryCell::new().into(),
            ledger: Mutex::new(Ledger::new(settings.shards)).into(),
            published: Signal::new().into(),
        }
    }

    pub(crate) fn shard_count(&self) -> usize {
        self.shards.len()
    }

    #[inline]
    pub(crate) fn summary(&self) -> Summary {
        self.summary.read()
    }
}

impl<V: Value, E: Value> Store<V, E> {
    /// Changes a shard. A panic poisons the store before the shard is unlocked, so that no reader
    /// finds it half changed and the store seemingly well.
    pub(super) fn edit<T>(
        &self,
        index: usize,
        work: impl FnOnce(&mut Shard<V, E>) -> T,
    ) -> Option<T> {
        let mut shard = self.shards[index].write();
        self.health.contain(|| work(&mut shard)).ok()
    }

    /// Ends an epoch of so many batches, after `record` has brought the ledger up to date.
    #[inline]
    pub(super) fn publish(
        &self,
        order: &mut Order,
        batches: usize,
        record: impl FnOnce(&mut Ledger),
    ) {
        order.epoch += 1;
        order.sequence += batches as u64;
        let mut ledger = self.ledger.lock();
        record(&mut ledger);
        self.summary
            .publish(&Summary::merge(order.epoch, &ledger.digests));
    }

    pub(super) fn counters(&self, queued_batches: usize) -> Counters {
        let ledger = self.ledger.lock();
        ledger.counters(self.summary.epoch(), queued_batches)
    }

    pub(crate) fn snapshot(&self) -> Result<Snapshot<V, E>, StoreError> {
        self.freeze(&self.order.lock())
    }

    /// Takes a snapshot, given proof that the commit lock is held.
    pub(super) fn freeze(&self, _: &Order) -> Result<Snapshot<V, E>, StoreError> {
        self.health.check_whole()?;
        let views = self
            .shards
            .iter()
            .map(|shard| shard.read().view().clone())
            .collect();
        Ok(Snapshot::new(
            self.id,
            self.summary(),
            self.partition,
            views,
        ))
    }

    /// Reads all shards between two epochs.
    pub(crate) fn between_epochs<T>(
        &self,
        read: impl FnOnce(u64, &[&Shard<V, E>]) -> T,
    ) -> Result<T, StoreError> {
        let order = self.order.lock();
        self.health.check_whole()?;
        let guards: Vec<_> = self.shards.iter().map(|shard| shard.read()).collect();
        let shards: Vec<_> = guards.iter().map(|guard| &**guard).collect();
        Ok(read(order.epoch, &shards))
    }

    pub(crate) async fn wait_for_epoch(&self, epoch: u64) -> Result<Summary, StoreError> {
        let check = || {
            // In this order, so that a store that has stopped shows its last epoch.
            let running = self.health.check_running();
            let summary = self.summary();
            if summary.epoch >= epoch {
                Some(Ok(summary))
            } else {
                running.err().map(Err)
            }
        };
        self.published.until(check).await
    }
}
