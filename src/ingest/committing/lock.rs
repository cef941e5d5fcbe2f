//! A lock that one thread holds whole, or that many share while each works on parts of their own.
//!
//! It is a mutex until a thread that could share it finds it taken. That one *opens* it, and from then on sharers
//! write only a counter of their own, as in BRAVO (Dice and Kogan, 2019). Whoever next wants it whole takes the
//! mutex, *closes* it, and finds every counter at zero once, by a read-modify-write. A sharer raises its counter,
//! and then looks whether the lock is open:
//!
//! 1. its increment came before the closer's look at that counter: the closer waits for its decrement, and so
//!    for all that it did;
//! 2. its increment came after: it acquires what the closer released, finds the lock closed, and leaves.

#![allow(unsafe_code)]

use std::cell::UnsafeCell;

use crossbeam::utils::CachePadded;

use crate::sync::{
    AtomicU8, AtomicUsize, Mutex, MutexGuard, Ordering, back_off, briefly, lock_patiently,
    lock_soon, thread_number, try_lock_at_once,
};

/// Nobody shares the lock.
const CLOSED: u8 = 0;
const OPEN: u8 = 1;
/// Nobody may start to, but some may not have left.
const CLOSING: u8 = 2;

/// `P` is the way to the parts of `T` that sharers get.
pub(crate) struct CommitLock<T, P> {
    whole: CachePadded<Mutex<T>>,
    /// Changed only under the mutex.
    stage: AtomicU8,
    /// Written only under the mutex, while the lock is closed.
    parts: UnsafeCell<Option<P>>,
    sharers: Box<[CachePadded<AtomicUsize>]>,
}

// SAFETY: `T` is reached as in a mutex or through `P`, and `parts` is not written while anybody reads it.
unsafe impl<T: Send, P: Send + Sync> Sync for CommitLock<T, P> {}

/// While it lives, nobody holds the lock whole.
pub(super) struct Share<'a>(&'a AtomicUsize);

impl Drop for Share<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Release);
    }
}

pub(super) enum Entry<'a, T, P> {
    Whole(MutexGuard<'a, T>),
    Shared(Share<'a>, P),
}

impl<T, P: Copy> CommitLock<T, P> {
    pub(super) fn new(guarded: T, stripes: usize) -> Self {
        let stripe = |_| AtomicUsize::new(0).into();
        Self {
            whole: Mutex::new(guarded).into(),
            stage: AtomicU8::new(CLOSED),
            parts: UnsafeCell::new(None),
            sharers: (0..stripes.next_power_of_two()).map(stripe).collect(),
        }
    }

    /// Under the mutex: lets no more sharers in, and tells whether all have left.
    #[inline]
    fn try_close(&self) -> bool {
        self.stage.load(Ordering::Relaxed) == CLOSED || self.turn_sharers_away()
    }

    #[inline(never)]
    fn turn_sharers_away(&self) -> bool {
        self.stage.store(CLOSING, Ordering::Relaxed);
        let is_zero =
            |counter: &CachePadded<AtomicUsize>| counter.fetch_add(0, Ordering::AcqRel) == 0;
        let have_left = self.sharers.iter().all(is_zero);
        if have_left {
            self.stage.store(CLOSED, Ordering::Relaxed);
        }
        have_left
    }

    #[inline]
    fn close<'a>(&self, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        let mut attempts = 0;
        while !self.try_close() {
            back_off(&mut attempts);
        }
        guard
    }

    #[inline]
    fn close_soon<'a>(&self, guard: Option<MutexGuard<'a, T>>) -> Option<MutexGuard<'a, T>> {
        guard.filter(|_| briefly(|| self.try_close().then_some(())).is_some())
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.close(self.whole.lock())
    }

    /// See [`lock_patiently`].
    #[inline]
    pub(crate) fn lock_patiently(&self) -> MutexGuard<'_, T> {
        self.close(lock_patiently(&self.whole))
    }

    /// See [`lock_soon`].
    #[inline]
    pub(crate) fn lock_soon(&self) -> Option<MutexGuard<'_, T>> {
        self.close_soon(lock_soon(&self.whole))
    }

    /// It gives sharers a microsecond to leave.
    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.close_soon(self.whole.try_lock())
    }

    #[inline(always)]
    fn count_in(&self) -> Share<'_> {
        let counter = &self.sharers[thread_number() & (self.sharers.len() - 1)];
        counter.fetch_add(1, Ordering::Acquire);
        Share(counter)
    }

    /// # Safety
    /// The lock must have been seen open after the share was counted.
    #[inline(always)]
    unsafe fn shared<'a>(&self, share: Share<'a>) -> Entry<'a, T, P> {
        // SAFETY: it is not closed before the share is dropped.
        let parts = unsafe { *self.parts.get() };
        Entry::Shared(share, parts.expect("an open lock has parts"))
    }

    /// Shares the lock if others do or would, unless `divide` gives no parts. Nothing else reaches `T` for as
    /// long as those are given out.
    #[inline(always)]
    pub(super) fn enter(&self, divide: impl FnOnce(&mut T) -> Option<P>) -> Entry<'_, T, P> {
        if self.stage.load(Ordering::Relaxed) == OPEN {
            let share = self.count_in();
            if self.stage.load(Ordering::Acquire) == OPEN {
                // SAFETY: by case 1. Acquire pairs with the opening.
                return unsafe { self.shared(share) };
            }
        } else if let Some(guard) = try_lock_at_once(&self.whole) {
            return Entry::Whole(self.close(guard));
        }
        self.open(divide)
    }

    #[inline(never)]
    fn open(&self, divide: impl FnOnce(&mut T) -> Option<P>) -> Entry<'_, T, P> {
        let mut guard = lock_patiently(&self.whole);
        if self.stage.load(Ordering::Relaxed) == CLOSED {
            let Some(parts) = divide(&mut guard) else {
                return Entry::Whole(guard);
            };
            // SAFETY: the lock is closed, and this holds the mutex.
            unsafe { *self.parts.get() = Some(parts) };
        }
        self.stage.store(OPEN, Ordering::Release);
        // SAFETY: nobody closes it before the mutex is released.
        unsafe { self.shared(self.count_in()) }
    }
}
