//! A snapshot with one type of edge.

use std::fmt;
use std::marker::PhantomData;
use std::sync::OnceLock;

use petgraph::{Directed, EdgeType, Undirected};

use crate::snapshot::Ranking;
use crate::{Snapshot, Value, VertexId};

/// A [`Snapshot`] as a graph that is wholly [`Directed`] or wholly [`Undirected`].
///
/// | in the snapshot | directed view | undirected view |
/// |---|---|---|
/// | u–v | u→v and v→u, with the same value | u–v |
/// | u→v | u→v | u–v |
/// | u→v and v→u | both | two parallel edges, each with its value |
///
/// Making a view is O(1). petgraph's indices number the vertices from 0 by rising id, and the
/// vertices are listed in that order; the first algorithm that needs either sorts the ids, once for
/// the view. Edges come in no particular order. The flow algorithms index them by rising pair of
/// ends, which takes one sort and 16 bytes an edge. Asking for the index of a missing vertex or
/// edge panics, as it does in petgraph's own graphs.
pub struct View<V = (), E = (), Ty = Directed> {
    pub(super) snapshot: Snapshot<V, E>,
    ranking: OnceLock<Ranking>,
    /// Sorted, so that a position is the edge's index.
    pub(super) edge_ids: OnceLock<Vec<(VertexId, VertexId)>>,
    edge_type: PhantomData<Ty>,
}

impl<V: Value, E: Value> View<V, E, Directed> {
    /// The view in which arcs keep their direction and an undirected edge leads both ways.
    #[must_use]
    pub fn directed(snapshot: &Snapshot<V, E>) -> Self {
        Self::of(snapshot)
    }
}

impl<V: Value, E: Value> View<V, E, Undirected> {
    /// The view in which directions are ignored.
    #[must_use]
    pub fn undirected(snapshot: &Snapshot<V, E>) -> Self {
        Self::of(snapshot)
    }
}

impl<V: Value, E: Value, Ty: EdgeType> View<V, E, Ty> {
    fn of(snapshot: &Snapshot<V, E>) -> Self {
        Self {
            snapshot: snapshot.clone(),
            ranking: OnceLock::new(),
            edge_ids: OnceLock::new(),
            edge_type: PhantomData,
        }
    }

    /// The snapshot that it shows.
    #[must_use]
    pub fn snapshot(&self) -> &Snapshot<V, E> {
        &self.snapshot
    }

    pub(super) fn ranking(&self) -> &Ranking {
        self.ranking
            .get_or_init(|| Ranking::new(self.snapshot.dense()))
    }
}

impl<V, E, Ty> Clone for View<V, E, Ty> {
    fn clone(&self) -> Self {
        Self {
            snapshot: self.snapshot.clone(),
            ranking: self.ranking.clone(),
            edge_ids: self.edge_ids.clone(),
            edge_type: PhantomData,
        }
    }
}

impl<V, E, Ty: EdgeType> fmt::Debug for View<V, E, Ty> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View")
            .field("snapshot", &self.snapshot)
            .field("directed", &Ty::is_directed())
            .finish()
    }
}
