//! Whether the store still takes updates, and why not.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use crate::error::StoreError;
use crate::sync::{AtomicU8, Ordering};

/// No new update is taken.
const CLOSED: u8 = 1;
/// Closed, and the last epoch has been published.
const STOPPED: u8 = 2;
/// A commit panicked, and may have left shards half changed.
const FAILED: u8 = 4;

/// Flags are only ever set, with Release, and read with Acquire: whoever sees `FAILED` finds the
/// cause, and whoever sees `STOPPED` sees the last epoch.
pub(crate) struct Health {
    flags: AtomicU8,
    /// Not behind a lock, since readers ask for it too.
    cause: OnceLock<String>,
}

impl Health {
    pub(crate) fn new() -> Self {
        Self {
            flags: AtomicU8::new(0),
            cause: OnceLock::new(),
        }
    }

    pub(crate) fn close(&self) {
        self.flags.fetch_or(CLOSED, Ordering::Release);
    }

    pub(crate) fn stop(&self) {
        self.flags.fetch_or(STOPPED, Ordering::Release);
    }

    /// Fails if the shards cannot be trusted.
    #[inline]
    pub(crate) fn check_not_failed(&self) -> Result<(), StoreError> {
        self.check(FAILED)
    }

    #[inline]
    pub(crate) fn has_failed(&self) -> bool {
        self.flags.load(Ordering::Acquire) & FAILED != 0
    }

    /// Fails if an update must be turned away.
    #[inline]
    pub(crate) fn check_open(&self) -> Result<(), StoreError> {
        self.check(FAILED | CLOSED)
    }

    /// Fails if no further epoch will begin.
    pub(crate) fn check_running(&self) -> Result<(), StoreError> {
        self.check(FAILED | STOPPED)
    }

    #[inline]
    fn check(&self, flags: u8) -> Result<(), StoreError> {
        if self.flags.load(Ordering::Acquire) & flags == 0 {
            Ok(())
        } else {
            Err(self.error())
        }
    }

    /// Why the store takes no updates, given that it takes none.
    #[cold]
    pub(crate) fn error(&self) -> StoreError {
        self.cause
            .get()
            .cloned()
            .map_or(StoreError::Closed, |cause| StoreError::Failed { cause })
    }

    /// Runs part of a commit, and poisons the store if that panics.
    #[inline]
    pub(crate) fn contain<T>(&self, work: impl FnOnce() -> T) -> Result<T, StoreError> {
        self.contain_after(|| (), work)
    }

    /// The same, but a panic poisons the store only once `wait` has returned.
    #[inline]
    pub(crate) fn contain_after<T>(
        &self,
        wait: impl FnOnce(),
        work: impl FnOnce() -> T,
    ) -> Result<T, StoreError> {
        // Unwind safety is what the flag is for: nobody reads a shard without checking it.
        catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
            wait();
            self.fail(into_message(panic))
        })
    }

    /// Poisons the store, and returns the error of its first failure.
    #[cold]
    pub(crate) fn fail(&self, cause: String) -> StoreError {
        self.cause.get_or_init(|| cause);
        self.flags.fetch_or(FAILED, Ordering::Release);
        self.error()
    }

    /// Drops values one at a time, since a second panic in one `drop` would abort the process.
    pub(crate) fn drop_all<T>(&self, values: &mut Vec<T>) {
        if !std::mem::needs_drop::<T>() {
            values.clear();
        }
        while !values.is_empty() {
            // The flag keeps the failure for the caller's next check.
            let _ = self.contain(|| while values.pop().is_some() {});
        }
    }
}

/// The message of a caught panic. Its payload can be of any type, and may panic again when dropped.
#[cold]
fn into_message(panic: Box<dyn Any + Send>) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let message = text
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("a panic with no message")
        .to_owned();
    // A third panic is leaked, as the chain need never end.
    let discard = |panic| catch_unwind(AssertUnwindSafe(|| drop(panic)));
    let _ = discard(panic).or_else(discard).map_err(std::mem::forget);
    message
}

/// Runs a caller's code, such as a waker, whose panic must not end a committer or strand a waiter.
pub(crate) fn ignore_panic(work: impl FnOnce()) {
    let _ = catch_unwind(AssertUnwindSafe(work)).map_err(into_message);
}
