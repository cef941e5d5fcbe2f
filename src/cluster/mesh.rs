//! The one dataflow: letters from every worker to every worker, in numbered exchanges.
//!
//! An exchange is a timely timestamp, and is complete once the frontier has passed it. All workers go
//! through the same exchanges, because what they do next depends only on what all of them were told.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use timely::WorkerConfig;
use timely::communication::Allocator;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::core::input::Handle;
use timely::dataflow::operators::generic::operator::Operator;
use timely::worker::Worker;

use super::alarm::Alarm;
use super::error::Result;

/// How long a waiting worker sleeps before it looks at the alarm.
const NAP: Duration = Duration::from_millis(100);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Letter {
    exchange: u64,
    pub(super) from: usize,
    to: usize,
    head: Bytes,
    /// Bulk data, which is not copied within a process.
    pub(super) body: Bytes,
}

impl Letter {
    pub(super) fn head<T: DeserializeOwned>(&self) -> T {
        let head = postcard::from_bytes(&self.head.0);
        head.expect("the handshake admits only this version, whose workers keep in step")
    }
}

/// Serialized in one piece, where a `Vec<u8>` would go byte by byte.
#[derive(Clone, Debug)]
pub(super) struct Bytes(pub(super) Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Whole;
        impl Visitor<'_> for Whole {
            type Value = Bytes;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("bytes")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Bytes, E> {
                Ok(Bytes(bytes.into()))
            }
        }
        deserializer.deserialize_bytes(Whole)
    }
}

#[derive(Default)]
struct Inbox {
    letters: Vec<Letter>,
    /// The exchanges before this one are complete.
    frontier: u64,
}

/// One worker's end of the dataflow.
pub(super) struct Mesh {
    pub(super) me: usize,
    pub(super) workers: usize,
    input: Handle<u64, CapacityContainerBuilder<Vec<Letter>>>,
    worker: Worker,
    outbox: Vec<Letter>,
    inbox: Rc<RefCell<Inbox>>,
    alarm: Arc<Alarm>,
    exchanges: Arc<AtomicU64>,
}

impl Mesh {
    /// `exchanges` is kept at the number of complete ones.
    pub(super) fn new(allocator: Allocator, alarm: Arc<Alarm>, exchanges: Arc<AtomicU64>) -> Self {
        // A worker that polls keeps taking its queues' locks. If timely's network thread then takes its
        // core, that thread spins on one of them for a whole time slice.
        let config = WorkerConfig::default().idle_spin(Duration::ZERO);
        // Without a clock it would never sleep.
        let mut worker = Worker::new(config, allocator, Some(Instant::now()));
        let mut input = Handle::<u64, CapacityContainerBuilder<Vec<Letter>>>::new();
        let inbox = Rc::<RefCell<Inbox>>::default();
        let filled = Rc::clone(&inbox);
        worker.dataflow::<u64, _, _>(|scope| {
            let by_address = Exchange::new(|letter: &Letter| letter.to as u64);
            (input.to_stream(scope)).sink(by_address, "Inbox", move |(letters, frontier)| {
                let mut inbox = filled.borrow_mut();
                letters.for_each(|_, letters| inbox.letters.append(letters));
                inbox.frontier = frontier.frontier().first().copied().unwrap_or(u64::MAX);
            });
        });
        Self {
            me: worker.index(),
            workers: worker.peers(),
            input,
            worker,
            outbox: Vec::new(),
            inbox,
            alarm,
            exchanges,
        }
    }

    pub(super) fn send(&mut self, to: usize, head: &impl Serialize) {
        self.send_with(to, head, Vec::new());
    }

    pub(super) fn send_with(&mut self, to: usize, head: &impl Serialize, body: Vec<u8>) {
        let head = postcard::to_stdvec(head).expect("heads are plain data");
        self.outbox.push(Letter {
            exchange: *self.input.time(),
            from: self.me,
            to,
            head: Bytes(head),
            body: Bytes(body),
        });
    }

    pub(super) fn send_to_all(&mut self, head: &impl Serialize) {
        (0..self.workers).for_each(|to| self.send(to, head));
    }

    /// Sends each worker its list, unless that is empty, and returns the items sent here.
    pub(super) fn scatter<T>(&mut self, lists: Vec<Vec<T>>) -> Result<Vec<T>>
    where
        T: Serialize + DeserializeOwned,
    {
        let lists = lists.iter().enumerate().filter(|it| !it.1.is_empty());
        lists.for_each(|(to, list)| self.send(to, list));
        Ok(self
            .exchange()?
            .iter()
            .flat_map(Letter::head::<Vec<T>>)
            .collect())
    }

    /// Ends this worker's part in an exchange. Returns its letters by sender, each's in their order.
    pub(super) fn exchange(&mut self) -> Result<Vec<Letter>> {
        let now = *self.input.time();
        self.input.send_batch(&mut self.outbox);
        self.outbox.clear();
        self.input.advance_to(now + 1);
        self.worker.step();
        while self.inbox.borrow().frontier <= now {
            self.wait()?;
        }
        self.exchanges.fetch_max(now + 1, Relaxed);
        let arrived = &mut self.inbox.borrow_mut().letters;
        let mut letters: Vec<_> = arrived.extract_if(.., |it| it.exchange == now).collect();
        letters.sort_by_key(|letter| letter.from);
        Ok(letters)
    }

    /// Whether another worker has begun the next exchange.
    pub(super) fn has_letters(&self) -> bool {
        !self.inbox.borrow().letters.is_empty()
    }

    /// Lets timely work, or sleeps until something arrives or the thread is unparked.
    pub(super) fn wait(&mut self) -> Result<()> {
        self.alarm.check()?;
        self.worker.step_or_park(Some(NAP));
        Ok(())
    }

    /// Returns once no other worker needs anything more from this one.
    pub(super) fn finish(mut self) -> Result<()> {
        drop(self.input);
        while self.worker.step_or_park(Some(NAP)) {
            self.alarm.check()?;
        }
        Ok(())
    }
}
