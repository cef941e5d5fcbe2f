//! The thread that looks at a graph for its subscribers, and the handle on it.
//!
//! Every snapshot is taken under the lock of the requests: by a subscriber, which queues it as its
//! starting point, or by the thread, which takes the queue with it. So the thread meets snapshots
//! in their order, and a subscriber misses nothing between its call and its first look.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};
use std::{fmt, io, mem};

use parking_lot::Mutex;

use super::interest::Interest;
use super::mailbox::{Mailbox, Subscription};
use super::observer::{Namer, Observer, Subscriber};
use crate::{Graph, Snapshot, StoreError, Value, VertexId};

const DEFAULT_PAUSE: Duration = Duration::from_millis(100);
/// The thread rests so many times as long as a look took, which leaves the machine to ingestion.
const REST_PER_LOOK: u32 = 19;
/// How soon it notices, while the graph is idle, that subscribers have left and their index can go.
const IDLE_CHECK: Duration = Duration::from_secs(30);

/// Tells any number of subscribers what happens in a graph.
///
/// One thread looks at a snapshot whenever the epoch has moved, at most once per pause and for at
/// most a twentieth of its time. Events are the exact differences between two looks, so a vertex
/// that crosses a threshold and returns between them goes unseen. A look takes O(n) for top degrees
/// and thresholds of degree, and [the cost of what changed](crate::index::CoreIndex) for cores.
///
/// Nothing ever waits for a subscriber. One that falls behind loses its oldest events, and is
/// [told so](crate::stream::Missed). Dropping the watcher makes a last look, and ends them all.
///
/// ```
/// use shardgraph::stream::{EventKind, Interest, Watcher};
///
/// let graph = shardgraph::Graph::new();
/// let watcher = Watcher::builder(&graph).start()?;
/// let mut alerts = watcher.subscribe(Interest::new().degree(3))?;
/// for leaf in 1..=3 {
///     graph.insert_edge(0, leaf)?;
/// }
/// let event = alerts.next().unwrap(); // or `alerts.next_async().await`
/// assert!(matches!(event.kind, EventKind::Crossing(hub) if hub.vertex == 0 && hub.is_rise()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Watcher {
    desk: Arc<dyn Desk>,
    thread: Option<JoinHandle<()>>,
}

/// The settings of a [`Watcher`].
#[must_use]
pub struct WatcherBuilder<V = (), E = ()> {
    graph: Graph<V, E>,
    pause: Duration,
    namer: Namer,
}

/// The handle's way to its thread, whatever the graph's values.
trait Desk: Send + Sync {
    /// Returns the epoch at which the subscriber begins.
    fn join(&self, subscriber: Subscriber) -> Result<u64, StoreError>;
    fn end(&self);
}

struct Shared<V, E> {
    graph: Graph<V, E>,
    requests: Mutex<Requests<V, E>>,
}

struct Requests<V, E> {
    /// By rising epoch.
    joining: Vec<(Snapshot<V, E>, Vec<Subscriber>)>,
    is_ended: bool,
}

impl Watcher {
    /// Begins a watcher of `graph`, which it keeps running.
    pub fn builder<V, E>(graph: &Graph<V, E>) -> WatcherBuilder<V, E> {
        WatcherBuilder {
            graph: graph.clone(),
            pause: DEFAULT_PAUSE,
            namer: Box::new(|_| None),
        }
    }

    /// Follows `interest` from the present epoch on. It waits as [`Graph::snapshot`] does.
    ///
    /// # Errors
    /// If the store is closed or has failed.
    pub fn subscribe(&self, interest: Interest) -> Result<Subscription, StoreError> {
        let mailbox = Arc::new(Mailbox::new(interest.backlog));
        let since = self.desk.join(Subscriber::new(interest, &mailbox))?;
        self.thread.iter().for_each(|own| own.thread().unpark());
        Ok(Subscription { mailbox, since })
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.desk.end();
        // A waker can drop the watcher on its own thread, which then ends by itself.
        let is_another = |own: &mut JoinHandle<()>| own.thread().id() != thread::current().id();
        if let Some(own) = self.thread.take_if(is_another) {
            own.thread().unpark();
            // A panic there has ended the subscriptions, and has been printed.
            let _ = own.join();
        }
    }
}

impl<V: Value, E: Value> WatcherBuilder<V, E> {
    /// The least time between two looks: by default a tenth of a second.
    pub fn pause(mut self, pause: Duration) -> Self {
        self.pause = pause;
        self
    }

    /// Gives events the names of their vertices, as in `move |v| names.name(v)`. It is called on the
    /// watcher's thread, under no lock, while a snapshot keeps the name from being freed.
    pub fn names(mut self, name: impl Fn(VertexId) -> Option<String> + Send + 'static) -> Self {
        self.namer = Box::new(name);
        self
    }

    /// Starts the thread, which sleeps while there is no subscriber or no change.
    ///
    /// # Errors
    /// If no thread can be started.
    pub fn start(self) -> io::Result<Watcher> {
        let requests = Mutex::new(Requests {
            joining: Vec::new(),
            is_ended: false,
        });
        let graph = self.graph;
        let shared = Arc::new(Shared { graph, requests });
        let desk = Arc::clone(&shared);
        let watch = move || shared.watch(Observer::new(self.namer), self.pause);
        let thread = thread::Builder::new().name("shardgraph-watch".into());
        let thread = Some(thread.spawn(watch)?);
        Ok(Watcher { desk, thread })
    }
}

impl<V: Value, E: Value> Desk for Shared<V, E> {
    fn join(&self, subscriber: Subscriber) -> Result<u64, StoreError> {
        let mut requests = self.requests.lock();
        self.graph.health()?;
        if requests.is_ended {
            return Err(StoreError::Closed);
        }
        let snapshot = self.graph.background_snapshot()?;
        let epoch = snapshot.epoch();
        let joining = &mut requests.joining;
        joining.retain(|(_, group)| !group.iter().all(Subscriber::is_gone));
        match joining.last_mut() {
            Some((last, group)) if last.epoch() == epoch => group.push(subscriber),
            _ => joining.push((snapshot, vec![subscriber])),
        }
        Ok(epoch)
    }

    fn end(&self) {
        self.requests.lock().is_ended = true;
    }
}

impl<V: Value, E: Value> Shared<V, E> {
    fn watch(&self, mut observer: Observer<V, E>, pause: Duration) {
        let _ending = Ending(self);
        loop {
            let is_last = self.wait_for_news(&observer);
            let start = Instant::now();
            let (joining, snapshot) = {
                let mut requests = self.requests.lock();
                (
                    mem::take(&mut requests.joining),
                    self.graph.background_snapshot(),
                )
            };
            let taken = start.elapsed();
            let has_joined = !joining.is_empty();
            for (snapshot, group) in joining {
                observer.look(&snapshot, group);
            }
            match snapshot {
                Ok(snapshot) if has_joined && snapshot.epoch() == observer.epoch => {}
                Ok(snapshot) => observer.look(&snapshot, Vec::new()),
                Err(_) => return,
            }
            if is_last {
                return;
            }
            let (rest, end) = (start.elapsed() - taken, Instant::now());
            let rest = pause.max(rest * REST_PER_LOOK);
            while end.elapsed() < rest && !self.is_asked_for() {
                thread::park_timeout(rest.saturating_sub(end.elapsed()));
            }
        }
    }

    fn is_asked_for(&self) -> bool {
        let requests = self.requests.lock();
        requests.is_ended || !requests.joining.is_empty()
    }

    /// Sleeps until there is something to look at, and tells whether nothing can follow it.
    fn wait_for_news(&self, observer: &Observer<V, E>) -> bool {
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        let mut moved = pin!(self.graph.wait_for_epoch_async(observer.epoch + 1));
        let start = Instant::now();
        while !self.is_asked_for() {
            if observer.is_idle() {
                thread::park();
                continue;
            }
            let moved = moved.as_mut().poll(&mut Context::from_waker(&waker));
            if let Poll::Ready(outcome) = moved {
                return outcome.is_err();
            }
            if start.elapsed() >= IDLE_CHECK && observer.has_lost_any() {
                break;
            }
            thread::park_timeout(IDLE_CHECK);
        }
        self.requests.lock().is_ended
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// Turns subscribers away once the thread has ended, also by a panic.
struct Ending<'a, V, E>(&'a Shared<V, E>);

impl<V, E> Drop for Ending<'_, V, E> {
    fn drop(&mut self) {
        let mut requests = self.0.requests.lock();
        requests.is_ended = true;
        let _joining = mem::take(&mut requests.joining);
        drop(requests);
    }
}

impl fmt::Debug for Watcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watcher").finish_non_exhaustive()
    }
}

impl<V, E> fmt::Debug for WatcherBuilder<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WatcherBuilder")
            .field("graph", &self.graph)
            .field("pause", &self.pause)
            .finish_non_exhaustive()
    }
}
