//! Snapshots as [petgraph] 0.8 graphs, and conversions both ways.
//!
//! A reference to a [`View`] has petgraph's visitor traits, so its algorithms and its DOT output
//! run on a snapshot without copying an edge. petgraph's node ids are the vertex ids, and its
//! weights are the values.
//!
//! ```
//! use petgraph::algo::{dijkstra, tarjan_scc};
//! use petgraph::visit::EdgeRef;
//! use shardgraph::Graph;
//! use shardgraph::petgraph08::View;
//!
//! let roads = Graph::builder().values::<(), u32>().build()?;
//! roads.insert_edge_with(10, 20, 5)?;
//! roads.insert_directed_edge_with(20, 30, 2)?;
//!
//! let view = View::directed(&roads.snapshot());
//! assert_eq!(dijkstra(&view, 10, None, |road| *road.weight())[&30], 7);
//! assert_eq!(tarjan_scc(&view).len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod convert;
mod visit;

use std::fmt;
use std::marker::PhantomData;
use std::sync::OnceLock;

use petgraph::{Directed, EdgeType, Undirected};

use crate::merge::Ranking;
use crate::{Snapshot, Value};
pub use convert::updates;
pub use visit::{EdgeReference, Iter};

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
/// the view. Edges come in no particular order. Asking for the index of a missing vertex panics, as
/// it does in petgraph's own graphs.
pub struct View<V = (), E = (), Ty = Directed> {
    snapshot: Snapshot<V, E>,
    ranking: OnceLock<Ranking>,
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
            edge_type: PhantomData,
        }
    }

    /// The snapshot that it shows.
    #[must_use]
    pub fn snapshot(&self) -> &Snapshot<V, E> {
        &self.snapshot
    }

    fn ranking(&self) -> &Ranking {
        self.ranking
            .get_or_init(|| Ranking::new(self.snapshot.dense()))
    }
}

impl<V, E, Ty> Clone for View<V, E, Ty> {
    fn clone(&self) -> Self {
        Self {
            snapshot: self.snapshot.clone(),
            ranking: self.ranking.clone(),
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
