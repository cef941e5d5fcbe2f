//! The events that wait for one subscriber. Posting never waits for it.

use std::collections::VecDeque;
use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::event::{Event, EventKind, Missed};
use crate::health::ignore_panic;

pub(super) struct Mailbox {
    backlog: usize,
    content: Mutex<Content>,
    filled: Condvar,
}

#[derive(Default)]
struct Content {
    /// What was dropped from the front of `events`, with the last epoch of it.
    missed: Option<(Missed, u64)>,
    events: VecDeque<Event>,
    entries: usize,
    is_closed: bool,
    waker: Option<Waker>,
}

impl Mailbox {
    pub(super) fn new(backlog: usize) -> Self {
        Self {
            backlog,
            content: Mutex::default(),
            filled: Condvar::new(),
        }
    }

    /// Adds `event`, and drops the oldest others that no longer fit. It wakes nobody.
    pub(super) fn post(&self, event: Event) {
        let mut content = self.content.lock();
        content.entries += event.entries();
        content.events.push_back(event);
        while content.entries > self.backlog && content.events.len() > 1 {
            let dropped = content.pop().expect("there are two");
            let first = Missed {
                first_epoch: dropped.epoch,
                ..Missed::default()
            };
            let (missed, last_epoch) = content.missed.get_or_insert((first, 0));
            *last_epoch = dropped.epoch;
            *match dropped.kind {
                EventKind::Top(_) => &mut missed.tops,
                EventKind::Summary(_) => &mut missed.summaries,
                _ => &mut missed.crossings,
            } += 1;
        }
    }

    pub(super) fn wake(&self) {
        let waker = self.content.lock().waker.take();
        self.filled.notify_one();
        if let Some(waker) = waker {
            // The other subscribers are not to pay for it.
            ignore_panic(|| waker.wake());
        }
    }

    pub(super) fn close(&self) {
        self.content.lock().is_closed = true;
        self.wake();
    }
}

impl Content {
    fn pop(&mut self) -> Option<Event> {
        let event = self.events.pop_front()?;
        self.entries -= event.entries();
        Some(event)
    }

    /// The next event, or `None` after the last.
    fn take(&mut self) -> Poll<Option<Event>> {
        let missed = self.missed.take().map(|(missed, epoch)| Event {
            epoch,
            kind: EventKind::Missed(missed),
            names: Vec::new(),
        });
        match missed.or_else(|| self.pop()) {
            None if !self.is_closed => Poll::Pending,
            next => Poll::Ready(next),
        }
    }
}

/// The events of one [`Interest`](crate::stream::Interest), oldest first.
///
/// As an iterator it blocks for each. It ends, after the events that wait, once its watcher is
/// dropped or the graph is closed or has failed. Dropping it unsubscribes.
pub struct Subscription {
    pub(super) mailbox: Arc<Mailbox>,
    pub(super) since: u64,
}

impl Subscription {
    /// The epoch at which it began. Crossings are those after it.
    #[must_use]
    pub fn since(&self) -> u64 {
        self.since
    }

    /// The next event, if one comes within `patience`, which may be zero.
    pub fn next_within(&mut self, patience: Duration) -> Option<Event> {
        self.next_until(Instant::now().checked_add(patience))
    }

    /// Like [`next`](Iterator::next), but does not block the executor. It works on any runtime, and
    /// dropping the future loses no event.
    pub async fn next_async(&mut self) -> Option<Event> {
        poll_fn(|context| self.poll_next(context)).await
    }

    /// The form of [`next_async`](Self::next_async) that a `Stream` is built on.
    pub fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Option<Event>> {
        // Declared before the guard, so that wakers are cloned and dropped outside the lock.
        let mut waker = Some(context.waker().clone());
        let mut content = self.mailbox.content.lock();
        let next = content.take();
        if next.is_pending() {
            std::mem::swap(&mut content.waker, &mut waker);
        }
        next
    }

    fn next_until(&self, limit: Option<Instant>) -> Option<Event> {
        let (mut content, filled) = (self.mailbox.content.lock(), &self.mailbox.filled);
        loop {
            match (content.take(), limit) {
                (Poll::Ready(next), _) => return next,
                (_, None) => filled.wait(&mut content),
                (_, Some(limit)) if Instant::now() >= limit => return None,
                (_, Some(limit)) => _ = filled.wait_until(&mut content, limit),
            }
        }
    }
}

impl Iterator for Subscription {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        self.next_until(None)
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription")
            .field("since", &self.since)
            .finish_non_exhaustive()
    }
}
