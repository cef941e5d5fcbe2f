//! Every lock, atomic, channel and thread that the commit protocol uses.
//!
//! `loom-tests` compiles the protocol against its own version of this module, so a primitive that
//! is named anywhere else is one that loom does not see.

mod bell;
mod spinning;
mod tally;
mod workers;

use std::cell::Cell;
use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

pub(crate) use bell::{Bell, Sleeper, spawn_with_bell};
pub(crate) use crossbeam::channel::{Receiver, Sender, TrySendError, bounded, unbounded};
pub(crate) use parking_lot::{Mutex, MutexGuard};
pub(crate) use spinning::{
    back_off, briefly, give_way, lock_or_park, lock_patiently, lock_soon, soon, try_lock_at_once,
    unlock_fairly,
};
pub(crate) use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering, fence};
pub(crate) use std::thread::{JoinHandle, ThreadId};
pub(crate) use tally::{READS_PER_TALLY, count_read, tally_reads};
pub(crate) use workers::Workers;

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
