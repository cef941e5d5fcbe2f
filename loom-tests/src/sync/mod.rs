//! The names of shardgraph's `sync` module, built on loom.

mod atomics;
mod bell;
mod channel;
mod fences;
mod locks;
mod pool;
mod stall;

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use loom::sync::Condvar;

pub(crate) use atomics::{AtomicU8, AtomicU64, AtomicUsize, building};
pub(crate) use bell::{Bell, Sleeper, spawn_with_bell};
pub(crate) use channel::{Receiver, Sender, TrySendError, bounded, unbounded};
pub(crate) use fences::{fence, reset_shard_words};
pub(crate) use locks::{
    Mutex, lock_or_park, lock_patiently, lock_soon, try_lock_at_once, unlock_fairly,
};
pub(crate) use loom::sync::MutexGuard;
pub(crate) use loom::sync::atomic::Ordering;
pub(crate) use loom::thread::{JoinHandle, ThreadId};
pub(crate) use pool::Workers;
pub use stall::stall;

/// In words. loom's default leaves little room for a page of vertex records.
const STACK_SIZE: usize = 1 << 15;

/// Starts a thread of the model.
pub fn thread<T: Send + 'static>(run: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    let builder = loom::thread::Builder::new().stack_size(STACK_SIZE);
    builder.spawn(run).expect("loom starts threads")
}

pub(crate) fn spawn(_: String, run: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    Ok(thread(run))
}

pub(crate) fn current_thread() -> ThreadId {
    loom::thread::current().id()
}

pub(crate) fn thread_number() -> usize {
    0
}

pub(crate) const READS_PER_TALLY: usize = 1;

/// A count would carry over from one run to the next. So only this many reads at once are handed in.
pub(crate) const MANY_READS: usize = 1000;

pub(crate) fn tally_reads(reads: usize) -> Option<usize> {
    (reads >= MANY_READS).then_some(reads)
}

pub(crate) fn count_read() -> bool {
    false
}

pub(crate) fn back_off(_: &mut u32) {
    loom::thread::yield_now();
}

/// One attempt has both outcomes of many.
pub(crate) fn briefly<T>(mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    attempt()
}

pub(crate) use {back_off as give_way, briefly as soon};

/// Polls again only after a wake-up, so that one that is lost shows as a deadlock.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    struct Parker {
        woken: Mutex<bool>,
        changed: Condvar,
    }

    impl Wake for Parker {
        fn wake(self: Arc<Self>) {
            let mut woken = self.woken.lock();
            *woken = true;
            self.changed.notify_one();
        }
    }

    let parker = Arc::new(Parker {
        woken: Mutex::new(false),
        changed: Condvar::new(),
    });
    let waker = Waker::from(Arc::clone(&parker));
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return output;
        }
        let mut woken = parker.woken.lock();
        while !std::mem::take(&mut *woken) {
            woken = parker.changed.wait(woken).unwrap();
        }
    }
}
