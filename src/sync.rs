//! Every lock, atomic, channel and thread that the commit protocol uses.
//!
//! `loom-tests` compiles the protocol against its own version of this module, so a primitive that
//! is named anywhere else is one that loom does not see.

use std::cell::Cell;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::{hint, io};

use rayon::prelude::*;

use crate::memory::prefetch_write;

pub(crate) use crossbeam::channel::{Receiver, Sender, TrySendError, bounded, unbounded};
pub(crate) use parking_lot::{Mutex, MutexGuard};
pub(crate) use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering, fence};
pub(crate) use std::thread::{JoinHandle, ThreadId};

pub(crate) fn spawn(
    name: String,
    run: impl FnOnce() + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    thread::Builder::new().name(name).spawn(run)
}

pub(crate) fn current_thread() -> ThreadId {
    thread::current().id()
}

/// A small number for this thread. Threads that first ask one after the other get successive ones.
#[inline]
pub(crate) fn thread_number() -> usize {
    #[cold]
    fn next() -> usize {
        static GIVEN: AtomicUsize = AtomicUsize::new(0);
        GIVEN.fetch_add(1, Ordering::Relaxed).wrapping_add(1)
    }

    thread_local!(static NUMBER: Cell<usize> = const { Cell::new(0) });
    if NUMBER.get() == 0 {
        NUMBER.set(next());
    }
    NUMBER.get()
}

/// A prime, so that a loop over several graphs does not credit all its reads to one.
pub(crate) const READS_PER_TALLY: usize = 1021;

thread_local! {
    /// The reads until the next tally. It counts down, as that takes the fewest instructions.
    static READS_LEFT: Cell<isize> = const { Cell::new(READS_PER_TALLY as isize - 1) };
}

/// Counts so many reads on this thread. Now and then it gives all since the last time, whatever they were of.
#[inline(always)]
pub(crate) fn tally_reads(reads: usize) -> Option<usize> {
    let (start, left) = (
        READS_PER_TALLY as isize - 1,
        READS_LEFT.get() - reads as isize,
    );
    READS_LEFT.set(if left < 0 { start } else { left });
    (left < 0).then(|| start.abs_diff(left))
}

/// Counts one read, and tells whether [`tally_reads`] has something to give.
#[inline(always)]
pub(crate) fn count_read() -> bool {
    READS_LEFT.set(READS_LEFT.get() - 1);
    READS_LEFT.get() < 0
}

/// About ten microseconds of spinning, which outlasts a window of halves or the rebuilding of a table.
const SPINS: u32 = 400;

/// Waits a moment for another thread: by spinning, and then, as it must have lost its core, by
/// giving up ours.
#[inline]
pub(crate) fn back_off(attempts: &mut u32) {
    *attempts = attempts.saturating_add(1);
    match *attempts {
        ..SPINS => hint::spin_loop(),
        SPINS..1000 => thread::yield_now(),
        _ => thread::sleep(std::time::Duration::from_micros(50)),
    }
}

/// Tries again for about a microsecond, which outlasts a point read and costs less than copying a page.
#[inline]
pub(crate) fn briefly<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    (0..SPINS / 10).find_map(|_| attempt().or_else(|| (hint::spin_loop(), None).1))
}

/// One attempt, on a line that another core may have.
#[inline(always)]
pub(crate) fn try_lock_at_once<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    // Otherwise it would fetch the line to read it, and again to write it.
    prefetch_write(mutex);
    mutex.try_lock()
}

/// Takes a lock that is held for well under a microsecond. If that takes ten, its holder has lost its core, and
/// gets it back soonest if the waiters sleep.
#[inline(always)]
pub(crate) fn lock_or_park<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let attempt = |_| mutex.try_lock().or_else(|| (hint::spin_loop(), None).1);
    (0..SPINS).find_map(attempt).unwrap_or_else(|| mutex.lock())
}

/// The lock, if it can be had by spinning for about as long as a small batch holds it.
#[inline]
pub(crate) fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    // Otherwise the first attempt would fetch the line to read it, and again to write it.
    prefetch_write(mutex);
    (0..5 * SPINS).find_map(|_| mutex.try_lock().or_else(|| (hint::spin_loop(), None).1))
}

/// Takes a lock that is mostly held for microseconds. Once one waiter parks, every unlock has to wake
/// one, so it first spins, and then yields in case the holder has lost its core.
#[inline]
pub(crate) fn lock_patiently<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let attempt = |_| lock_soon(mutex).or_else(|| (thread::yield_now(), None).1);
    (0..16).find_map(attempt).unwrap_or_else(|| mutex.lock())
}

/// Hands the lock to whoever has waited longest, where a plain unlock lets this thread take it again.
pub(crate) fn unlock_fairly<T>(guard: MutexGuard<'_, T>) {
    MutexGuard::unlock_fair(guard);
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

/// The rayon threads that share the passes of large epochs. They run nothing else: a worker that
/// waits steals other jobs, and a stolen job that wanted a lock of the store would deadlock.
#[derive(Default)]
pub(crate) struct Workers {
    /// `None` if the committer works alone.
    rayon: Option<rayon::ThreadPool>,
    /// Whether several epochs may use them at once.
    is_shared: bool,
    /// Declared last, because the threads end only once `rayon` is dropped.
    _threads: Joined,
}

#[derive(Default)]
struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        for thread in self.0.drain(..) {
            // rayon hands the panic of a job to whoever waits for it, so none can end a worker.
            let _ = thread.join();
        }
    }
}

impl Workers {
    pub(crate) fn new(threads: usize, is_shared: bool) -> io::Result<Self> {
        let mut joined = Joined::default();
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let builder = builder.spawn_handler(|worker| {
            let name = format!("shardgraph-{}", worker.index());
            joined.0.push(spawn(name, || worker.run())?);
            Ok(())
        });
        let rayon = (threads > 1).then(|| builder.build()).transpose();
        Ok(Self {
            rayon: rayon.map_err(io::Error::other)?,
            is_shared,
            _threads: joined,
        })
    }

    /// Moves `work` to one of the threads, so that its passes need not each be handed over. Not if they are
    /// shared: a thread that waits for a pass would steal another graph's whole epoch.
    pub(crate) fn enter<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.rayon {
            Some(rayon) if !self.is_shared => rayon.install(work),
            _ => work(),
        }
    }

    /// Runs one task per item, and returns when all have ended. Each thread starts with the same share
    /// of the items every time, so that a shard stays in one core's cache, and then helps the others.
    pub(crate) fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        let Some(rayon) = self.rayon.as_ref().filter(|_| items.len() > 1) else {
            return (items.iter_mut().enumerate()).for_each(|(at, item)| task(at, item));
        };
        let len = items.len().div_ceil(rayon.current_num_threads());
        let shares = items.chunks_mut(len).enumerate();
        let shares: Vec<_> = shares
            .map(|(at, share)| Mutex::new((at * len..at * len + share.len()).zip(share)))
            .collect();
        let work = |_| {
            let home = rayon::current_thread_index().unwrap_or(0);
            for offset in 0..shares.len() {
                let share = &shares[(home + offset) % shares.len()];
                let next = || {
                    if offset == 0 {
                        share.lock().next()
                    } else {
                        share.lock().next_back()
                    }
                };
                std::iter::from_fn(next).for_each(|(at, item)| task(at, item));
            }
        };
        rayon.install(|| {
            (0..shares.len())
                .into_par_iter()
                .with_max_len(1)
                .for_each(work)
        });
    }
}
