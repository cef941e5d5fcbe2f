//! The bounded channel that fixes the total order of batches.
//!
//! Nobody waits inside the channel. Threads and tasks that find it full wait on one signal, which
//! wakes the longest waiting first, so neither kind shuts the other out.
//!
//! Closing drops the only sender. The committer receives until the channel is empty, so no request
//! that got in is left unanswered.

use super::batch::Batch;
use super::receipt::Receipt;
use super::signal::Signal;
use super::ticket::Reply;
use crate::merge::Snapshot;
use crate::sync::{
    AtomicUsize, Mutex, Ordering, Receiver, Sender, TrySendError, block_on, bounded,
};

pub(super) enum Request<V, E> {
    Commit(Batch<V, E>, Reply<Receipt>),
    /// Wakes the committer, so that it looks at the requests for a snapshot.
    Nudge,
}

pub(super) type SnapshotReply<V, E> = Reply<Snapshot<V, E>>;

/// The store is closed.
pub(super) struct Disconnected;

pub(super) struct Queue<V, E> {
    sender: Mutex<Option<Sender<Request<V, E>>>>,
    /// The requests being sent, queued or served. It rises before a send and falls after the
    /// commit, so at zero every batch whose `submit` has returned is in the graph.
    unfinished: AtomicUsize,
    /// Notified when requests leave the channel, and on closing.
    pub(super) room: Signal,
    /// Who wants a snapshot of the next epoch to end; `None` once the committer has stopped. They
    /// wait beside the channel, where producers that keep it full cannot delay them.
    snapshots: Mutex<Option<Vec<SnapshotReply<V, E>>>>,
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
            snapshots: Mutex::new(Some(Vec::new())),
            spares: Mutex::new(Vec::new()),
            capacity,
        };
        (queue, receiver)
    }

    /// Waits for room.
    pub(super) fn send(&self, request: Request<V, E>) -> Result<(), Disconnected> {
        self.try_send(request)?
            .map_or(Ok(()), |request| block_on(self.send_async(request)))
    }

    /// Hands the request back if there is no room.
    pub(super) fn try_send(
        &self,
        request: Request<V, E>,
    ) -> Result<Option<Request<V, E>>, Disconnected> {
        let sender = self.sender.lock();
        let sender = sender.as_ref().ok_or(Disconnected)?;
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

    /// Asks the committer for a snapshot, unless it has stopped.
    ///
    /// It takes the list after every request that it receives, and when it stops. Whoever is first
    /// on the list sends a nudge, and one of these cases holds:
    ///
    /// 1. the nudge gets in, and the committer will receive it;
    /// 2. the channel is full, and the committer will receive what fills it;
    /// 3. the channel is closed, and the committer is about to stop.
    pub(super) fn request_snapshot(&self) -> Option<SnapshotReply<V, E>> {
        let reply = Reply::new();
        let first = {
            let mut snapshots = self.snapshots.lock();
            let waiting = snapshots.as_mut()?;
            waiting.push(reply.clone());
            waiting.len() == 1
        };
        if first {
            let _ = self.try_send(Request::Nudge);
        }
        Some(reply)
    }

    /// The requests for a snapshot. After the `last` call, no more are accepted.
    pub(super) fn take_snapshot_requests(&self, last: bool) -> Vec<SnapshotReply<V, E>> {
        let next = (!last).then(Vec::new);
        std::mem::replace(&mut *self.snapshots.lock(), next).unwrap_or_default()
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
        self.sender.lock().as_ref().map_or(0, Sender::len)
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
