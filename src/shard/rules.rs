//! What each edge update does to a pair of vertices: the table in [`Update`](crate::Update)'s docs.
//!
//! Both ends of a pair hold its state and apply the same updates in the same order, so both reach
//! the same verdict here without talking.

use super::direction::Direction;
use crate::error::Refusal;
use crate::update::UpdateKind;

/// What joins `u` and `v`, for an update on `(u, v)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pair {
    Nothing,
    /// One edge, in the direction that it has for `u`.
    One(Direction),
    OppositeArcs,
}

/// A change to a pair, in the directions that its edges have for `u`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    None,
    Insert(Direction),
    Remove(Direction),
    RemoveArcs,
    Turn { from: Direction, to: Direction },
    Overwrite(Direction),
}

#[inline]
pub(super) fn decide(op: UpdateKind, pair: Pair) -> Result<Effect, Refusal> {
    use Direction::{Incoming, Outgoing, Undirected};
    use Pair::{Nothing, One, OppositeArcs};

    let turn = |to| match pair {
        Nothing => Err(Refusal::MissingEdge),
        OppositeArcs => Err(Refusal::OppositeArcs),
        One(from) if from == to => Ok(Effect::None),
        One(from) => Ok(Effect::Turn { from, to }),
    };
    let edge_to_v = match pair {
        Nothing | One(Incoming) => None,
        One(direction) => Some(direction),
        OppositeArcs => Some(Outgoing),
    };
    match (op, pair) {
        (UpdateKind::InsertEdge, Nothing) => Ok(Effect::Insert(Undirected)),
        (UpdateKind::InsertEdge, One(Undirected)) => Ok(Effect::None),
        (UpdateKind::InsertEdge, _) | (UpdateKind::InsertDirectedEdge, One(Undirected)) => {
            Err(Refusal::Conflict)
        }
        (UpdateKind::InsertDirectedEdge, Nothing | One(Incoming)) => Ok(Effect::Insert(Outgoing)),
        (UpdateKind::InsertDirectedEdge, _) | (UpdateKind::RemoveVertex, Nothing) => {
            Ok(Effect::None)
        }
        (UpdateKind::RemoveEdge, _) => Ok(edge_to_v.map_or(Effect::None, Effect::Remove)),
        (UpdateKind::SetEdgeValue, _) => {
            edge_to_v.map(Effect::Overwrite).ok_or(Refusal::MissingEdge)
        }
        (UpdateKind::MakeUndirected, _) => turn(Undirected),
        (UpdateKind::SetDirectionFrom, _) => turn(Outgoing),
        (UpdateKind::ReverseDirection, One(Undirected | Incoming)) => Err(Refusal::MissingEdge),
        (UpdateKind::SetDirectionTo | UpdateKind::ReverseDirection, _) => turn(Incoming),
        (UpdateKind::RemoveVertex, One(direction)) => Ok(Effect::Remove(direction)),
        (UpdateKind::RemoveVertex, OppositeArcs) => Ok(Effect::RemoveArcs),
        (UpdateKind::InsertVertex | UpdateKind::SetVertexValue, _) => {
            unreachable!("{op:?} is not an update of a pair")
        }
    }
}
