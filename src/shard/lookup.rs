//! Point reads beside the writers. They wait, at most, for one window of halves to be applied.
//!
//! A read shows one vertex, as it stood after some half. It learns the dense index of another vertex
//! from that one's shard, at another moment; but its pin keeps every slot from changing hands, so the
//! index means the same vertex throughout. If that vertex is removed and comes back under a new
//! index meanwhile, the read finds no edge to it, as was true in between.

#![allow(unsafe_code)]

use super::direction::Direction;
use super::numbers::{DenseIndex, ShardId, Slot};
use super::page::Glimpse;
use super::partition::{Hashed, Partition};
use super::shortcuts::Shortcuts;
use super::vertex::Vertex;
use super::view::{LiveViews, Spot, View};
use crate::health::Health;
use crate::memory::Pin;
use crate::sync::back_off;
use crate::update::VertexId;

/// A commit has failed in the middle of a change to the page.
#[derive(Debug)]
pub(crate) struct Abandoned;

pub(crate) type Located = (ShardId, Slot);

/// A record, if there is one, and the key to look for there.
pub(super) type Search<'a, V, E> = (Option<Spot<'a, V, E>>, DenseIndex);

#[cold]
#[inline(never)]
fn try_again<T>(health: Option<&Health>, attempt: impl Fn() -> Option<T>) -> Result<T, Abandoned> {
    let mut attempts = 0;
    loop {
        back_off(&mut attempts);
        let has_failed = health.is_some_and(Health::has_failed);
        if has_failed {
            return Err(Abandoned);
        }
        if let Some(answer) = attempt() {
            return Ok(answer);
        }
    }
}

pub(crate) struct Lookup<'a, V, E> {
    pub(super) partition: &'a Partition,
    /// One for each shard, so never none.
    pub(super) views: &'a [View<V, E>],
    pub(super) shortcuts: Option<&'a Shortcuts>,
    /// `None` for views that no longer change.
    health: Option<&'a Health>,
}

impl<'a, V, E> Lookup<'a, V, E> {
    /// The pin must be of the readers that the views' shards wait for. The shortcuts must be of those shards, or
    /// suspended for good.
    #[inline(always)]
    pub(crate) fn live(
        partition: &'a Partition,
        views: &'a LiveViews<V, E>,
        shortcuts: Option<&'a Shortcuts>,
        health: &'a Health,
        _: &'a Pin<'_>,
    ) -> Self {
        Self {
            partition,
            views: &views.0,
            shortcuts,
            health: Some(health),
        }
    }

    /// The shortcuts must have been filled from these views.
    #[inline(always)]
    pub(crate) fn frozen(
        partition: &'a Partition,
        views: &'a [View<V, E>],
        shortcuts: Option<&'a Shortcuts>,
    ) -> Self {
        assert!(!views.is_empty());
        Self {
            partition,
            views,
            shortcuts,
            health: None,
        }
    }

    #[inline(always)]
    pub(super) fn is_live(&self) -> bool {
        self.health.is_some()
    }

    /// Nearly every first attempt succeeds, and costs least with no loop around it.
    #[inline(always)]
    fn retry<T>(&self, attempt: impl Fn() -> Option<T>) -> Result<T, Abandoned> {
        match attempt() {
            Some(answer) => Ok(answer),
            None => try_again(self.health, attempt),
        }
    }

    /// The shard that owns an id, and its view.
    #[inline(always)]
    pub(super) fn owner(&self, id: Hashed) -> (ShardId, &'a View<V, E>) {
        let shard = id.owner(self.views.len());
        // SAFETY: there is at least one view, and the owner is below their number.
        (ShardId::new(shard), unsafe {
            self.views.get_unchecked(shard)
        })
    }

    /// Where a vertex is, if its id is in its home row and the writer does not get in the way.
    #[inline(always)]
    fn at_home(&self, id: Hashed) -> Option<(Located, &'a View<V, E>)> {
        let (shard, view) = self.owner(id);
        let home = view.map.finder().try_home(id)?;
        let slot = view.map.glimpse_row(self.is_live(), || home.glance(id))?;
        Some(((shard, slot), view))
    }

    #[inline(never)]
    pub(super) fn search(&self, id: Hashed) -> Result<Located, Abandoned> {
        let (shard, view) = self.owner(id);
        Ok((shard, self.retry(|| view.map.glimpse(id))?))
    }

    #[inline(always)]
    pub(super) fn locate(&self, v: VertexId) -> Result<Located, Abandoned> {
        let id = self.partition.hash(v);
        self.at_home(id)
            .map_or_else(|| self.search(id), |(found, _)| Ok(found))
    }

    #[inline(always)]
    pub(super) fn page(&self, (shard, slot): Located) -> Option<Spot<'a, V, E>> {
        self.views[shard.get()].spot(slot)
    }

    /// `None` if there is no record, or its page is being written.
    #[inline(always)]
    pub(super) fn record(&self, spot: Option<Spot<'a, V, E>>) -> Option<Glimpse<'a, V, E>> {
        let (page, at) = spot?;
        Glimpse::of(page, at, self.is_live())
    }

    /// What `read` makes of a record, or the default if there is none.
    #[inline(always)]
    pub(super) fn glimpse<T: Default>(
        &self,
        spot: Option<Spot<'a, V, E>>,
        read: impl Fn(&Glimpse<'_, V, E>) -> Option<T>,
    ) -> Result<T, Abandoned> {
        if spot.is_none() {
            return Ok(T::default());
        }
        self.retry(
            #[inline(always)]
            move || {
                let glimpse = self.record(spot)?;
                read(&glimpse).filter(|_| glimpse.holds())
            },
        )
    }

    #[inline(always)]
    pub(super) fn index(&self, (shard, slot): Located) -> DenseIndex {
        self.partition.pack(shard, slot)
    }

    /// The dense index of a vertex, or none. One that is about to exist, or has just gone, has one.
    #[inline]
    pub(crate) fn index_of(&self, v: VertexId) -> Result<DenseIndex, Abandoned> {
        Ok(self.index(self.locate(v)?))
    }

    /// The id of an index that was read through this lookup.
    #[inline]
    pub(crate) fn id_at(&self, index: DenseIndex) -> VertexId {
        let (shard, slot) = self.partition.unpack(index);
        self.views[shard.get()].id_at(slot)
    }

    /// The number of a vertex's edges in these directions, if it exists.
    #[inline(always)]
    pub(crate) fn count(
        &self,
        v: VertexId,
        directions: &[Direction],
    ) -> Result<Option<usize>, Abandoned> {
        let vertex = self.locate(v)?;
        self.glimpse(self.page(vertex), |record| Some(record.count(directions)))
    }

    /// Whether `u` has an undirected edge to `v`, or an arc in one of these directions.
    pub(crate) fn reaches(
        &self,
        u: VertexId,
        v: VertexId,
        directions: &[Direction],
    ) -> Result<bool, Abandoned> {
        let (u, v) = (self.locate(u)?, self.index_of(v)?);
        self.glimpse(self.page(u), |record| record.reaches(directions, v))
    }

    /// The same, or `None` if anything is out of the ordinary.
    ///
    /// The processor overlaps one call's cache misses with the next's only if there are few instructions
    /// between them, and fewer loads. So this has no loop, and keeps nothing for a second attempt.
    #[inline(always)]
    pub(crate) fn glance(
        &self,
        u: VertexId,
        v: VertexId,
        directions: &[Direction],
    ) -> Option<bool> {
        let (spot, key) = self.search_at_home(u, v)?;
        self.record(spot)?.glance(directions, key)
    }

    /// Where to look for which key, if both ids are [at home](Self::at_home).
    #[inline(always)]
    pub(super) fn search_at_home(&self, u: VertexId, v: VertexId) -> Option<Search<'a, V, E>> {
        let (u, v) = (self.partition.hash(u), self.partition.hash(v));
        let (((_, slot), view), (v, _)) = (self.at_home(u)?, self.at_home(v)?);
        Some((view.spot(slot), self.index(v)))
    }

    /// Reads a vertex at leisure, values included. The writer copies the page if it needs it meanwhile.
    pub(crate) fn lease<T>(
        &self,
        v: VertexId,
        read: impl FnOnce(Vertex<'_, V, E>) -> T,
    ) -> Result<Option<T>, Abandoned> {
        let vertex = self.locate(v)?;
        let Some((page, at)) = self.page(vertex) else {
            return Ok(None);
        };
        let gate = &self.views[vertex.0.get()].gate;
        let _on_shard = gate.lease(|attempt| try_again(self.health, attempt))?;
        let _on_page = self.retry(|| page.version.lease())?;
        Ok(Some(Vertex { page, at })
            .filter(|vertex| vertex.is_alive())
            .map(read))
    }
}
