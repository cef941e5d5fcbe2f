//! loom's locks, with the signatures of parking_lot's.

use loom::sync::MutexGuard;

use super::stall;
use crate::Model;

pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        let guard = self.0.lock().unwrap();
        stall::step();
        guard
    }

    /// loom seldom schedules a `try_lock` while the lock is held, so a scenario can ask for that.
    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        if Model::current().try_lock_fails {
            return None;
        }
        self.0.try_lock().ok().inspect(|_| stall::step())
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.0.try_lock().is_err()
    }
}

pub(crate) fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    mutex.try_lock()
}

pub(crate) fn lock_patiently<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock()
}

pub(crate) use {lock_patiently as lock_or_park, lock_soon as try_lock_at_once};

/// loom tries every waiter anyway.
pub(crate) fn unlock_fairly<T>(_: MutexGuard<'_, T>) {}
