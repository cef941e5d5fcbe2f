//! What a line of a file says.

/// One entry of a graph file or an update log, with its vertices as ids under the file's
/// [`Labels`](super::Labels).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Record {
    /// An edge, or `+ u v`. It may be a repeat or a self loop.
    InsertEdge(u64, u64),
    /// `- u v`.
    RemoveEdge(u64, u64),
    /// `+ v`.
    InsertVertex(u64),
    /// `- v`.
    RemoveVertex(u64),
    /// A vertex that the header declares. These follow the file's own entries.
    Declared(u64),
}

impl Record {
    /// The first or second vertex. A record of one vertex has only that.
    pub(super) fn end_mut(&mut self, side: usize) -> &mut u64 {
        match self {
            Self::InsertEdge(u, v) | Self::RemoveEdge(u, v) => {
                if side == 0 {
                    u
                } else {
                    v
                }
            }
            Self::InsertVertex(v) | Self::RemoveVertex(v) | Self::Declared(v) => v,
        }
    }
}
