//! What waits to be written to the log, and who waits for it.
//!
//! An epoch is appended before it is applied, and released afterwards. Only released epochs are
//! written, so a commit that panics is not there to panic again at every recovery. The thread takes
//! all that is released at once, which is how one sync serves all who wait.

use std::collections::VecDeque;
use std::sync::{Arc, mpsc};
use std::time::Instant;
use std::{io, mem};

use parking_lot::{Condvar, Mutex};

use super::format::put_epoch;
use crate::durable::generation::Generation;
use crate::ingest::Acknowledge;

/// Commits wait while this much is queued, so that a slow disk slows producers and not memory.
const MAX_QUEUED_BYTES: usize = 32 << 20;

/// How far the log has come.
#[derive(Clone)]
pub(crate) struct Progress {
    pub(crate) generation: Generation,
    /// Why the last attempt to begin a segment failed.
    pub(crate) not_rotated: Option<Arc<io::Error>>,
    /// Counted from the checkpoint that the directory was opened on.
    pub(crate) bytes: u64,
    pub(crate) bytes_before_segment: u64,
    pub(crate) synced_epoch: u64,
    pub(crate) syncs: u64,
}

struct Epoch {
    number: u64,
    batches: u64,
    bytes: Vec<u8>,
}

/// One turn of the thread.
#[derive(Default)]
pub(super) struct Turn {
    pub(super) epochs: Vec<Vec<u8>>,
    pub(super) last_epoch: Option<u64>,
    pub(super) batches: u64,
    pub(super) waiting: Vec<Acknowledge>,
    /// What to do once the epochs are written.
    pub(super) sync: bool,
    pub(super) rotate: bool,
    pub(super) close: bool,
}

struct State {
    unreleased: VecDeque<Epoch>,
    next: Turn,
    /// The bytes of `next`.
    queued_bytes: usize,
    failure: Option<String>,
    has_ended: bool,
    progress: Progress,
}

pub(crate) struct Log {
    state: Mutex<State>,
    work: Condvar,
    room: Condvar,
}

impl Log {
    pub(crate) fn new(generation: Generation, epoch: u64, bytes: u64) -> Self {
        let state = State {
            unreleased: VecDeque::new(),
            next: Turn::default(),
            queued_bytes: 0,
            failure: None,
            has_ended: false,
            progress: Progress {
                generation,
                not_rotated: None,
                bytes,
                bytes_before_segment: 0,
                synced_epoch: epoch,
                syncs: 0,
            },
        };
        Self {
            state: Mutex::new(state),
            work: Condvar::new(),
            room: Condvar::new(),
        }
    }

    pub(crate) fn progress(&self) -> Progress {
        self.state.lock().progress.clone()
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.state.lock().failure.is_some()
    }

    pub(crate) fn has_room(&self) -> bool {
        self.state.lock().queued_bytes <= MAX_QUEUED_BYTES
    }

    /// Takes the next epoch, once there is room for it.
    pub(crate) fn append(&self, number: u64, entries: &[&[u8]]) -> Result<(), String> {
        let epoch = Epoch {
            number,
            batches: entries.len() as u64,
            bytes: put_epoch(number, entries),
        };
        let mut state = self.state.lock();
        self.room
            .wait_while(&mut state, |state| state.queued_bytes > MAX_QUEUED_BYTES);
        state.failure.clone().map_or(Ok(()), Err)?;
        state.unreleased.push_back(epoch);
        Ok(())
    }

    /// Has the epochs up to `number` written, and calls `done` when they are logged.
    pub(crate) fn release(&self, number: u64, done: Acknowledge) {
        self.request(number, done, |_| {});
    }

    fn request(&self, number: u64, done: Acknowledge, ask: impl FnOnce(&mut Turn)) {
        let mut state = self.state.lock();
        // A log that has failed goes on answering. After the last turn nobody would.
        if state.has_ended {
            drop(state);
            return done(Err("the log is closed".into()));
        }
        while let Some(epoch) = state
            .unreleased
            .pop_front_if(|epoch| epoch.number <= number)
        {
            state.queued_bytes += epoch.bytes.len();
            state.next.epochs.push(epoch.bytes);
            state.next.batches += epoch.batches;
            state.next.last_epoch = Some(epoch.number);
        }
        state.next.waiting.push(done);
        ask(&mut state.next);
        drop(state);
        self.work.notify_one();
    }

    fn wait_for(&self, number: u64, ask: impl FnOnce(&mut Turn)) -> Result<(), String> {
        let (sender, receiver) = mpsc::channel();
        self.request(
            number,
            Box::new(move |outcome| drop(sender.send(outcome))),
            ask,
        );
        let outcome = receiver.recv();
        outcome.unwrap_or_else(|_| Err("the log's thread has failed".into()))
    }

    /// Waits until the epochs up to `number`, which must have been applied, are synced.
    pub(crate) fn sync(&self, number: u64) -> Result<(), String> {
        self.wait_for(number, |turn| turn.sync = true)
    }

    /// Waits until the next generation's segment has begun, unless the progress says why not. The
    /// earlier ones hold only applied epochs.
    pub(crate) fn rotate(&self) -> Result<(), String> {
        self.wait_for(0, |turn| turn.rotate = true)
    }

    /// Asks for the last turn, in which all that is released is synced.
    pub(crate) fn close(&self) {
        self.state.lock().next.close = true;
        self.work.notify_one();
    }

    /// For the thread: waits for something to do, and gives an empty turn at the deadline.
    pub(super) fn next_turn(&self, deadline: Option<Instant>) -> Turn {
        let mut state = self.state.lock();
        let is_idle = |state: &mut State| state.next.waiting.is_empty() && !state.next.close;
        match deadline {
            Some(deadline) => _ = self.work.wait_while_until(&mut state, is_idle, deadline),
            None => self.work.wait_while(&mut state, is_idle),
        }
        state.has_ended = state.next.close;
        state.queued_bytes = 0;
        self.room.notify_all();
        mem::take(&mut state.next)
    }

    /// For the thread: tells how a turn has gone, before anybody is answered.
    pub(super) fn report(&self, progress: Progress, outcome: &Result<(), String>) {
        let mut state = self.state.lock();
        state.progress = progress;
        if let Err(cause) = outcome {
            state.failure = Some(cause.clone());
        }
    }
}
