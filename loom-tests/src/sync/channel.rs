//! A bounded channel that can disconnect, which loom's own cannot. It has what the store uses of
//! crossbeam's: one sender, which never blocks, and one receiver.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

pub(crate) use crossbeam::channel::TrySendError;
use loom::sync::Condvar;

use super::Mutex;

struct Channel<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    capacity: usize,
}

/// As in crossbeam, messages stay queued when the receiver is gone.
struct State<T> {
    messages: VecDeque<T>,
    connected: bool,
}

pub(crate) struct Sender<T>(Arc<Channel<T>>);

pub(crate) struct Receiver<T>(Arc<Channel<T>>);

pub(crate) struct NoMessage;

pub(crate) fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let channel = Arc::new(Channel {
        state: Mutex::new(State {
            messages: VecDeque::new(),
            connected: true,
        }),
        changed: Condvar::new(),
        capacity,
    });
    (Sender(Arc::clone(&channel)), Receiver(channel))
}

pub(crate) fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    bounded(usize::MAX)
}

impl<T> Sender<T> {
    pub(crate) fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        let mut state = self.0.state.lock();
        if !state.connected {
            return Err(TrySendError::Disconnected(message));
        }
        if state.messages.len() == self.0.capacity {
            return Err(TrySendError::Full(message));
        }
        state.messages.push_back(message);
        self.0.changed.notify_one();
        Ok(())
    }
}

impl<T> Receiver<T> {
    pub(crate) fn len(&self) -> usize {
        self.0.state.lock().messages.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn try_recv(&self) -> Result<T, NoMessage> {
        self.0.state.lock().messages.pop_front().ok_or(NoMessage)
    }

    pub(crate) fn recv(&self) -> Result<T, NoMessage> {
        let mut state = self.0.state.lock();
        while state.messages.is_empty() && state.connected {
            state = self.0.changed.wait(state).unwrap();
        }
        state.messages.pop_front().ok_or(NoMessage)
    }

    /// loom has no clock, so the wait ends at once. Other threads may still have run before that.
    pub(crate) fn recv_timeout(&self, _: Duration) -> Result<T, NoMessage> {
        self.try_recv()
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.connected = false;
        self.0.changed.notify_one();
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.0.state.lock().connected = false;
    }
}
