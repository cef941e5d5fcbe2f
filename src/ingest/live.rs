//! What point reads need of a running store. They take no lock.

#![allow(unsafe_code)]

use std::sync::Arc;

use crate::error::StoreError;
use crate::health::Health;
use crate::memory::{Link, Pin, Readers};
use crate::shard::{Abandoned, LiveViews, Lookup, Partition, Shortcuts};
use crate::update::VertexId;

pub(crate) struct Live<V, E> {
    pub(super) partition: Partition,
    pub(crate) health: Health,
    pub(super) readers: Arc<Readers>,
    views: Link<LiveViews<V, E>>,
    shortcuts: Link<Shortcuts>,
}

/// Replaced views, and the shards that keep their garbage. Dropping this waits for their readers.
pub(super) struct Superseded<T, V, E> {
    readers: Arc<Readers>,
    _kept: (Link<LiveViews<V, E>>, T),
}

impl<T, V, E> Drop for Superseded<T, V, E> {
    fn drop(&mut self) {
        self.readers.wait();
    }
}

impl<V, E> Live<V, E> {
    /// `readers` must be those that the views' shards wait for.
    pub(super) fn new(partition: Partition, readers: Arc<Readers>, views: LiveViews<V, E>) -> Self {
        Self {
            partition,
            health: Health::new(),
            readers,
            views: Link::new(views),
            shortcuts: Link::default(),
        }
    }

    #[inline(always)]
    fn lookup<'a>(&'a self, pin: &'a Pin<'_>) -> Lookup<'a, V, E> {
        // In this order. Shortcuts are suspended before their views are superseded, so older ones do no harm.
        let shortcuts = self.shortcuts.get();
        let views = self.views.get().expect("there are always views");
        Lookup::live(&self.partition, views, shortcuts, &self.health, pin)
    }

    #[inline(always)]
    pub(crate) fn read<T>(
        &self,
        read: impl FnOnce(&Lookup<'_, V, E>) -> Result<T, Abandoned>,
    ) -> Result<T, StoreError> {
        self.health.check_not_failed()?;
        read(&self.lookup(&self.readers.pin())).map_err(|Abandoned| self.health.error())
    }

    /// A first attempt at a [`read`](Self::read), which gives up where that would wait or fail.
    #[inline(always)]
    pub(crate) fn glance<T>(&self, read: impl FnOnce(&Lookup<'_, V, E>) -> Option<T>) -> Option<T> {
        (!self.health.has_failed()).then_some(())?;
        read(&self.lookup(&self.readers.pin()))
    }

    /// Whether u–v or u→v exists, if shortcuts tell at once.
    #[inline(always)]
    pub(crate) fn has_edge_at_once(&self, u: VertexId, v: VertexId) -> Option<bool> {
        (self.shortcuts.is_some() && !self.health.has_failed()).then_some(())?;
        let _pin = self.readers.pin();
        // SAFETY: they are reached under the pin.
        unsafe { self.shortcuts.get()?.has_edge(u, v, true) }
    }

    /// Whether readers have been given shortcuts, even if a commit has suspended them.
    #[cfg(test)]
    pub(crate) fn has_shortcuts(&self) -> bool {
        self.shortcuts.is_some()
    }

    /// Gives readers other shortcuts, or none, and returns the old ones.
    ///
    /// # Safety
    /// The caller must hold the commit lock, and keep the result until the readers have left. The new
    /// shortcuts must be true of the shards whenever their version is not being written.
    #[must_use]
    pub(super) unsafe fn replace_shortcuts(&self, new: Link<Shortcuts>) -> Link<Shortcuts> {
        // SAFETY: the link is borrowed only under a pin.
        unsafe { self.shortcuts.replace(new) }
    }

    /// Sends readers to other views, all at once, so that none follows an index of one set of shards
    /// into the other.
    pub(super) fn supersede<T>(
        &self,
        views: LiveViews<V, E>,
        old_shards: T,
    ) -> Superseded<T, V, E> {
        // SAFETY: the link is borrowed only under a pin, and the result waits for those.
        let old_views = unsafe { self.views.replace(Link::new(views)) };
        self.readers.renumber();
        Superseded {
            readers: Arc::clone(&self.readers),
            _kept: (old_views, old_shards),
        }
    }
}
