//! The bounded channel that fixes the total order of batches.
//!
//! Closing drops the queue's own sender. The channel disconnects once the sends in progress have
//! ended, and the committer receives until then, so no request that got in is left unanswered.

use super::batch::Batch;
use super::receipt::Receipt;
use super::signal::Signal;
use super::ticket::Reply;
use crate::merge::Snapshot;
use crate::sync::{AtomicUsize, Mutex, Ordering, Receiver, Sender, TrySendError, bounded};

pub(super) enum Request<V, E> {
    Commit(Batch<V, E>, Reply<Receipt>),
    Snapshot(Reply<Snapshot<V, E>>),
}

/// The store is closed.
pub(super) struct Disconnected;

pub(super) struct Queue<V, E> {
    sender: Mutex<Option<Sender<Request<V, E>>>>,
    /// The requests being sent, queued or served. It rises before a send and falls after the
    /// commit, so at zero every batch whose `submit` has returned is in the graph.
    unfinished: AtomicUsize,
    /// Notified when requests leave the channel, and on closing.
    pub(super) room: Signal,
    /// Empty batches whose buffers can be used again.
    spares: Mutex<Vec<Batch<V, E>>>,
    pub(super) capacity: usize,
}

impl<V, E> Queue<V, E> {
    pub(super) fn new(capacity: usize) -> (Self, Receiver<Request<V, E>>) {
        let (sender, receiver) = bounded(capacity);
        let queue = Self {
            sender: Mutex::new(Some(sender)),
            unfinished: AtomicUsize::new(0),
            room: Signal::new(),
            spares: Mutex::new(Vec::new()),
            capacity,
        };
        (queue, receiver)
    }

    /// A sender of the caller's own, so that no lock is held while it waits.
    fn sender(&self) -> Option<Sender<Request<V, E>>> {
        self.sender.lock().clone()
    }

    /// Waits for room.
    pub(super) fn send(&self, request: Request<V, E>) -> Result<(), Disconnected> {
        let sender = self.sender().ok_or(Disconnected)?;
        self.unfinished.fetch_add(1, Ordering::Relaxed);
        sender.send(request).map_err(|_| Disconnected)
    }

    /// Hands the request back if there is no room.
    pub(super) fn try_send(
        &self,
        request: Request<V, E>,
    ) -> Result<Option<Request<V, E>>, Disconnected> {
        let sender = self.sender().ok_or(Disconnected)?;
        self.unfinished.fetch_add(1, Ordering::Relaxed);
        match sender.try_send(request) {
            Ok(()) => Ok(None),
            Err(TrySendError::Full(request)) => {
                self.finish(1);
                Ok(Some(request))
            }
            Err(TrySendError::Disconnected(_)) => Err(Disconnected),
        }
    }

    pub(super) async fn send_async(&self, request: Request<V, E>) -> Result<(), Disconnected> {
        let mut unsent = Some(request);
        let attempt = || match self.try_send(unsent.take()?) {
            Ok(handed_back) => {
                unsent = handed_back;
                unsent.is_none().then_some(Ok(()))
            }
            Err(closed) => Some(Err(closed)),
        };
        self.room.until(attempt).await
    }

    pub(super) fn finish(&self, requests: usize) {
        // Release, for `is_idle`: whoever sees zero comes after these commits.
        self.unfinished.fetch_sub(requests, Ordering::Release);
    }

    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.unfinished.load(Ordering::Acquire) == 0
    }

    pub(super) fn len(&self) -> usize {
        self.sender().map_or(0, |sender| sender.len())
    }

    pub(super) fn close(&self) {
        let sender = self.sender.lock().take();
        drop(sender);
        self.room.notify();
    }

    pub(super) fn take_spare(&self) -> Option<Batch<V, E>> {
        self.spares.lock().pop()
    }

    /// Keeps a committed batch's buffers, up to what one epoch can return.
    pub(super) fn keep_spare(&self, mut batch: Batch<V, E>) {
        batch.reset();
        let mut spares = self.spares.lock();
        if spares.len() <= self.capacity {
            spares.push(batch);
        }
    }

    pub(super) fn drop_spares(&self) {
        let _spares = std::mem::take(&mut *self.spares.lock());
    }
}
