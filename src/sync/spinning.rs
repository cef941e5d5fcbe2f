//! Waiting for another thread where that mostly takes less time than going to sleep.

use std::{hint, thread};

use parking_lot::{Mutex, MutexGuard};

use crate::memory::prefetch_write;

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

/// The same where somebody has spun in vain already.
#[cold]
pub(crate) fn give_way(attempts: &mut u32) {
    *attempts = SPINS.max(*attempts);
    back_off(attempts);
}

#[inline(always)]
fn spin<T>(spins: u32, mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    (0..spins).find_map(|_| attempt().or_else(|| (hint::spin_loop(), None).1))
}

/// Tries again for about a microsecond, which outlasts a point read and costs less than copying a page.
#[inline]
pub(crate) fn briefly<T>(attempt: impl FnMut() -> Option<T>) -> Option<T> {
    spin(SPINS / 10, attempt)
}

/// Tries again for as long as [`back_off`] spins.
#[inline(always)]
pub(crate) fn soon<T>(attempt: impl FnMut() -> Option<T>) -> Option<T> {
    spin(SPINS, attempt)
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
    soon(|| mutex.try_lock()).unwrap_or_else(|| mutex.lock())
}

/// The lock, if it can be had by spinning for about as long as a small batch holds it.
#[inline]
pub(crate) fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    try_lock_at_once(mutex).or_else(|| spin(5 * SPINS, || mutex.try_lock()))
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
