//! Values that misbehave on cue, and futures polled by hand.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::{fmt, thread};

use parking_lot::Mutex;
use shardgraph::{Graph, StoreError, Ticket, Update};
use test_support::waiting::{PATIENCE, eventually};

type Hook = Arc<Mutex<Option<Box<dyn FnOnce() + Send>>>>;

/// A value whose clones share two hooks, each of which runs at most once.
#[derive(Default)]
pub(crate) struct Probe {
    on_clone: Hook,
    on_drop: Hook,
}

pub(crate) type Probed = Graph<Probe, Probe>;

impl Probe {
    pub(crate) fn on_next_clone(&self, hook: impl FnOnce() + Send + 'static) {
        *self.on_clone.lock() = Some(Box::new(hook));
    }

    pub(crate) fn on_next_drop(&self, hook: impl FnOnce() + Send + 'static) {
        *self.on_drop.lock() = Some(Box::new(hook));
    }

    pub(crate) fn panics_on_clone() -> Self {
        let probe = Self::default();
        probe.on_next_clone(|| panic!("bad clone"));
        probe
    }

    pub(crate) fn panics_on_drop() -> Self {
        let probe = Self::default();
        probe.on_next_drop(|| panic!("bad drop"));
        probe
    }
}

fn fire(hook: &Hook) {
    let hook = hook.lock().take();
    if let Some(hook) = hook {
        hook();
    }
}

impl Clone for Probe {
    fn clone(&self) -> Self {
        fire(&self.on_clone);
        Self {
            on_clone: Arc::clone(&self.on_clone),
            on_drop: Arc::clone(&self.on_drop),
        }
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        fire(&self.on_drop);
    }
}

impl fmt::Debug for Probe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Probe")
    }
}

pub(crate) fn graph(queue_capacity: usize) -> Probed {
    let builder = Graph::builder().shards(4).threads(2);
    builder
        .queue_capacity(queue_capacity)
        .values()
        .build()
        .unwrap()
}

/// A batch of one edge.
pub(crate) fn edge(u: u64, v: u64) -> [Update<Probe, Probe>; 1] {
    [Update::insert_edge(u, v)]
}

/// Holds up a commit in the middle of its second pass, until it is dropped.
pub(crate) struct Stall {
    entered: mpsc::Receiver<()>,
    /// Sending makes the commit fail.
    verdict: mpsc::Sender<()>,
}

impl Stall {
    /// The vertex that a stalling update inserts.
    pub(crate) const VERTEX: u64 = u64::MAX;

    /// An update whose commit will stall.
    pub(crate) fn update() -> (Self, Update<Probe, Probe>) {
        let ((enter, entered), (verdict, wait)) = (mpsc::channel(), mpsc::channel());
        let probe = Probe::default();
        probe.on_next_clone(move || {
            let _ = enter.send(());
            assert!(wait.recv().is_err(), "bad clone");
        });
        (
            Self { entered, verdict },
            Update::set_vertex_value(Self::VERTEX, probe),
        )
    }

    /// Submits a batch that inserts [`Self::VERTEX`], and returns once its commit has stalled.
    pub(crate) fn queue(graph: &Probed) -> (Self, Ticket) {
        let (stall, update) = Self::update();
        (
            stall,
            graph
                .submit([Update::insert_vertex(Self::VERTEX), update])
                .unwrap(),
        )
    }

    pub(crate) fn begin(graph: &Probed) -> Self {
        let (stall, _ticket) = Self::queue(graph);
        stall.wait_until_entered();
        stall
    }

    pub(crate) fn wait_until_entered(&self) {
        self.entered.recv_timeout(PATIENCE).unwrap();
    }

    pub(crate) fn fail(self) {
        self.verdict.send(()).unwrap();
    }
}

struct OnWake<F>(F);

impl<F: Fn() + Send + Sync> Wake for OnWake<F> {
    fn wake(self: Arc<Self>) {
        self.0();
    }
}

pub(crate) fn waker(on_wake: impl Fn() + Send + Sync + 'static) -> Waker {
    Arc::new(OnWake(on_wake)).into()
}

/// A future that is polled again only after it was woken, so that a lost wake-up shows.
pub(crate) struct Task<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + 'a>>,
    woken: Arc<AtomicBool>,
}

impl<'a, T> Task<'a, T> {
    /// Polls the future once, and expects it to wait.
    #[track_caller]
    pub(crate) fn pending(future: impl Future<Output = T> + 'a) -> Self {
        let mut task = Self {
            future: Box::pin(future),
            woken: Arc::default(),
        };
        assert!(task.poll().is_pending());
        task
    }

    pub(crate) fn poll_with(&mut self, waker: &Waker) -> Poll<T> {
        self.future.as_mut().poll(&mut Context::from_waker(waker))
    }

    fn poll(&mut self) -> Poll<T> {
        let woken = Arc::clone(&self.woken);
        self.poll_with(&waker(move || woken.store(true, Ordering::Release)))
    }

    #[track_caller]
    pub(crate) fn finish(mut self) -> T {
        loop {
            eventually("a wake-up", || self.woken.swap(false, Ordering::Acquire));
            if let Poll::Ready(output) = self.poll() {
                return output;
            }
        }
    }
}

/// Runs `work` on a thread of its own, and fails if it hangs.
#[track_caller]
pub(crate) fn without_hanging<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let thread = thread::spawn(work);
    eventually("a call to return", || thread.is_finished());
    thread.join().unwrap()
}

/// The cause of a store's failure.
#[track_caller]
pub(crate) fn cause<T: fmt::Debug>(result: Result<T, StoreError>) -> String {
    match result {
        Err(StoreError::Failed { cause, .. }) => cause,
        other => panic!("expected a failed store, got {other:?}"),
    }
}

/// The formatted message with which `work` panics.
#[track_caller]
pub(crate) fn panic_message<T>(work: impl FnOnce() -> T) -> String {
    let panic = catch_unwind(AssertUnwindSafe(work)).err().expect("a panic");
    *panic.downcast().expect("a formatted message")
}
