//! The way to single shards, and to the standings, for those who share the commit lock.

#![allow(unsafe_code)]

use std::ptr::NonNull;

use crate::merge::Standings;
use crate::shard::{Shard, ShardId};

/// It is valid until what it was made of is next reached in another way.
pub(crate) struct Parts<V, E> {
    shards: NonNull<[Shard<V, E>]>,
    standings: NonNull<Standings>,
}

// SAFETY: it only gives out pointers, through which a shard is used by one thread at a time.
unsafe impl<V: Send + Sync, E: Send + Sync> Send for Parts<V, E> {}
// SAFETY: likewise.
unsafe impl<V: Send + Sync, E: Send + Sync> Sync for Parts<V, E> {}

impl<V, E> Clone for Parts<V, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, E> Copy for Parts<V, E> {}

impl<V, E> Parts<V, E> {
    #[inline(always)]
    pub(super) fn of(shards: &mut [Shard<V, E>], standings: &mut Standings) -> Self {
        Self {
            shards: NonNull::from_mut(shards),
            standings: NonNull::from_mut(standings),
        }
    }

    /// # Safety
    /// The parts must be valid, and nobody else may use that shard during `'a`.
    #[inline(always)]
    pub(super) unsafe fn shard<'a>(self, id: ShardId) -> &'a mut Shard<V, E> {
        assert!(id.get() < self.shards.len());
        // SAFETY: it is one of the shards, and the caller's alone.
        unsafe { self.shards.cast::<Shard<V, E>>().add(id.get()).as_mut() }
    }

    /// # Safety
    /// Likewise.
    #[inline(always)]
    pub(super) unsafe fn standings<'a>(mut self) -> &'a mut Standings {
        // SAFETY: they are the caller's alone.
        unsafe { self.standings.as_mut() }
    }

    /// See [`Shard::prefetch_state`].
    #[inline(always)]
    pub(super) fn prefetch(self, id: ShardId) {
        let first: *const Shard<V, E> = self.shards.as_ptr().cast();
        Shard::prefetch_state(first.wrapping_add(id.get()));
    }
}
