//! loom's locks, with the signatures of parking_lot's.

use loom::sync::{MutexGuard, RwLockReadGuard, RwLockWriteGuard};

use crate::Model;

pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap()
    }

    /// loom seldom schedules a `try_lock` while the lock is held, so a scenario can ask for that.
    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        if Model::current().try_lock_fails {
            return None;
        }
        self.0.try_lock().ok()
    }
}

pub(crate) struct RwLock<T>(loom::sync::RwLock<T>);

impl<T> RwLock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::RwLock::new(value))
    }

    pub(crate) fn read(&self) -> RwLockReadGuard<'_, T> {
        self.0.read().unwrap()
    }

    pub(crate) fn write(&self) -> RwLockWriteGuard<'_, T> {
        self.0.write().unwrap()
    }
}
