//! Frees the names that nothing needs.
//!
//! A sweep begins, then takes a snapshot, then lists the snapshots that live. It frees a name that
//! none of them has and whose stamp is older than every hold. Nobody can meet that id again:
//!
//! 1. An update made under a hold that ended before the sweep began is committed, so the sweep's
//!    snapshot shows what became of it.
//! 2. Under any other hold, interning either stamps the name first, which spares it, or finds it
//!    gone and gets a new id.
//! 3. An older snapshot is in the list, and a newer one has the vertex only through case 2.

use std::hash::Hash;
use std::sync::atomic::Ordering::Relaxed;

use super::holds::NameHold;
use super::table::Names;
use crate::{Graph, StoreError, Value, VertexId};

/// So few names are not worth a snapshot.
const FEWEST_TO_SWEEP: usize = 1024;

/// What a sweep did with the names that the graph lacks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Swept {
    pub(crate) freed: usize,
    /// Those that an older snapshot shows.
    pub(crate) shown: usize,
    /// Those that only a hold keeps.
    pub(crate) held: usize,
}

/// Freeing. A table that is freed must serve one graph alone.
impl<K: Hash + Eq + Clone> Names<K> {
    /// Frees the keys whose vertices are neither in `graph` nor in any snapshot of it that still
    /// lives, and counts them. It takes O(keys), and others go on interning meanwhile.
    ///
    /// A freed id is not handed out again: a key that returns gets a new one. So the updates that
    /// use an id must be committed before this call, or be made under a [`hold`](Self::hold).
    ///
    /// # Errors
    /// If the store has failed.
    ///
    /// # Examples
    /// ```
    /// let (graph, names) = (shardgraph::Graph::new(), shardgraph::Names::<String>::new());
    /// let ada = names.intern("Ada");
    /// graph.insert_vertex(ada)?;
    /// let before = graph.snapshot();
    /// graph.remove_vertex(ada)?;
    /// assert_eq!(names.free_unused(&graph)?, 0);
    ///
    /// drop(before);
    /// assert_eq!(names.free_unused(&graph)?, 1);
    /// assert_eq!(names.name(ada), None);
    /// assert_ne!(names.intern("Bob"), ada);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn free_unused<V: Value, E: Value>(
        &self,
        graph: &Graph<V, E>,
    ) -> Result<usize, StoreError> {
        Ok(self.sweep(graph, 0)?.freed)
    }

    /// Calls [`free_unused`](Self::free_unused) if, since its last call, the table has grown by half
    /// or the graph has lost half of its vertices. That is O(1) amortised for each key and vertex,
    /// so a stream can call this after every batch.
    ///
    /// # Errors
    /// If the store has failed.
    pub fn free_unused_if_due<V: Value, E: Value>(
        &self,
        graph: &Graph<V, E>,
    ) -> Result<usize, StoreError> {
        if !self.is_sweep_due(graph.vertex_count()) {
            return Ok(0);
        }
        self.free_unused(graph)
    }

    /// Keeps every key that is interned from now on, new or not, until the hold is dropped. Take
    /// one for each batch if another thread frees keys, and drop it once the batch is committed.
    pub fn hold(&self) -> NameHold {
        self.holds.begin()
    }

    #[cfg(feature = "io")]
    pub(crate) fn has_been_swept(&self) -> bool {
        self.holds.stamp() > 0
    }

    pub(crate) fn is_sweep_due(&self, vertices: usize) -> bool {
        let (len, left) = (self.len(), self.left_by_sweep.load(Relaxed));
        let most = self.most_vertices.fetch_max(vertices, Relaxed);
        let has_grown = len >= left + (left / 2).max(FEWEST_TO_SWEEP);
        let has_shrunk = vertices < most / 2 && most >= len / 4 && len >= FEWEST_TO_SWEEP;
        (has_grown || has_shrunk) && !self.sweeping.is_locked()
    }

    /// Sweeps a table whose id `i` stands for the vertex `offset + i`.
    pub(crate) fn sweep<V: Value, E: Value>(
        &self,
        graph: &Graph<V, E>,
        offset: VertexId,
    ) -> Result<Swept, StoreError> {
        let _sweeping = self.sweeping.lock();
        let spared = self.holds.begin_sweep();
        let present = graph.background_snapshot()?;
        let mut older = graph.live_snapshots();
        older.retain(|snapshot| snapshot.epoch() < present.epoch());
        older.dedup_by_key(|snapshot| snapshot.epoch());

        let mut swept = Swept::default();
        let sweep_step = |mut ids: Vec<VertexId>| {
            ids.retain(|id| !present.contains_vertex(offset + id));
            let absent = ids.len();
            ids.retain(|id| !older.iter().any(|old| old.contains_vertex(offset + id)));
            swept.shown += absent - ids.len();
            let (unshown, freed) = (ids.len(), self.free(ids, spared));
            swept.freed += freed;
            swept.held += unshown - freed;
        };
        self.in_steps(|id, _| id, sweep_step);
        self.settle();
        self.left_by_sweep.store(self.len(), Relaxed);
        self.most_vertices.store(present.vertex_count(), Relaxed);
        Ok(swept)
    }
}
