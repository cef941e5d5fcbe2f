//! A counted pointer that can be replaced while it is read.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

use triomphe::Arc;

use super::hints::prefetch_write;

/// An `Option<Arc<T>>` in one atomic word.
pub(crate) struct Link<T>(AtomicPtr<T>, PhantomData<Arc<T>>);

impl<T> Default for Link<T> {
    fn default() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()), PhantomData)
    }
}

impl<T> Link<T> {
    pub(crate) fn new(target: T) -> Self {
        Self(
            Arc::into_raw(Arc::new(target)).cast_mut().into(),
            PhantomData,
        )
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: the link holds a count, and whoever replaces it keeps that for as long as this
        // borrow can last. Acquire pairs with that replacement.
        unsafe { self.0.load(Ordering::Acquire).as_ref() }
    }

    /// Whether it has a target just now. This borrows nothing.
    #[inline(always)]
    pub(crate) fn is_some(&self) -> bool {
        !self.0.load(Ordering::Relaxed).is_null()
    }

    /// Null without a target.
    #[inline]
    pub(super) fn address(&self) -> *mut T {
        self.0.load(Ordering::Acquire)
    }

    fn arc(&self) -> Option<ManuallyDrop<Arc<T>>> {
        let target = self.address();
        // SAFETY: the pointer came from `Arc::into_raw`, and its count is not given up here.
        (!target.is_null()).then(|| ManuallyDrop::new(unsafe { Arc::from_raw(target) }))
    }

    /// Whether no other link has the same target. If so, all use of the others happened before.
    pub(super) fn is_unique(&self) -> bool {
        self.arc().is_some_and(|arc| arc.is_unique())
    }

    /// Starts loading what cloning the link, or dropping it, will write.
    pub(super) fn prefetch_count(&self) {
        if let Some(arc) = self.arc() {
            prefetch_write(arc.heap_ptr());
        }
    }

    /// Returns the old link.
    ///
    /// # Safety
    /// The result must be kept until every borrow of this link that began before has ended.
    #[must_use]
    pub(crate) unsafe fn replace(&self, new: Self) -> Self {
        let new = ManuallyDrop::new(new).0.load(Ordering::Relaxed);
        Self(self.0.swap(new, Ordering::AcqRel).into(), PhantomData)
    }
}

impl<T> Clone for Link<T> {
    fn clone(&self) -> Self {
        self.arc().map_or_else(Self::default, |arc| {
            Self(
                Arc::into_raw(Arc::clone(&arc)).cast_mut().into(),
                PhantomData,
            )
        })
    }
}

impl<T> Drop for Link<T> {
    fn drop(&mut self) {
        drop(self.arc().map(ManuallyDrop::into_inner));
    }
}
