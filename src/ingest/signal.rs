//! Waiting for a condition, on a thread or in a task.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Poll, Waker};

use crate::sync::Mutex;

/// A waiter registers and then checks its condition; a notifier changes the condition and then
/// takes the wakers. Both go through one lock, so one of two cases holds:
///
/// 1. the waiter has the lock first, and the notifier finds its waker;
/// 2. the notifier has it first, and the waiter's check sees the change.
pub(super) struct Signal(Mutex<Waiters>);

#[derive(Default)]
struct Waiters {
    wakers: BTreeMap<u64, Waker>,
    keys_given: u64,
}

/// Takes its waker out again, so that futures that are dropped leave nothing behind.
struct Registration<'a> {
    signal: &'a Signal,
    key: u64,
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        // Bound to a name, so that it is dropped after the lock is released.
        let _waker = self.signal.0.lock().wakers.remove(&self.key);
    }
}

impl Signal {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Waiters::default()))
    }

    #[inline]
    pub(super) fn notify(&self) {
        let mut waiters = self.0.lock();
        if !waiters.wakers.is_empty() {
            let wakers = mem::take(&mut waiters.wakers);
            drop(waiters);
            wakers.into_values().for_each(wake);
        }
    }

    fn register(&self, waker: Waker) -> Registration<'_> {
        let mut waiters = self.0.lock();
        waiters.keys_given += 1;
        let key = waiters.keys_given;
        waiters.wakers.insert(key, waker);
        Registration { signal: self, key }
    }

    /// Calls `check` now and after each notification, until it answers.
    pub(super) async fn until<T>(&self, mut check: impl FnMut() -> Option<T>) -> T {
        if let Some(answer) = check() {
            return answer;
        }
        let mut registration = None;
        poll_fn(|context| {
            registration.replace(self.register(context.waker().clone()));
            check().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

/// A waker is the caller's code, and its panic must not end the committer or strand other waiters.
pub(super) fn wake(waker: Waker) {
    let _ = catch_unwind(AssertUnwindSafe(|| waker.wake()));
}
