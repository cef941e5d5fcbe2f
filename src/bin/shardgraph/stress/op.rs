//! Updates in a form that the checker can read, which [`Update`] is not.

use shardgraph::{Update, VertexId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    InsertEdge,
    InsertArc,
    RemoveEdge,
    MakeUndirected,
    Reverse,
    DirectFrom,
    DirectTo,
    InsertVertex,
    RemoveVertex,
}

/// An update on `(u, v)`, or on `u` alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Op {
    pub(super) kind: Kind,
    pub(super) u: VertexId,
    pub(super) v: VertexId,
}

impl Kind {
    pub(super) fn on(self, (u, v): (VertexId, VertexId)) -> Op {
        Op { kind: self, u, v }
    }

    pub(super) fn is_on_vertex(self) -> bool {
        matches!(self, Self::InsertVertex | Self::RemoveVertex)
    }
}

impl Op {
    #[inline]
    pub(super) fn to_update(self) -> Update {
        let Self { kind, u, v } = self;
        match kind {
            Kind::InsertEdge => Update::insert_edge(u, v),
            Kind::InsertArc => Update::insert_directed_edge(u, v),
            Kind::RemoveEdge => Update::remove_edge(u, v),
            Kind::MakeUndirected => Update::make_undirected(u, v),
            Kind::Reverse => Update::reverse_direction(u, v),
            Kind::DirectFrom => Update::set_direction_from(u, v),
            Kind::DirectTo => Update::set_direction_to(u, v),
            Kind::InsertVertex => Update::insert_vertex(u),
            Kind::RemoveVertex => Update::remove_vertex(u),
        }
    }
}
