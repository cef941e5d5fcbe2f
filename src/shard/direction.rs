//! What an edge is to one of its ends.

/// The order of the variants is part of the checkpoint format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Undirected,
    Outgoing,
    Incoming,
}

impl Direction {
    pub(crate) const ALL: [Self; 3] = [Self::Undirected, Self::Outgoing, Self::Incoming];

    /// Those in which an edge leads away from the vertex.
    pub(crate) const FORWARD: [Self; 2] = [Self::Undirected, Self::Outgoing];

    /// What the same edge is to its other end.
    #[inline]
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Undirected => Self::Undirected,
            Self::Outgoing => Self::Incoming,
            Self::Incoming => Self::Outgoing,
        }
    }
}
