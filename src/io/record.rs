//! What a line of a file says.

use crate::{Update, VertexId};

/// One entry of a graph file or an update log, with its vertices as ids under the file's
/// [`Labels`](super::Labels).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Record {
    /// An edge, or `+ u v`. It may be a repeat or a self loop.
    InsertEdge(VertexId, VertexId),
    /// An arc of a format that says which of its edges are arcs, such as a checkpoint or GraphML.
    InsertArc(VertexId, VertexId),
    /// `- u v`.
    RemoveEdge(VertexId, VertexId),
    /// `+ v`, or a row that has only one vertex.
    InsertVertex(VertexId),
    /// `- v`.
    RemoveVertex(VertexId),
    /// A vertex that the header declares. These follow the file's own entries.
    Declared(VertexId),
}

impl Record {
    /// The update that the record asks for, with an arc for an edge if `directed`. A self loop
    /// inserts only its vertex.
    #[inline]
    pub fn to_update<V, E: Default>(self, directed: bool) -> Update<V, E> {
        match self {
            Self::InsertEdge(u, v) if u == v => Update::insert_vertex(v),
            Self::InsertEdge(u, v) if directed => Update::insert_directed_edge(u, v),
            Self::InsertEdge(u, v) => Update::insert_edge(u, v),
            Self::InsertArc(u, v) => Update::insert_directed_edge(u, v),
            Self::RemoveEdge(u, v) => Update::remove_edge(u, v),
            Self::InsertVertex(v) | Self::Declared(v) => Update::insert_vertex(v),
            Self::RemoveVertex(v) => Update::remove_vertex(v),
        }
    }

    /// Whether it asks for nothing: no self loop is ever there to be removed, and in a window one
    /// must not insert its vertex for good.
    #[inline]
    pub(crate) fn is_void(self, in_window: bool) -> bool {
        match self {
            Self::RemoveEdge(u, v) => u == v,
            Self::InsertEdge(u, v) | Self::InsertArc(u, v) => in_window && u == v,
            _ => false,
        }
    }

    /// The first or second vertex. A record of one vertex has only that.
    pub(crate) fn end_mut(&mut self, side: usize) -> &mut VertexId {
        match self {
            Self::InsertEdge(u, v) | Self::InsertArc(u, v) | Self::RemoveEdge(u, v) => {
                if side == 0 { u } else { v }
            }
            Self::InsertVertex(v) | Self::RemoveVertex(v) | Self::Declared(v) => v,
        }
    }
}
