//! A running store: what every handle shares, and what stops when the last one is dropped.
//!
//! A small write is committed on its caller's thread, unless a queued batch has to come first. The
//! caller loads the lines that it will change before it takes the commit lock, so writers overlap
//! their cache misses and hold the lock only for the changes.

use std::sync::Arc;
use std::{fmt, mem};

use thiserror::Error;

use crate::error::{StoreError, UpdateError};
use crate::ingest::committing::{Committer, Counters, Shared, Warmed};
use crate::ingest::journal::Journal;
use crate::ingest::pool::ThreadPool;
use crate::ingest::queue::{Batch, Disconnected, Queue};
use crate::ingest::settings::Settings;
use crate::ingest::waiting::{Reply, Ticket};
use crate::snapshot::Snapshot;
use crate::sync::{Mutex, ThreadId, Workers, block_on, current_thread, tally_reads};
use crate::update::{Update, UpdateKind, Value};

/// Why [`Graph::try_submit`](crate::Graph::try_submit) did not take a batch.
#[derive(Clone, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum TrySubmitError<V = (), E = ()> {
    /// The queue is full. Here are the updates, as they were given.
    #[error("the queue is full")]
    Full(Vec<Update<V, E>>),
    /// The store is closed or has failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl<V, E> fmt::Debug for TrySubmitError<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full(updates) => write!(f, "Full({} updates)", updates.len()),
            Self::Store(error) => f.debug_tuple("Store").field(error).finish(),
        }
    }
}

pub(crate) struct Engine<V, E> {
    pub(crate) shared: Arc<Shared<V, E>>,
    queue: Arc<Queue<V, E>>,
    pub(super) batch_size: usize,
    /// Locked while its threads are joined, so that a second `close` waits as long as the first.
    pool: Mutex<Option<ThreadPool>>,
    staff: Arc<[ThreadId]>,
}

impl<V, E> Engine<V, E> {
    /// Commits what is queued, and joins the threads unless they are shared.
    pub(crate) fn close(&self) -> Result<(), StoreError> {
        let health = &self.shared.live.health;
        health.close();
        if let Some(committer) = self.queue.close() {
            committer.run(&Workers::default());
        }
        // A waker can drop the last handle on a thread that the end of the store waits for. The
        // store then stops by itself.
        if self
            .shared
            .journal()
            .is_some_and(|journal| journal.is_own_thread())
        {
            let pool = self.pool.lock().take();
            std::thread::spawn(move || drop(pool));
        } else if !self.staff.contains(&current_thread()) {
            let (finished, signal) = &self.queue.finished;
            block_on(signal.until(|| finished.lock().then_some(())));
            *self.pool.lock() = None;
        }
        health.check_not_failed()
    }
}

fn is_bounded<V, E>(update: &Update<V, E>) -> bool {
    update.kind != UpdateKind::RemoveVertex
}

impl<V, E> Drop for Engine<V, E> {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

impl<V: Value, E: Value> Engine<V, E> {
    pub(crate) fn start(settings: &Settings, pool: ThreadPool, default_value: fn() -> V) -> Self {
        let shared = Arc::new(Shared::new(settings, default_value, pool.add_chore()));
        shared.start_tending();
        let queue = Arc::new(Queue::new(settings.queue_capacity));
        Committer::install(Arc::clone(&shared), &queue, pool.jobs());
        Self {
            shared,
            queue,
            batch_size: settings.batch_size,
            staff: pool.staff(),
            pool: Mutex::new(Some(pool)),
        }
    }

    pub(crate) fn counters(&self) -> Counters {
        self.shared.counters(self.queue.receiver.len())
    }

    /// Counts point reads that shortcuts would serve.
    #[inline(always)]
    pub(crate) fn count_reads(&self, reads: usize) {
        if let Some(reads) = tally_reads(reads) {
            self.shared.note_reads(reads);
        }
    }

    /// Makes the store durable from now on, and sets its last epoch and its last place in the total
    /// order. Nobody may be writing meanwhile.
    #[cfg_attr(not(feature = "durable"), allow(dead_code))]
    pub(crate) fn attach(&self, journal: Arc<dyn Journal<V, E>>, epoch: u64, sequence: u64) {
        self.shared.attach(journal, epoch, sequence);
    }

    /// Waits until every batch whose `submit` has returned is in the graph.
    pub(crate) fn drain(&self) -> Result<(), StoreError> {
        if !self.queue.is_idle() {
            self.submit(Vec::new())?.wait()?;
        }
        Ok(())
    }

    /// Frees the buffers that wait for reuse, unless a commit will want them soon.
    pub(super) fn release_buffers(&self) {
        if self.queue.is_idle() {
            self.queue.drop_spares();
            self.shared.release_buffers();
        }
    }

    pub(super) fn spare_batch(&self) -> Vec<Update<V, E>> {
        // It has just been filled once, so this much will be used.
        let new = || Vec::with_capacity(self.batch_size);
        self.queue.take_spare().unwrap_or_else(new)
    }

    /// Whether the caller's thread may commit a write without the queue.
    #[inline]
    fn is_unobstructed(&self) -> bool {
        self.queue.is_idle() && self.shared.journal().is_none()
    }

    /// The same for a batch. `submit` returns without running a value's code, so only values that
    /// own nothing qualify.
    #[inline]
    fn is_direct(&self, updates: &[Update<V, E>]) -> bool {
        self.is_small(updates) && self.is_unobstructed()
    }

    #[inline]
    fn is_small(&self, updates: &[Update<V, E>]) -> bool {
        !mem::needs_drop::<(V, E)>() && updates.len() < self.shared.settings.direct_below
    }

    /// Commits a small batch if that takes no waiting, and no work beyond its own size.
    fn try_direct(&self, updates: &[Update<V, E>], yields: bool) -> Option<Ticket> {
        (self.is_direct(updates) && updates.iter().all(is_bounded)).then_some(())?;
        let mut warmed = Warmed::default();
        warmed.fill(&self.shared.live, updates);
        let state = self.shared.state.lock_soon()?;
        self.shared.live.health.check_open().ok()?;
        Some(Ticket::given(
            self.shared.commit_direct(state, updates, &warmed),
            yields,
        ))
    }

    fn batch(
        &self,
        updates: Vec<Update<V, E>>,
        mut entry: Vec<u8>,
    ) -> Result<Batch<V, E>, StoreError> {
        assert!(
            updates.len() as u64 <= 1 << 32,
            "a batch holds at most 2^32 updates"
        );
        self.shared.live.health.check_open()?;
        if let Some(journal) = self.shared.journal() {
            journal.encode(&updates, &mut entry)?;
        }
        Ok(Batch {
            updates,
            entry,
            streamed: false,
            reply: Reply::new(),
        })
    }

    fn try_send(&self, batch: Batch<V, E>) -> Result<Option<Batch<V, E>>, StoreError> {
        // As in `try_direct`, but the ticket is the journal's to answer.
        if let Some(journal) = self.shared.journal()
            && self.is_small(&batch.updates)
            && batch.updates.iter().all(is_bounded)
            && self.queue.is_idle()
            && let Some(state) = self.shared.state.lock_soon()
            && journal.has_room()
        {
            self.shared.live.health.check_open()?;
            self.shared.commit_logged(state, batch);
            return Ok(None);
        }
        let sent = self.queue.try_send(batch);
        sent.map_err(|Disconnected| self.shared.live.health.error())
    }

    /// Waits for room. A task that is woken may find the queue idle, and then needs none.
    async fn send(&self, batch: Batch<V, E>, is_task: bool) -> Result<Ticket, StoreError> {
        let (reply, mut unsent, mut is_retry) = (batch.reply.clone(), Some(batch), false);
        let attempt = || {
            let batch = unsent.take()?;
            if mem::replace(&mut is_retry, is_task)
                && let Some(ticket) = self.try_direct(&batch.updates, true)
            {
                return Some(Ok(ticket));
            }
            match self.try_send(batch) {
                Ok(None) => Some(Ok(Ticket::later(reply.clone()))),
                Ok(handed_back) => (unsent = handed_back, None).1,
                Err(error) => Some(Err(error)),
            }
        };
        self.queue.room.until(attempt).await
    }

    #[inline]
    pub(crate) fn submit(&self, updates: Vec<Update<V, E>>) -> Result<Ticket, StoreError> {
        self.submit_noted(updates, Vec::new())
    }

    /// Submits a batch whose entry in the journal, if there is one, starts with `note`.
    #[inline]
    pub(crate) fn submit_noted(
        &self,
        updates: Vec<Update<V, E>>,
        note: Vec<u8>,
    ) -> Result<Ticket, StoreError> {
        if !self.is_direct(&updates) {
            return self.enqueue(updates, note);
        }
        let mut warmed = Warmed::default();
        warmed.fill(&self.shared.live, &updates);
        let state = self.shared.lock_open()?;
        Ok(Ticket::given(
            self.shared.commit_direct(state, &updates, &warmed),
            false,
        ))
    }

    fn enqueue(&self, updates: Vec<Update<V, E>>, note: Vec<u8>) -> Result<Ticket, StoreError> {
        block_on(self.send(self.batch(updates, note)?, false))
    }

    pub(super) fn submit_streamed(&self, updates: Vec<Update<V, E>>) -> Result<Ticket, StoreError> {
        if self.is_direct(&updates) {
            return self.submit(updates);
        }
        let streamed = true;
        block_on(self.send(
            Batch {
                streamed,
                ..self.batch(updates, Vec::new())?
            },
            false,
        ))
    }

    pub(crate) fn try_submit(
        &self,
        updates: Vec<Update<V, E>>,
    ) -> Result<Ticket, TrySubmitError<V, E>> {
        if let Some(ticket) = self.try_direct(&updates, false) {
            return Ok(ticket);
        }
        let batch = self.batch(updates, Vec::new())?;
        let ticket = Ticket::later(batch.reply.clone());
        let handed_back = self.try_send(batch)?;
        handed_back.map_or(Ok(ticket), |batch| Err(TrySubmitError::Full(batch.updates)))
    }

    pub(crate) async fn submit_noted_async(
        &self,
        updates: Vec<Update<V, E>>,
        note: Vec<u8>,
    ) -> Result<Ticket, StoreError> {
        match self.try_direct(&updates, true) {
            Some(ticket) => Ok(ticket),
            None => self.send(self.batch(updates, note)?, true).await,
        }
    }

    #[inline]
    pub(crate) fn update(&self, update: Update<V, E>) -> Result<bool, UpdateError> {
        if self.is_unobstructed() {
            return self.shared.commit_one(update);
        }
        Ok(self.enqueue(vec![update], Vec::new())?.wait()?.outcome()?)
    }

    pub(crate) async fn snapshot_async(&self) -> Result<Snapshot<V, E>, StoreError> {
        if let Some(snapshot) = self.shared.try_snapshot() {
            return snapshot;
        }
        match self.queue.request_snapshot() {
            Some(reply) => reply.await,
            // The last epoch is out, so no commit holds the lock.
            None => self.shared.snapshot(),
        }
    }
}
