//! What a line of a file says.

use crate::{Update, VertexId};

/// One entry of a graph file or an update log, with its vertices as ids under the file's
/// [`Labels`](super::Labels).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Record {
    /// An edge, or `+ u v`. It may be a repeat or a self loop.
    InsertEdge(VertexId, VertexId),
    /// An arc of a checkpoint, the one format that says which of its edges are arcs.
    InsertArc(VertexId, VertexId),
    /// `- u v`.
    RemoveEdge(VertexId, VertexId),
    /// `+ v`.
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

    /// The first or second vertex. A record of one vertex has only that.
    pub(super) fn end_mut(&mut self, side: usize) -> &mut VertexId {
        match self {
            Self::InsertEdge(u, v) | Self::InsertArc(u, v) | Self::RemoveEdge(u, v) => {
                if side == 0 { u } else { v }
            }
            Self::InsertVertex(v) | Self::RemoveVertex(v) | Self::Declared(v) => v,
        }
    }
}
