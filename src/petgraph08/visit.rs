//! petgraph's visitor traits for a view.

use std::collections::HashSet;
use std::{fmt, iter};

use petgraph::data::DataMap;
use petgraph::visit::{
    Data, EdgeCount, EdgeIndexable, EdgeRef, GetAdjacencyMatrix, GraphBase, GraphProp,
    IntoEdgeReferences, IntoEdges, IntoEdgesDirected, IntoNeighbors, IntoNeighborsDirected,
    IntoNodeIdentifiers, IntoNodeReferences, NodeCompactIndexable, NodeCount, NodeIndexable,
    Visitable,
};
use petgraph::{Direction, EdgeType};

use super::view::View;
use crate::shard::Direction as Held;
use crate::{Edge, Value, VertexId};

/// The iterator over the vertices or the edges of a [`View`].
#[must_use = "iterators are lazy"]
pub struct Iter<'a, T>(Box<dyn Iterator<Item = T> + Send + 'a>);

impl<T> Iterator for Iter<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> fmt::Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").finish_non_exhaustive()
    }
}

/// An edge of a [`View`], read through petgraph's [`EdgeRef`].
///
/// Its id is the pair that [`Snapshot::get_edge`](crate::Snapshot::get_edge) finds it by. In an
/// undirected view that is the same from whichever end it was reached.
#[derive(Debug, PartialEq, Eq)]
pub struct EdgeReference<'a, E> {
    ends: (VertexId, VertexId),
    id: (VertexId, VertexId),
    value: &'a E,
}

impl<'a, E> EdgeReference<'a, E> {
    /// An edge of the snapshot, followed from one of `ends` to the other.
    fn new<Ty: EdgeType>(edge: Edge<&'a E>, ends: (VertexId, VertexId)) -> Self {
        Self {
            ends,
            id: if Ty::is_directed() { ends } else { edge.ends() },
            value: edge.value,
        }
    }
}

impl<E> Clone for EdgeReference<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for EdgeReference<'_, E> {}

impl<E> EdgeRef for EdgeReference<'_, E> {
    type NodeId = VertexId;
    type EdgeId = (VertexId, VertexId);
    type Weight = E;

    fn source(&self) -> VertexId {
        self.ends.0
    }

    fn target(&self) -> VertexId {
        self.ends.1
    }

    fn weight(&self) -> &E {
        self.value
    }

    fn id(&self) -> Self::EdgeId {
        self.id
    }
}

impl<V: Value, E: Value, Ty: EdgeType> View<V, E, Ty> {
    /// The halves by which the view leaves or enters a vertex, with the other end's id.
    fn halves(
        &self,
        v: VertexId,
        direction: Direction,
    ) -> impl Iterator<Item = (Held, VertexId, &E)> + Send + use<'_, V, E, Ty> {
        let ways: &[Held] = match direction {
            _ if !Ty::is_directed() => &Held::ALL,
            Direction::Outgoing => &[Held::Undirected, Held::Outgoing],
            Direction::Incoming => &[Held::Undirected, Held::Incoming],
        };
        let dense = self.snapshot.dense();
        let vertex = dense.index_of(v).and_then(|index| dense.vertex(index));
        let halves = vertex.into_iter().flat_map(|vertex| vertex.halves(ways));
        halves.map(move |(held, other, value)| (held, dense.id_at(other.0), value))
    }

    fn edge_ids(&self) -> &[(VertexId, VertexId)] {
        self.edge_ids.get_or_init(|| {
            let mut ids: Vec<_> = self.edge_references().map(|edge| edge.id).collect();
            ids.sort_unstable();
            ids
        })
    }
}

impl<V, E, Ty> GraphBase for View<V, E, Ty> {
    type NodeId = VertexId;
    type EdgeId = (VertexId, VertexId);
}

impl<V, E, Ty: EdgeType> GraphProp for View<V, E, Ty> {
    type EdgeType = Ty;
}

impl<V, E, Ty> Data for View<V, E, Ty> {
    type NodeWeight = V;
    type EdgeWeight = E;
}

impl<V: Value, E: Value, Ty> DataMap for View<V, E, Ty> {
    fn node_weight(&self, v: VertexId) -> Option<&V> {
        self.snapshot.vertex_value(v)
    }

    fn edge_weight(&self, (u, v): Self::EdgeId) -> Option<&E> {
        Some(self.snapshot.get_edge(u, v)?.value)
    }
}

impl<V: Value, E: Value, Ty> NodeCount for View<V, E, Ty> {
    fn node_count(&self) -> usize {
        self.snapshot.vertex_count()
    }
}

/// O(1) for an undirected view, and O(n) for a directed one.
impl<V: Value, E: Value, Ty: EdgeType> EdgeCount for View<V, E, Ty> {
    fn edge_count(&self) -> usize {
        if !Ty::is_directed() {
            return self.snapshot.edge_count();
        }
        let dense = self.snapshot.dense();
        let vertices = dense.indices().filter_map(|index| dense.vertex(index));
        vertices
            .map(|vertex| vertex.degree() - vertex.count(Held::Incoming))
            .sum()
    }
}

impl<V: Value, E: Value, Ty: EdgeType> NodeIndexable for View<V, E, Ty> {
    fn node_bound(&self) -> usize {
        self.node_count()
    }

    fn to_index(&self, v: VertexId) -> usize {
        let Some(index) = self.snapshot.dense().index_of(v) else {
            panic!("vertex {v} is not in the snapshot");
        };
        self.ranking().ranks[index as usize] as usize
    }

    fn from_index(&self, index: usize) -> VertexId {
        self.ranking().vertices[index].0
    }
}

impl<V: Value, E: Value, Ty: EdgeType> NodeCompactIndexable for View<V, E, Ty> {}

impl<V: Value, E: Value, Ty: EdgeType> EdgeIndexable for View<V, E, Ty> {
    fn edge_bound(&self) -> usize {
        self.edge_ids().len()
    }

    fn to_index(&self, id: Self::EdgeId) -> usize {
        let found = self.edge_ids().binary_search(&id);
        found.unwrap_or_else(|_| panic!("edge {id:?} is not in the snapshot"))
    }

    fn from_index(&self, index: usize) -> Self::EdgeId {
        self.edge_ids()[index]
    }
}

impl<V, E, Ty> Visitable for View<V, E, Ty> {
    type Map = HashSet<VertexId>;

    fn visit_map(&self) -> Self::Map {
        HashSet::new()
    }

    fn reset_map(&self, map: &mut Self::Map) {
        map.clear();
    }
}

impl<V: Value, E: Value, Ty: EdgeType> GetAdjacencyMatrix for View<V, E, Ty> {
    type AdjMatrix = ();

    fn adjacency_matrix(&self) {}

    fn is_adjacent(&self, (): &(), u: VertexId, v: VertexId) -> bool {
        if Ty::is_directed() {
            self.snapshot.has_edge(u, v)
        } else {
            self.snapshot.are_adjacent(u, v)
        }
    }
}

impl<'a, V: Value, E: Value, Ty: EdgeType> IntoNodeIdentifiers for &'a View<V, E, Ty> {
    type NodeIdentifiers = Iter<'a, VertexId>;

    fn node_identifiers(self) -> Self::NodeIdentifiers {
        Iter(Box::new(self.ranking().vertices.iter().map(|&(v, _)| v)))
    }
}

impl<'a, V: Value, E: Value, Ty: EdgeType> IntoNodeReferences for &'a View<V, E, Ty> {
    type NodeRef = (VertexId, &'a V);
    type NodeReferences = Iter<'a, Self::NodeRef>;

    fn node_references(self) -> Self::NodeReferences {
        let dense = self.snapshot.dense();
        let with_value =
            move |&(v, index)| (v, dense.vertex_value(index).expect("a rank is a vertex"));
        Iter(Box::new(self.ranking().vertices.iter().map(with_value)))
    }
}

impl<'a, V: Value, E: Value, Ty: EdgeType> IntoNeighbors for &'a View<V, E, Ty> {
    type Neighbors = Iter<'a, VertexId>;

    fn neighbors(self, v: VertexId) -> Self::Neighbors {
        self.neighbors_directed(v, Direction::Outgoing)
    }
}

impl<'a, V: Value, E: Value, Ty: EdgeType> IntoNeighborsDirected for &'a View<V, E, Ty> {
    type NeighborsDirected = Iter<'a, VertexId>;

    fn neighbors_directed(self, v: VertexId, direction: Direction) -> Self::NeighborsDirected {
        Iter(Box::new(
            self.halves(v, direction).map(|(_, other, _)| other),
        ))
    }
}

impl<'a, V: Value, E: Value, Ty: EdgeType> IntoEdgeReferences for &'a View<V, E, Ty> {
    type EdgeRef = EdgeReference<'a, E>;
    type EdgeReferences = Iter<'a, Self::EdgeRef>;

    fn edge_references(self) -> Self::EdgeReferences {
        Iter(Box::new(self.snapshot.edges().flat_map(|edge| {
            let back =
                (Ty::is_directed() && !edge.is_directed()).then_some((edge.target, edge.source));
            let ways = iter::once(edge.ends()).chain(back);
            ways.map(move |ends| EdgeReference::new::<Ty>(edge, ends))
        })))
    }
}

impl<'a, V: Value, E: Value, Ty: EdgeType> IntoEdges for &'a View<V, E, Ty> {
    type Edges = Iter<'a, Self::EdgeRef>;

    fn edges(self, v: VertexId) -> Self::Edges {
        self.edges_directed(v, Direction::Outgoing)
    }
}

impl<'a, V: Value, E: Value, Ty: EdgeType> IntoEdgesDirected for &'a View<V, E, Ty> {
    type EdgesDirected = Iter<'a, Self::EdgeRef>;

    fn edges_directed(self, v: VertexId, direction: Direction) -> Self::EdgesDirected {
        let reference = move |(held, other, value)| {
            let ends = match direction {
                Direction::Outgoing => (v, other),
                Direction::Incoming => (other, v),
            };
            EdgeReference::new::<Ty>(Edge::from_half(v, held, other, value), ends)
        };
        Iter(Box::new(self.halves(v, direction).map(reference)))
    }
}
