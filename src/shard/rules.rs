//! What each edge update does to a pair of vertices: the table in [`Update`](crate::Update)'s docs.
//!
//! Both ends of a pair hold its state and apply the same updates in the same order, so both reach
//! the same verdict here without talking.

use super::page::Role;
use crate::error::Refusal;
use crate::update::Op;

/// What joins `u` and `v`, for an update on `(u, v)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pair {
    Nothing,
    /// One edge, in the role that it has for `u`.
    One(Role),
    OppositeArcs,
}

/// A change to a pair, in the roles that its edges have for `u`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    None,
    Insert(Role),
    Remove(Role),
    RemoveArcs,
    Turn { from: Role, to: Role },
    Overwrite(Role),
}

#[inline]
pub(super) fn decide(op: Op, pair: Pair) -> Result<Effect, Refusal> {
    use Pair::{Nothing, One, OppositeArcs};
    use Role::{Incoming, Outgoing, Undirected};

    let turn = |to| match pair {
        Nothing => Err(Refusal::MissingEdge),
        OppositeArcs => Err(Refusal::OppositeArcs),
        One(from) if from == to => Ok(Effect::None),
        One(from) => Ok(Effect::Turn { from, to }),
    };
    let edge_to_v = match pair {
        Nothing | One(Incoming) => None,
        One(role) => Some(role),
        OppositeArcs => Some(Outgoing),
    };
    match (op, pair) {
        (Op::InsertEdge, Nothing) => Ok(Effect::Insert(Undirected)),
        (Op::InsertEdge, One(Undirected)) => Ok(Effect::None),
        (Op::InsertEdge, _) | (Op::InsertDirectedEdge, One(Undirected)) => Err(Refusal::Conflict),
        (Op::InsertDirectedEdge, Nothing | One(Incoming)) => Ok(Effect::Insert(Outgoing)),
        (Op::InsertDirectedEdge, _) | (Op::Detach, Nothing) => Ok(Effect::None),
        (Op::RemoveEdge, _) => Ok(edge_to_v.map_or(Effect::None, Effect::Remove)),
        (Op::SetEdgeValue, _) => edge_to_v.map(Effect::Overwrite).ok_or(Refusal::MissingEdge),
        (Op::MakeUndirected, _) => turn(Undirected),
        (Op::SetDirectionFrom, _) => turn(Outgoing),
        (Op::ReverseDirection, One(Undirected | Incoming)) => Err(Refusal::MissingEdge),
        (Op::SetDirectionTo | Op::ReverseDirection, _) => turn(Incoming),
        (Op::Detach, One(role)) => Ok(Effect::Remove(role)),
        (Op::Detach, OppositeArcs) => Ok(Effect::RemoveArcs),
        (Op::InsertVertex | Op::RemoveVertex | Op::SetVertexValue, _) => {
            unreachable!("{op:?} is not an update of a pair")
        }
    }
}
