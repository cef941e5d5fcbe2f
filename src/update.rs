//! Updates as values.

use std::fmt;

/// A vertex. Every value is valid.
pub type VertexId = u64;

/// What a vertex or an edge can carry.
///
/// A value is cloned to both ends of its edge and when a write follows a snapshot, so large ones
/// belong in an [`Arc`](std::sync::Arc). The type itself may take 1,024 bytes on a vertex and 256 on
/// an edge.
///
/// Its `Clone`, `Drop` and `Default` run under the store's locks. They must not call the graph, or
/// wait on rayon, whose threads could meanwhile take up a job that does.
pub trait Value: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Value for T {}

/// One change to a [`Graph`](crate::Graph), to be pushed to a [`Writer`](crate::Writer) or
/// submitted in a batch.
///
/// An update answers `true` if it changed the graph and `false` if there was nothing to do, or it
/// is refused. What an edge update on `(u, v)` does depends on what joins the two:
///
/// | | nothing | u–v | u→v | v→u | both arcs |
/// |---|---|---|---|---|---|
/// | [`insert_edge`](Self::insert_edge) | u–v | false | refused | refused | refused |
/// | [`insert_directed_edge`](Self::insert_directed_edge) | u→v | refused | false | both | false |
/// | [`remove_edge`](Self::remove_edge) | false | nothing | nothing | false | v→u |
/// | [`make_undirected`](Self::make_undirected) | refused | false | u–v | u–v | refused |
/// | [`reverse_direction`](Self::reverse_direction) | refused | refused | v→u | refused | refused |
/// | [`set_direction_from`](Self::set_direction_from) | refused | u→v | false | u→v | refused |
/// | [`set_direction_to`](Self::set_direction_to) | refused | v→u | v→u | false | refused |
///
/// Any edge update with `u == v` is refused. The inserts create missing ends, with `V::default()`,
/// and never overwrite a value. An edge keeps its value when its direction changes.
///
/// ```
/// use shardgraph::{Graph, Update};
///
/// let graph = Graph::new();
/// let updates = [Update::insert_edge(1, 2), Update::set_direction_to(1, 2)];
/// assert_eq!(graph.submit(updates)?.wait()?.applied, 2);
/// assert!(graph.has_edge(2, 1) && !graph.has_edge(1, 2));
/// # Ok::<(), shardgraph::StoreError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
#[must_use = "an update does nothing until it is given to a graph"]
pub struct Update<V = (), E = ()> {
    pub(crate) shape: Shape,
    pub(crate) payload: Payload<V, E>,
}

/// An update without its value. For a vertex update both ends are that vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub(crate) op: Op,
    pub(crate) ends: [VertexId; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    InsertEdge,
    InsertDirectedEdge,
    RemoveEdge,
    MakeUndirected,
    ReverseDirection,
    SetDirectionFrom,
    SetDirectionTo,
    SetEdgeValue,
    /// Not an update, but what removing a vertex asks of each of its neighbours.
    Detach,
    InsertVertex,
    RemoveVertex,
    SetVertexValue,
}

impl Op {
    #[inline]
    pub(crate) fn is_on_vertex(self) -> bool {
        matches!(
            self,
            Self::InsertVertex | Self::RemoveVertex | Self::SetVertexValue
        )
    }

    /// Whether it creates the vertices that it names.
    #[inline]
    pub(crate) fn is_insert(self) -> bool {
        matches!(
            self,
            Self::InsertEdge | Self::InsertDirectedEdge | Self::InsertVertex
        )
    }
}

impl Shape {
    #[inline]
    pub(crate) fn is_self_loop(self) -> bool {
        self.ends[0] == self.ends[1] && !self.op.is_on_vertex()
    }
}

/// The value that an update carries.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Payload<V, E> {
    None,
    Vertex(V),
    Edge(E),
}

impl<V, E> Update<V, E> {
    #[inline]
    fn new(op: Op, u: VertexId, v: VertexId, payload: Payload<V, E>) -> Self {
        let shape = Shape { op, ends: [u, v] };
        Self { shape, payload }
    }

    /// Inserts a vertex with the default value, unless it exists.
    pub fn insert_vertex(v: VertexId) -> Self {
        Self::new(Op::InsertVertex, v, v, Payload::None)
    }

    /// Inserts a vertex with this value, unless it exists.
    pub fn insert_vertex_with(v: VertexId, value: V) -> Self {
        Self::new(Op::InsertVertex, v, v, Payload::Vertex(value))
    }

    /// Removes a vertex and all its edges, in O(degree).
    pub fn remove_vertex(v: VertexId) -> Self {
        Self::new(Op::RemoveVertex, v, v, Payload::None)
    }

    /// Overwrites the value of a vertex. Refused if it does not exist.
    pub fn set_vertex_value(v: VertexId, value: V) -> Self {
        Self::new(Op::SetVertexValue, v, v, Payload::Vertex(value))
    }

    /// Inserts the undirected edge u–v with the default value. Refused if an arc joins the two.
    pub fn insert_edge(u: VertexId, v: VertexId) -> Self
    where
        E: Default,
    {
        Self::insert_edge_with(u, v, E::default())
    }

    /// Inserts the undirected edge u–v with this value. Refused if an arc joins the two.
    pub fn insert_edge_with(u: VertexId, v: VertexId, value: E) -> Self {
        Self::new(Op::InsertEdge, u, v, Payload::Edge(value))
    }

    /// Inserts the arc u→v with the default value. Refused if u–v exists.
    pub fn insert_directed_edge(u: VertexId, v: VertexId) -> Self
    where
        E: Default,
    {
        Self::insert_directed_edge_with(u, v, E::default())
    }

    /// Inserts the arc u→v with this value. Refused if u–v exists.
    pub fn insert_directed_edge_with(u: VertexId, v: VertexId, value: E) -> Self {
        Self::new(Op::InsertDirectedEdge, u, v, Payload::Edge(value))
    }

    /// Removes u–v or u→v. Both vertices stay, and so does an arc v→u.
    pub fn remove_edge(u: VertexId, v: VertexId) -> Self {
        Self::new(Op::RemoveEdge, u, v, Payload::None)
    }

    /// Turns the one arc between the two, whichever way it points, into u–v.
    pub fn make_undirected(u: VertexId, v: VertexId) -> Self {
        Self::new(Op::MakeUndirected, u, v, Payload::None)
    }

    /// Turns u→v into v→u. Refused unless u→v is all that joins the two.
    pub fn reverse_direction(u: VertexId, v: VertexId) -> Self {
        Self::new(Op::ReverseDirection, u, v, Payload::None)
    }

    /// Turns the one edge between the two into u→v.
    pub fn set_direction_from(u: VertexId, v: VertexId) -> Self {
        Self::new(Op::SetDirectionFrom, u, v, Payload::None)
    }

    /// Turns the one edge between the two into v→u.
    pub fn set_direction_to(u: VertexId, v: VertexId) -> Self {
        Self::new(Op::SetDirectionTo, u, v, Payload::None)
    }

    /// Overwrites the value of u–v or u→v. Refused if neither exists.
    pub fn set_edge_value(u: VertexId, v: VertexId, value: E) -> Self {
        Self::new(Op::SetEdgeValue, u, v, Payload::Edge(value))
    }
}

impl<V: fmt::Debug, E: fmt::Debug> fmt::Debug for Update<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { op, ends: [u, v] } = self.shape;
        let mut tuple = f.debug_tuple(&format!("{op:?}"));
        tuple.field(&u);
        if !op.is_on_vertex() {
            tuple.field(&v);
        }
        match &self.payload {
            Payload::None => &mut tuple,
            Payload::Vertex(value) => tuple.field(value),
            Payload::Edge(value) => tuple.field(value),
        }
        .finish()
    }
}
