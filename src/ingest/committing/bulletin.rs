//! What each epoch leaves for those who do not take the commit lock.

use std::sync::atomic::{AtomicU64 as Figure, Ordering::Relaxed};
use std::time::Duration;

use super::counters::{Counters, ShardSize};
use super::serial::Measured;
use super::turns::Turns;
use crate::error::StoreError;
use crate::health::Health;
use crate::ingest::waiting::{Receipt, Signal};
use crate::memory::{Version, Writing, prefetch_write};
use crate::merge::{Standings, Summary, SummaryCell};
use crate::shard::{Outcome, ShardId};
use crate::sync::{AtomicU64, Mutex, Ordering, fence};

/// What an epoch adds to the counters.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    applied: usize,
    unchanged: usize,
    refused: usize,
    pub(super) commit_time: Duration,
    pub(super) serial_time: Duration,
}

impl Tally {
    #[inline]
    pub(super) fn of_batches(receipts: &[Receipt]) -> Self {
        let sum = |count: fn(&Receipt) -> usize| receipts.iter().map(count).sum();
        Self {
            applied: sum(|receipt| receipt.applied),
            unchanged: sum(|receipt| receipt.unchanged),
            refused: sum(|receipt| receipt.refused),
            ..Self::default()
        }
    }

    #[inline(always)]
    pub(super) fn of_one(outcome: Outcome) -> Self {
        Self {
            applied: (outcome == Ok(true)).into(),
            unchanged: (outcome == Ok(false)).into(),
            refused: outcome.is_err().into(),
            ..Self::default()
        }
    }
}

/// A line that no other shard's writer takes away.
#[repr(align(64))]
struct Size {
    vertices: Figure,
    halves: Figure,
    /// Guards the shard among those who share the commit lock. It lies here as they write this line anyway.
    latch: Mutex<()>,
}

impl Default for Size {
    fn default() -> Self {
        Self {
            vertices: Figure::new(0),
            halves: Figure::new(0),
            latch: Mutex::new(()),
        }
    }
}

/// Most single calls write only the first line, and their shards' sizes.
#[repr(C, align(128))]
pub(super) struct Bulletin {
    /// Guards the figures. The summary has a version of its own too, whose writes are shorter.
    version: Version,
    applied: Figure,
    unchanged: Figure,
    /// While the commit lock is shared: the next epoch that nobody has claimed.
    unclaimed: AtomicU64,
    summary: SummaryCell,
    refused: Figure,
    bytes: Figure,
    commit_nanos: Figure,
    serial_nanos: Figure,
    sizes: Box<[Size]>,
    /// The least epoch that somebody waits for. A waiter lowers it and then reads the summary; a commit
    /// writes the summary and then reads this. With a fence in each, one of them sees the other.
    awaited: AtomicU64,
    pub(super) turns: Turns,
    /// Notified when an awaited epoch is out, and when no more will come.
    pub(super) published: Signal,
}

/// Sets a figure, and tells by how much it has grown.
#[inline(always)]
fn replace(figure: &Figure, new: usize) -> isize {
    let old = figure.load(Relaxed);
    figure.store(new as u64, Relaxed);
    (new as u64).wrapping_sub(old) as isize
}

/// Adding nothing leaves the line with its readers.
#[inline(always)]
fn add(figure: &Figure, more: u64) {
    if more > 0 {
        figure.store(figure.load(Relaxed) + more, Relaxed);
    }
}

impl Bulletin {
    pub(super) fn new(shards: usize) -> Self {
        Self {
            version: Version::default(),
            applied: Figure::new(0),
            unchanged: Figure::new(0),
            unclaimed: AtomicU64::new(0),
            summary: SummaryCell::new(),
            refused: Figure::new(0),
            bytes: Figure::new(0),
            commit_nanos: Figure::new(0),
            serial_nanos: Figure::new(0),
            sizes: (0..shards).map(|_| Size::default()).collect(),
            awaited: AtomicU64::new(u64::MAX),
            turns: Turns::new(),
            published: Signal::new(),
        }
    }

    #[inline]
    pub(super) fn summary(&self) -> Summary {
        self.summary.read()
    }

    /// The last epoch published. It stays so only under the whole commit lock, or in a turn.
    #[inline]
    pub(super) fn epoch(&self) -> u64 {
        self.summary.epoch()
    }

    /// The updates committed. Without the commit lock, it may miss some of the last epoch's.
    #[inline]
    pub(super) fn updates(&self) -> u64 {
        self.applied.load(Relaxed) + self.unchanged.load(Relaxed) + self.refused.load(Relaxed)
    }

    /// The vertices and the edges. Without the commit lock, they may be of different epochs.
    #[inline]
    pub(super) fn size(&self) -> [usize; 2] {
        [self.summary.vertices(), self.summary.edges()]
    }

    #[inline]
    pub(super) fn prefetch_counts(&self) {
        prefetch_write(&raw const self.version);
    }

    #[inline]
    pub(super) fn prefetch_rest(&self) {
        prefetch_write(&raw const self.bytes);
    }

    #[inline]
    pub(super) fn prefetch_size(&self, shard: ShardId) {
        prefetch_write(self.sizes.as_ptr().wrapping_add(shard.get()));
    }

    #[inline(always)]
    pub(super) fn latch(&self, shard: ShardId) -> &Mutex<()> {
        &self.sizes[shard.get()].latch
    }

    /// To be called under the whole commit lock, before it is shared.
    pub(super) fn begin_claims(&self) {
        self.unclaimed.store(self.epoch() + 1, Ordering::Relaxed);
    }

    /// Gives a sharer its epoch, which it must publish unless the store fails.
    #[inline(always)]
    pub(super) fn claim_epoch(&self) -> u64 {
        // Relaxed: whoever sees a change that follows this acquires it with the page's version.
        self.unclaimed.fetch_add(1, Ordering::Relaxed)
    }

    /// Waits until all epochs before this one are out, or one of them has failed.
    #[inline(always)]
    pub(super) fn await_turn(&self, epoch: u64, health: &Health) -> Result<(), StoreError> {
        // A stamp that holds is from after the last of them, and acquires all that it did.
        let is_next = || {
            (self.version.stamp()).is_some_and(|stamp| self.epoch() + 1 >= epoch && stamp.holds())
        };
        self.turns.wait(epoch, is_next, health)
    }

    /// For whoever holds the commit lock whole, or has awaited its turn.
    #[inline(always)]
    pub(super) fn begin_turn(&self) -> Writing<'_> {
        self.version.begin()
    }

    /// Publishes an epoch in a turn, given the vertices and the halves of each shard that it touched. Without
    /// standings, it must have changed nothing but the number of edges.
    #[inline(always)]
    pub(super) fn publish(
        &self,
        _: &Writing<'_>,
        epoch: u64,
        tally: Tally,
        standings: Option<&Standings>,
        touched: impl Iterator<Item = Measured>,
    ) {
        let [mut new_vertices, mut new_halves] = [0; 2];
        for (shard, [vertices, halves]) in touched {
            let size = &self.sizes[shard.get()];
            new_vertices += replace(&size.vertices, vertices);
            new_halves += replace(&size.halves, halves);
        }
        add(&self.applied, tally.applied as u64);
        add(&self.unchanged, tally.unchanged as u64);
        add(&self.refused, tally.refused as u64);
        add(&self.commit_nanos, tally.commit_time.as_nanos() as u64);
        add(&self.serial_nanos, tally.serial_time.as_nanos() as u64);
        let edges = self.summary.edges().wrapping_add_signed(new_halves / 2);
        if let Some(standings) = standings {
            self.bytes.store(standings.bytes() as u64, Relaxed);
            let vertices = self.summary.vertices().wrapping_add_signed(new_vertices);
            (self.summary).publish(&standings.summary(epoch, vertices, edges));
        } else {
            self.summary.publish_edges(epoch, edges);
        }
    }

    /// Wakes those who wait for an epoch that has been published, or for one that will never be. No lock may be held.
    #[inline]
    pub(super) fn announce(&self, epoch: u64, health: &Health) {
        let has_failed = health.has_failed();
        fence(Ordering::SeqCst);
        self.turns.pass_on(has_failed);
        if self.awaited.load(Ordering::Relaxed) <= epoch || has_failed {
            // Whoever has lowered it is registered by now, and will lower it again.
            self.awaited.swap(u64::MAX, Ordering::Acquire);
            self.published.notify();
        }
    }

    /// `None` if an epoch was published meanwhile. Under the whole commit lock none can be, so there it answers even
    /// after a panic has left a turn unfinished.
    pub(super) fn counters(&self, queued_batches: usize, is_locked: bool) -> Option<Counters> {
        let stamp = self.version.stamp_if(!is_locked)?;
        let size = |Size {
                        vertices, halves, ..
                    }: &Size| ShardSize {
            vertices: vertices.load(Relaxed) as usize,
            halves: halves.load(Relaxed) as usize,
        };
        let counters = Counters {
            applied: self.applied.load(Relaxed),
            unchanged: self.unchanged.load(Relaxed),
            refused: self.refused.load(Relaxed),
            epochs: self.summary.epoch(),
            queued_batches,
            commit_time: Duration::from_nanos(self.commit_nanos.load(Relaxed)),
            serial_time: Duration::from_nanos(self.serial_nanos.load(Relaxed)),
            memory_bytes: self.bytes.load(Relaxed) as usize,
            shards: self.sizes.iter().map(size).collect(),
        };
        stamp.holds().then_some(counters)
    }

    pub(super) async fn wait_for(
        &self,
        epoch: u64,
        health: &Health,
    ) -> Result<Summary, StoreError> {
        let check = || {
            self.awaited.fetch_min(epoch, Ordering::Release);
            fence(Ordering::SeqCst);
            // In this order, so that a store that has stopped shows its last epoch.
            let running = health.check_running();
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
