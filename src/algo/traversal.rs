//! Which way a search crosses arcs.

use crate::csr::halves::Direction;
use crate::{Edge, VertexId};

/// Which way a search crosses arcs. It crosses undirected edges both ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Traversal {
    /// From source to target.
    #[default]
    Forward,
    /// From target to source.
    Backward,
    /// Either way.
    Both,
}

impl Traversal {
    pub(super) fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
            Self::Both => Self::Both,
        }
    }

    /// The halves by which the search leaves a vertex.
    pub(super) fn directions(self) -> &'static [Direction] {
        match self {
            Self::Forward => &[Direction::Undirected, Direction::Outgoing],
            Self::Backward => &[Direction::Undirected, Direction::Incoming],
            Self::Both => &Direction::ALL,
        }
    }

    /// The steps that the search can take over an edge: from where, and to where.
    pub(super) fn steps<T>(self, edge: &Edge<T>) -> impl Iterator<Item = [VertexId; 2]> + use<T> {
        let (source, target) = edge.ends();
        let along = !edge.is_directed() || self != Self::Backward;
        let against = !edge.is_directed() || self != Self::Forward;
        (along.then_some([source, target]).into_iter()).chain(against.then_some([target, source]))
    }
}
