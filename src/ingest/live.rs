//! Point reads on the live graph, which wait for a shard but not for the end of an epoch.
//!
//! The hazard is a slot that changes hands between reading a dense index and using it.

use super::store::Store;
use crate::error::StoreError;
use crate::shard::{Record, Shard};
use crate::sync::RwLockReadGuard;
use crate::update::{Value, VertexId};

impl<V: Value, E: Value> Store<V, E> {
    fn read(&self, index: usize) -> Result<RwLockReadGuard<'_, Shard<V, E>>, StoreError> {
        let shard = self.shards[index].read();
        self.health.check_whole()?;
        Ok(shard)
    }

    #[inline]
    pub(crate) fn read_vertex<T>(
        &self,
        v: VertexId,
        read: impl FnOnce(Record<'_, V, E>) -> T,
    ) -> Result<Option<T>, StoreError> {
        Ok(self
            .read(self.partition.shard_of(v))?
            .view()
            .find(v)
            .map(read))
    }

    /// Reads `u`, knowing the dense index of `v`. Both shards are held, so that index stays `v`'s.
    pub(crate) fn read_pair<T>(
        &self,
        u: VertexId,
        v: VertexId,
        read: impl FnOnce(Record<'_, V, E>, u32) -> Option<T>,
    ) -> Result<Option<T>, StoreError> {
        let [u_owner, v_owner] = [u, v].map(|id| self.partition.shard_of(id));
        let low = self.read(u_owner.min(v_owner))?;
        let high = (u_owner != v_owner)
            .then(|| self.read(u_owner.max(v_owner)))
            .transpose()?;
        let view = |higher: bool| high.as_ref().filter(|_| higher).unwrap_or(&low).view();
        let ends = view(u_owner > v_owner)
            .find(u)
            .zip(view(v_owner > u_owner).slot_of(v));
        Ok(ends.and_then(|(vertex, slot)| read(vertex, self.partition.pack(v_owner, slot))))
    }

    /// Lists dense indices from a vertex's record, each with an item, and translates them to ids.
    ///
    /// If epoch `e` was published before the record was read, the indices belong to vertices that
    /// existed in `e + 1` or later. Their slots are freed at the end of `e + 1` at the earliest,
    /// and keep their ids until they are reused, in `e + 2` at the earliest. If a shard has reused
    /// any slot since then, the read is made again with commits held off.
    pub(crate) fn read_neighbors<T>(
        &self,
        v: VertexId,
        list: impl Fn(Record<'_, V, E>, &mut Vec<(u64, T)>),
    ) -> Result<Vec<(VertexId, T)>, StoreError> {
        let mut held_off = None;
        loop {
            let epoch = self.summary.epoch();
            let mut entries = Vec::new();
            self.read_vertex(v, |vertex| list(vertex, &mut entries))?;
            if self.translate(&mut entries, epoch + 2)? {
                drop(held_off);
                return Ok(entries);
            }
            held_off = Some(self.order.lock());
        }
    }

    /// Replaces dense indices by ids, locking each shard once. Gives up at a shard that has reused
    /// a slot in epoch `stale` or later.
    fn translate<T>(&self, entries: &mut [(u64, T)], stale: u64) -> Result<bool, StoreError> {
        let place = |entry: &(u64, T)| self.partition.unpack(entry.0 as u32);
        entries.sort_unstable_by_key(|entry| place(entry).0);
        for group in entries.chunk_by_mut(|a, b| place(a).0 == place(b).0) {
            let shard = self.read(place(&group[0]).0)?;
            if shard.reused_in() >= stale {
                return Ok(false);
            }
            for entry in group {
                entry.0 = shard.view().id_at(place(entry).1);
            }
        }
        Ok(true)
    }
}
