//! Every lock, atomic, channel and thread that the commit protocol uses.
//!
//! `loom-tests` compiles the protocol against its own version of this module, so a primitive that
//! is named anywhere else is one that loom does not see.

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use rayon::prelude::*;

pub(crate) use crossbeam::channel::{Receiver, Sender, TrySendError, bounded};
pub(crate) use parking_lot::{Mutex, RwLock, RwLockReadGuard};
pub(crate) use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering, fence};
pub(crate) use std::thread::{JoinHandle, ThreadId, yield_now};

pub(crate) fn spawn(
    name: String,
    run: impl FnOnce() + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    thread::Builder::new().name(name).spawn(run)
}

pub(crate) fn current_thread() -> ThreadId {
    thread::current().id()
}

/// Parks the thread until the future is ready, so that a blocking call and its async form share
/// one implementation.
pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}

/// The store's own rayon pool. It runs commits only: a worker that waits steals other jobs, and a
/// stolen job that wanted a lock of the store would deadlock.
pub(crate) struct Pool {
    rayon: rayon::ThreadPool,
    /// Declared last, because the workers end only once `rayon` is dropped.
    _workers: Workers,
}

struct Workers(Vec<JoinHandle<()>>);

impl Drop for Workers {
    fn drop(&mut self) {
        for worker in self.0.drain(..) {
            // rayon hands the panic of a job to whoever waits for it, so none can end a worker.
            let _ = worker.join();
        }
    }
}

impl Pool {
    /// With fewer updates than this, waking the workers takes longer than the epoch would.
    pub(crate) const MIN_UPDATES: usize = 1024;

    pub(crate) fn new(threads: usize) -> io::Result<Self> {
        let mut workers = Workers(Vec::new());
        let rayon = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .spawn_handler(|worker| {
                let name = format!("shardgraph-{}", worker.index());
                workers.0.push(spawn(name, || worker.run())?);
                Ok(())
            })
            .build()
            .map_err(io::Error::other)?;
        Ok(Self {
            rayon,
            _workers: workers,
        })
    }

    /// Runs one task per item, and returns when all have ended.
    pub(crate) fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        self.rayon.install(|| {
            let items = items.par_iter_mut().with_max_len(1).enumerate();
            items.for_each(|(index, item)| task(index, item));
        });
    }
}
