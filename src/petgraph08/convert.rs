//! Copies to and from petgraph's own graphs.

use petgraph::EdgeType;
use petgraph::graph::NodeIndex;
use petgraph::visit::{
    EdgeCount, EdgeRef, GraphProp, IntoEdgeReferences, IntoNodeReferences, NodeCount,
    NodeIndexable, NodeRef,
};

use super::view::View;
use crate::{Update, Value, VertexId};

/// A copy with clones of the values, in O(n log n + m). Index `i` of the copy is the vertex
/// `view.from_index(i)`: the vertices by rising id.
///
/// It panics if the view has 2^32 − 1 edges or more, which petgraph's default indices cannot hold.
///
/// ```
/// use petgraph::graph::UnGraph;
/// use petgraph::visit::NodeIndexable;
/// use shardgraph::petgraph08::View;
///
/// let graph: shardgraph::Graph = [(30, 10), (10, 20)].into_iter().collect();
/// let view = View::undirected(&graph.snapshot());
/// let copy = UnGraph::from(&view);
/// assert_eq!(view.from_index(0), 10);
/// assert_eq!(copy.neighbors(0.into()).count(), 2);
/// ```
impl<V: Value, E: Value, Ty: EdgeType> From<&View<V, E, Ty>> for petgraph::Graph<V, E, Ty> {
    fn from(view: &View<V, E, Ty>) -> Self {
        let mut copy = Self::with_capacity(view.node_count(), view.edge_count());
        for (_, value) in view.node_references() {
            copy.add_node(value.clone());
        }
        let index = |v| NodeIndex::new(view.to_index(v));
        for edge in view.edge_references() {
            copy.add_edge(
                index(edge.source()),
                index(edge.target()),
                edge.weight().clone(),
            );
        }
        copy
    }
}

/// The updates that copy any petgraph graph, with clones of its weights as values. `id` names the
/// vertices.
///
/// Collect them into a new [`Graph`](crate::Graph), or give them to a [`Writer`](crate::Writer) for
/// a receipt. A graph here is simple, so a self loop is refused, and of parallel edges the first is
/// kept and the others count as unchanged.
///
/// ```
/// use petgraph::graph::DiGraph;
/// use shardgraph::{Graph, petgraph08};
///
/// let theirs = DiGraph::<(), f32>::from_edges([(0, 1, 0.5), (1, 2, 1.5)]);
/// let ours: Graph<(), f32> = petgraph08::updates(&theirs, |v| v.index() as u64).collect();
/// assert_eq!(ours.get_edge(1, 2).map(|arc| arc.value), Some(1.5));
/// assert!(!ours.has_edge(2, 1));
/// ```
pub fn updates<G>(
    graph: G,
    id: impl Fn(G::NodeId) -> VertexId + Clone,
) -> impl Iterator<Item = Update<G::NodeWeight, G::EdgeWeight>>
where
    G: IntoNodeReferences + IntoEdgeReferences + GraphProp,
    G::NodeWeight: Clone,
    G::EdgeWeight: Clone,
{
    let insert_edge = if graph.is_directed() {
        Update::insert_directed_edge_with
    } else {
        Update::insert_edge_with
    };
    let vertices = graph.node_references().map({
        let id = id.clone();
        move |vertex| Update::insert_vertex_with(id(vertex.id()), vertex.weight().clone())
    });
    let edges = graph
        .edge_references()
        .map(move |edge| insert_edge(id(edge.source()), id(edge.target()), edge.weight().clone()));
    vertices.chain(edges)
}
