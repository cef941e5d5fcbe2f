//! The right to change something that other threads may be looking at.

#![allow(unsafe_code)]

use std::ops::Deref;

/// Stands where `&mut T` would, if readers did not load the atomics of `T` at the same time.
///
/// What is read through it is borrowed from it, so no such reference outlives a change.
pub(crate) struct Edit<'a, T>(&'a T);

impl<'a, T> Edit<'a, T> {
    /// # Safety
    /// While the result lives, anybody else may only glimpse `target`, and whatever an edit replaces
    /// must stay allocated until those readers have left. A [`Paged`](super::Paged) in it must not be
    /// a clone.
    #[inline]
    pub(crate) unsafe fn assume(target: &'a T) -> Self {
        Self(target)
    }

    #[inline]
    pub(super) fn into_inner(self) -> &'a T {
        self.0
    }

    /// For something that nobody else can reach.
    #[cfg(test)]
    pub(crate) fn private(target: &'a mut T) -> Self {
        Self(target)
    }
}

impl<T> Deref for Edit<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0
    }
}
