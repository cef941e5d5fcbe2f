//! Waiting for a condition, on a thread or in a task.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::mem;
use std::task::{Poll, Waker};

use crate::health::ignore_panic;
use crate::sync::Mutex;

/// A waiter registers and then checks its condition; a notifier changes the condition and then
/// takes the wakers. Both go through one lock, so one of two cases holds:
///
/// 1. the waiter has the lock first, and the notifier finds its waker;
/// 2. the notifier has it first, and the waiter's check sees the change.
///
/// Waiters are woken in the order in which they began to wait.
pub(crate) struct Signal(Mutex<Waiters>);

#[derive(Default)]
struct Waiters {
    wakers: BTreeMap<u64, Waker>,
    keys_given: u64,
}

/// A waiter's place in line. It takes its waker out again, so that futures that are dropped leave
/// nothing behind.
struct Registration<'a> {
    signal: &'a Signal,
    /// Given at the first wait, and kept through wake-ups that come to nothing.
    key: Option<u64>,
}

impl Registration<'_> {
    fn set(&mut self, waker: Waker) {
        let mut waiters = self.signal.0.lock();
        let key = *self.key.get_or_insert_with(|| {
            waiters.keys_given += 1;
            waiters.keys_given
        });
        let _previous = waiters.wakers.insert(key, waker);
        // Dropping a waker runs the caller's code.
        drop(waiters);
    }
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        if let Some(key) = self.key {
            // Bound to a name, so that it is dropped after the lock is released.
            let _waker = self.signal.0.lock().wakers.remove(&key);
        }
    }
}

impl Signal {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(Waiters::default()))
    }

    #[inline]
    pub(crate) fn notify(&self) {
        let mut waiters = self.0.lock();
        if !waiters.wakers.is_empty() {
            let wakers = mem::take(&mut waiters.wakers);
            drop(waiters);
            wakers.into_values().for_each(wake);
        }
    }

    /// Wakes only so many, of those who have waited longest.
    pub(crate) fn notify_some(&self, count: usize) {
        let mut waiters = self.0.lock();
        let oldest = std::iter::from_fn(|| waiters.wakers.pop_first());
        let wakers: Vec<_> = oldest.take(count).collect();
        drop(waiters);
        wakers.into_iter().for_each(|(_, waker)| wake(waker));
    }

    pub(crate) fn has_waiters(&self) -> bool {
        !self.0.lock().wakers.is_empty()
    }

    /// Calls `check` now and after each notification, until it answers.
    pub(crate) async fn until<T>(&self, mut check: impl FnMut() -> Option<T>) -> T {
        if let Some(answer) = check() {
            return answer;
        }
        let mut registration = Registration {
            signal: self,
            key: None,
        };
        poll_fn(|context| {
            registration.set(context.waker().clone());
            check().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

pub(super) fn wake(waker: Waker) {
    ignore_panic(|| waker.wake());
}
