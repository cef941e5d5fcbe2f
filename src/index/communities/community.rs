//! The answer to a query for a community.

use crate::VertexId;

/// One community.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Community {
    /// The least weight of any member.
    pub influence: f64,
    /// The member with that weight; of several, the one with the least id.
    pub keynode: VertexId,
    /// All members, by rising id.
    pub members: Vec<VertexId>,
}
