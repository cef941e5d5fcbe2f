//! The bounded channel that fixes the total order of batches.
//!
//! Nobody waits inside the channel. Threads and tasks that find it full wait on one signal, which
//! wakes the longest waiting first, so neither kind shuts the other out.
//!
//! The graph's committer rests here while it has nothing to do. Whoever brings it work, and the
//! committer when it looks for more, do so under one lock, so one of two cases holds:
//!
//! 1. the work comes first, and the committer finds it and goes on;
//! 2. the committer rests first, and whoever brings the work finds it and schedules it.

use super::pool::Job;
use super::waiting::{Receipt, Reply, Signal};
use crate::snapshot::Snapshot;
use crate::sync::{
    AtomicUsize, Mutex, MutexGuard, Ordering, Receiver, Sender, TrySendError, bounded,
};
use crate::update::Update;

pub(super) struct Batch<V, E> {
    pub(super) updates: Vec<Update<V, E>>,
    /// What the journal will log, if there is one.
    pub(super) entry: Vec<u8>,
    /// Whether it is a writer's full buffer, which more will follow.
    pub(super) streamed: bool,
    pub(super) reply: Reply<Receipt>,
}

pub(super) type SnapshotReply<V, E> = Reply<Snapshot<V, E>>;

/// The store is closed.
pub(super) struct Disconnected;

/// What the committer does after a turn.
pub(super) enum Next<J> {
    Rest,
    GoOn(Box<J>),
    Stop(Box<J>),
}

struct Door<V, E> {
    /// Dropped on closing. The committer receives until the channel is empty, so no batch that got
    /// in is left unanswered.
    sender: Option<Sender<Batch<V, E>>>,
    /// Who wants a snapshot of the next epoch to end; `None` once the committer has stopped. They
    /// wait beside the channel, where producers that keep it full cannot delay them.
    snapshots: Option<Vec<SnapshotReply<V, E>>>,
    resting: Option<Box<dyn Job>>,
}

pub(super) struct Queue<V, E> {
    door: Mutex<Door<V, E>>,
    pub(super) receiver: Receiver<Batch<V, E>>,
    /// The batches being sent, queued or committed. It rises before a send and falls after the
    /// commit, so at zero every batch whose `submit` has returned is in the graph.
    unfinished: AtomicUsize,
    /// Notified when batches leave the channel, and on closing.
    pub(super) room: Signal,
    /// Set when the committer has stopped and let go of the store, and then notified.
    pub(super) finished: (Mutex<bool>, Signal),
    /// Empty buffers for writers to use again.
    spares: Mutex<Vec<Vec<Update<V, E>>>>,
    pub(super) capacity: usize,
}

/// Schedules the committer if it rests, once the lock is released.
fn rouse<V, E>(mut door: MutexGuard<'_, Door<V, E>>) {
    let resting = door.resting.take();
    drop(door);
    if let Some(committer) = resting {
        committer.schedule();
    }
}

impl<V, E> Queue<V, E> {
    pub(super) fn new(capacity: usize) -> Self {
        let (sender, receiver) = bounded(capacity);
        Self {
            door: Mutex::new(Door {
                sender: Some(sender),
                snapshots: Some(Vec::new()),
                resting: None,
            }),
            receiver,
            unfinished: AtomicUsize::new(0),
            room: Signal::new(),
            finished: (Mutex::new(false), Signal::new()),
            spares: Mutex::new(Vec::new()),
            capacity,
        }
    }

    /// Hands the batch back if there is no room.
    pub(super) fn try_send(&self, batch: Batch<V, E>) -> Result<Option<Batch<V, E>>, Disconnected> {
        let door = self.door.lock();
        let sender = door.sender.as_ref().ok_or(Disconnected)?;
        self.unfinished.fetch_add(1, Ordering::Relaxed);
        match sender.try_send(batch) {
            Ok(()) => {
                rouse(door);
                Ok(None)
            }
            Err(TrySendError::Full(batch) | TrySendError::Disconnected(batch)) => {
                self.finish(1);
                Ok(Some(batch))
            }
        }
    }

    /// Asks the committer for a snapshot after its next turn, unless it has stopped.
    pub(super) fn request_snapshot(&self) -> Option<SnapshotReply<V, E>> {
        let (mut door, reply) = (self.door.lock(), Reply::new());
        door.snapshots.as_mut()?.push(reply.clone());
        rouse(door);
        Some(reply)
    }

    /// The requests for a snapshot. After the `last` call, no more are accepted.
    pub(super) fn take_snapshot_requests(&self, last: bool) -> Vec<SnapshotReply<V, E>> {
        let next = (!last).then(Vec::new);
        std::mem::replace(&mut self.door.lock().snapshots, next).unwrap_or_default()
    }

    /// Keeps the committer until there is work, unless there is some or it has to stop.
    pub(super) fn rest<J: Job + 'static>(&self, committer: Box<J>) -> Next<J> {
        let mut door = self.door.lock();
        let wants_snapshots = door.snapshots.as_ref().is_some_and(|list| !list.is_empty());
        if !self.receiver.is_empty() {
            Next::GoOn(committer)
        } else if door.sender.is_none() {
            Next::Stop(committer)
        } else if wants_snapshots || self.room.has_waiters() {
            Next::GoOn(committer)
        } else {
            door.resting = Some(committer);
            Next::Rest
        }
    }

    pub(super) fn finish(&self, batches: usize) {
        // Release, for `is_idle`: whoever sees zero comes after these commits.
        self.unfinished.fetch_sub(batches, Ordering::Release);
    }

    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.unfinished.load(Ordering::Acquire) == 0
    }

    /// Turns further batches away. Returns the committer if it rests, for its last turn.
    #[must_use]
    pub(super) fn close(&self) -> Option<Box<dyn Job>> {
        let mut door = self.door.lock();
        let (sender, resting) = (door.sender.take(), door.resting.take());
        drop((door, sender));
        self.room.notify();
        resting
    }

    pub(super) fn take_spare(&self) -> Option<Vec<Update<V, E>>> {
        self.spares.lock().pop()
    }

    /// Keeps an empty buffer, up to what one epoch can return.
    pub(super) fn keep_spare(&self, buffer: Vec<Update<V, E>>) {
        let mut spares = self.spares.lock();
        if spares.len() < self.capacity {
            spares.push(buffer);
        }
    }

    pub(super) fn drop_spares(&self) {
        let _spares = std::mem::take(&mut *self.spares.lock());
    }
}
