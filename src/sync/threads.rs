//! Starting threads, telling them apart, and parking one on a future.

use std::cell::Cell;
use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, JoinHandle, Thread, ThreadId};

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
