//! What each epoch leaves for those who do not take the commit lock.

use std::sync::atomic::{AtomicU64 as Figure, Ordering::Relaxed};
use std::time::Duration;

use crossbeam::utils::CachePadded;

use super::counters::{Counters, ShardSize};
use crate::error::StoreError;
use crate::health::Health;
use crate::ingest::waiting::Signal;
use crate::memory::{Version, prefetch_write};
use crate::merge::{Standings, Summary, SummaryCell};
use crate::shard::ShardId;
use crate::sync::{AtomicU64, Ordering, fence};

/// The counters that accumulate.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Totals {
    /// The vertices and the halves.
    size: [usize; 2],
    pub(super) applied: u64,
    pub(super) unchanged: u64,
    pub(super) refused: u64,
    pub(super) commit_nanos: u64,
    pub(super) serial_nanos: u64,
}

#[derive(Default)]
struct Ledger {
    /// Guards the shards' sizes too.
    version: Version,
    /// The epoch, the bytes, and the [`Totals`] but for their size.
    figures: [Figure; 7],
}

pub(super) struct Bulletin {
    summary: CachePadded<SummaryCell>,
    ledger: CachePadded<Ledger>,
    /// Each shard's vertices and halves.
    sizes: Box<[[Figure; 2]]>,
    /// The least epoch that somebody waits for. A waiter lowers it and then reads the summary; a commit
    /// writes the summary and then reads this. With a fence in each, one of them sees the other.
    awaited: AtomicU64,
    /// Notified when an awaited epoch is out, and when no more will come.
    pub(super) published: Signal,
}

impl Bulletin {
    pub(super) fn new(shards: usize) -> Self {
        Self {
            summary: SummaryCell::new().into(),
            ledger: CachePadded::default(),
            sizes: (0..shards).map(|_| Default::default()).collect(),
            awaited: AtomicU64::new(u64::MAX),
            published: Signal::new(),
        }
    }

    #[inline]
    pub(super) fn summary(&self) -> Summary {
        self.summary.read()
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch_write(&raw const self.summary);
        prefetch_write(&raw const self.ledger);
    }

    #[inline]
    pub(super) fn prefetch_size(&self, shard: ShardId) {
        prefetch_write(self.sizes.as_ptr().wrapping_add(shard.get()));
    }

    /// Publishes an epoch, under the commit lock, given the vertices and the halves of each shard that it
    /// touched.
    #[inline(always)]
    pub(super) fn publish(
        &self,
        epoch: u64,
        totals: &mut Totals,
        standings: &Standings,
        touched: impl Iterator<Item = (ShardId, [usize; 2])>,
    ) {
        let writing = self.ledger.version.begin();
        for (shard, size) in touched {
            let cells = &self.sizes[shard.get()];
            for at in 0..2 {
                totals.size[at] = totals.size[at] + size[at] - cells[at].load(Relaxed) as usize;
                cells[at].store(size[at] as u64, Relaxed);
            }
        }
        let Totals {
            applied,
            unchanged,
            refused,
            commit_nanos,
            serial_nanos,
            size,
        } = *totals;
        let figures = [
            epoch,
            standings.bytes() as u64,
            applied,
            unchanged,
            refused,
            commit_nanos,
            serial_nanos,
        ];
        for (cell, figure) in self.ledger.figures.iter().zip(figures) {
            cell.store(figure, Relaxed);
        }
        self.summary.publish(&standings.summary(epoch, size));
        writing.end();
    }

    /// Wakes those who wait for an epoch that has been published. No lock may be held.
    #[inline]
    pub(super) fn announce(&self, epoch: u64) {
        fence(Ordering::SeqCst);
        if self.awaited.load(Ordering::Relaxed) <= epoch {
            // Whoever has lowered it is registered by now, and will lower it again.
            self.awaited.swap(u64::MAX, Ordering::Acquire);
            self.published.notify();
        }
    }

    /// `None` if an epoch was published meanwhile.
    pub(super) fn counters(&self, queued_batches: usize) -> Option<Counters> {
        let stamp = self.ledger.version.stamp()?;
        let [
            epochs,
            bytes,
            applied,
            unchanged,
            refused,
            commit_nanos,
            serial_nanos,
        ] = self
            .ledger
            .figures
            .each_ref()
            .map(|figure| figure.load(Relaxed));
        let size = |[vertices, halves]: &[Figure; 2]| ShardSize {
            vertices: vertices.load(Relaxed) as usize,
            halves: halves.load(Relaxed) as usize,
        };
        let counters = Counters {
            applied,
            unchanged,
            refused,
            epochs,
            queued_batches,
            commit_time: Duration::from_nanos(commit_nanos),
            serial_time: Duration::from_nanos(serial_nanos),
            memory_bytes: bytes as usize,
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
