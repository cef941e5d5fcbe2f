//! A running store: what every handle shares, and what stops when the last one is dropped.

use std::sync::Arc;
use std::{fmt, io};

use thiserror::Error;

use super::batch::Batch;
use super::committer::Committer;
use super::counters::Counters;
use super::queue::{Disconnected, Queue, Request};
use super::store::Store;
use super::ticket::{Reply, Ticket};
use crate::error::{StoreError, UpdateError};
use crate::merge::Snapshot;
use crate::sync::{self, JoinHandle, Mutex, Pool, ThreadId};
use crate::update::{Update, Value};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) shards: usize,
    pub(crate) threads: usize,
    pub(crate) batch_size: usize,
    pub(crate) queue_capacity: usize,
    pub(crate) vertex_limit: usize,
    /// Keys the partition and the salts.
    pub(crate) seed: u64,
}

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
    pub(crate) store: Arc<Store<V, E>>,
    pub(super) queue: Arc<Queue<V, E>>,
    pub(super) batch_size: usize,
    /// Locked while the thread is joined, so that a second `close` waits as long as the first.
    committer: Mutex<Option<JoinHandle<()>>>,
    committer_id: ThreadId,
}

impl<V, E> Engine<V, E> {
    /// Commits what is queued and joins the threads.
    pub(crate) fn close(&self) -> Result<(), StoreError> {
        self.store.health.close();
        self.queue.close();
        // A waker can drop the last handle on the committer's own thread, which then ends by itself.
        if sync::current_thread() != self.committer_id {
            let mut committer = self.committer.lock();
            if let Some(thread) = committer.take() {
                // It contains its panics, and the health has the cause.
                let _ = thread.join();
            }
        }
        self.store.health.check_whole()
    }
}

impl<V, E> Drop for Engine<V, E> {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

impl<V: Value, E: Value> Engine<V, E> {
    pub(crate) fn start(settings: &Settings, default_value: fn() -> V) -> io::Result<Self> {
        let pool = Pool::new(settings.threads)?;
        let (queue, receiver) = Queue::new(settings.queue_capacity);
        let (store, queue) = (
            Arc::new(Store::new(settings, default_value)),
            Arc::new(queue),
        );
        let batch_size = settings.batch_size;
        let committer = sync::spawn("shardgraph-commit".to_owned(), {
            let (store, queue) = (Arc::clone(&store), Arc::clone(&queue));
            move || {
                Committer {
                    store: &store,
                    queue: &queue,
                    pool,
                    batch_size,
                }
                .run(&receiver)
            }
        })?;
        let committer_id = committer.thread().id();
        Ok(Self {
            store,
            queue,
            batch_size,
            committer: Mutex::new(Some(committer)),
            committer_id,
        })
    }

    pub(crate) fn counters(&self) -> Counters {
        self.store.counters(self.queue.len())
    }

    /// Frees the buffers that wait for reuse, unless a commit will want them soon.
    pub(super) fn release_buffers(&self) {
        if self.queue.is_idle() {
            self.queue.drop_spares();
            if let Some(mut order) = self.store.order.try_lock() {
                order.resolved = Vec::new();
            }
        }
    }

    pub(super) fn empty_batch(&self) -> Batch<V, E> {
        self.queue
            .take_spare()
            .unwrap_or_else(|| Batch::new(&self.store.partition))
    }

    fn route(&self, updates: impl IntoIterator<Item = Update<V, E>>) -> Batch<V, E> {
        let mut batch = self.empty_batch();
        updates
            .into_iter()
            .for_each(|update| batch.push(&self.store.partition, update));
        batch
    }

    /// The request to commit a batch and the ticket for it, if the store is open.
    fn request(&self, batch: Batch<V, E>) -> Result<(Request<V, E>, Ticket), StoreError> {
        self.store.health.check_open()?;
        let reply = Reply::new();
        Ok((Request::Commit(batch, reply.clone()), Ticket(reply)))
    }

    pub(super) fn send(&self, batch: Batch<V, E>) -> Result<Ticket, StoreError> {
        let (request, ticket) = self.request(batch)?;
        self.queue
            .send(request)
            .map_err(|Disconnected| self.store.health.error())?;
        Ok(ticket)
    }

    pub(crate) fn submit(
        &self,
        updates: impl IntoIterator<Item = Update<V, E>>,
    ) -> Result<Ticket, StoreError> {
        self.send(self.route(updates))
    }

    pub(crate) fn try_submit(
        &self,
        updates: Vec<Update<V, E>>,
    ) -> Result<Ticket, TrySubmitError<V, E>> {
        self.store.health.check_open()?;
        if self.queue.len() == self.queue.capacity {
            return Err(TrySubmitError::Full(updates));
        }
        // The queue can still fill up while the batch is routed, and then it is taken apart again.
        let shapes: Vec<_> = updates.iter().map(|update| update.shape).collect();
        let (request, ticket) = self.request(self.route(updates))?;
        match self
            .queue
            .try_send(request)
            .map_err(|Disconnected| self.store.health.error())?
        {
            Some(Request::Commit(batch, _)) => {
                let parts = shapes.into_iter().zip(batch.payloads);
                Err(TrySubmitError::Full(
                    parts
                        .map(|(shape, payload)| Update { shape, payload })
                        .collect(),
                ))
            }
            _ => Ok(ticket),
        }
    }

    pub(crate) fn submit_async<I: IntoIterator<Item = Update<V, E>>>(
        &self,
        updates: I,
    ) -> impl Future<Output = Result<Ticket, StoreError>> + Send + use<'_, V, E, I> {
        // Routed at once, so that the future is `Send` whatever the iterator is.
        let batch = self.route(updates);
        async move {
            let (request, ticket) = self.request(batch)?;
            self.queue
                .send_async(request)
                .await
                .map_err(|Disconnected| self.store.health.error())?;
            Ok(ticket)
        }
    }

    /// Skips the channel unless a batch in it has to come first.
    #[inline]
    pub(crate) fn update(&self, update: Update<V, E>) -> Result<bool, UpdateError> {
        if self.queue.is_idle() {
            return self.store.commit_one(update);
        }
        Ok(self.submit([update])?.wait()?.outcome()?)
    }

    pub(crate) async fn snapshot_async(&self) -> Result<Snapshot<V, E>, StoreError> {
        if let Some(snapshot) = self
            .store
            .order
            .try_lock()
            .map(|order| self.store.freeze(&order))
        {
            return snapshot;
        }
        match self.queue.request_snapshot() {
            Some(reply) => reply.await,
            // The last epoch is out, so no commit holds the lock.
            None => self.store.snapshot(),
        }
    }
}
