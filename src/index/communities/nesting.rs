//! The answer to a query for how communities lie within each other.

use std::ops::Range;

use super::{community::Community, rank::Rank};
use crate::VertexId;

/// The most influential communities and how they lie within each other, from
/// [`Communities::nesting`](super::Communities::nesting). It stores each vertex once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Nesting {
    /// Best first.
    pub(super) communities: Vec<Span>,
    /// Laid out so that each community is one stretch.
    pub(super) members: Vec<VertexId>,
}

/// One community, with its members as a range of [`Nesting::members`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) level: Rank,
    /// May lie beyond a truncated list.
    pub(super) parent: Option<usize>,
    pub(super) non_contained: bool,
    pub(super) members: Range<usize>,
}

/// One community of a [`Nesting`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Nested<'a> {
    /// The least weight of any member.
    pub influence: f64,
    /// The member with that weight; of several, the one with the least id.
    pub keynode: VertexId,
    /// The position of the smallest community around it, if the nesting reaches that far down.
    pub parent: Option<usize>,
    /// Whether no other community lies within it.
    pub non_contained: bool,
    /// All members, the keynode first and those of inner communities last.
    pub members: &'a [VertexId],
}

impl From<Nested<'_>> for Community {
    fn from(
        Nested {
            influence,
            keynode,
            members,
            ..
        }: Nested<'_>,
    ) -> Self {
        let mut members = members.to_vec();
        members.sort_unstable();
        Self {
            influence,
            keynode,
            members,
        }
    }
}

impl Nesting {
    /// The number of communities.
    #[must_use]
    pub fn len(&self) -> usize {
        self.communities.len()
    }

    /// Whether there are no communities.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.communities.is_empty()
    }

    /// The community at `position`, counted from the best. O(1).
    #[must_use]
    pub fn get(&self, position: usize) -> Option<Nested<'_>> {
        self.communities.get(position).map(|span| self.show(span))
    }

    /// The communities, best first, so that each comes before its parent.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Nested<'_>> + ExactSizeIterator + Clone {
        self.communities.iter().map(|span| self.show(span))
    }

    fn show(&self, span: &Span) -> Nested<'_> {
        Nested {
            influence: span.level.weight(),
            keynode: span.level.id,
            parent: span.parent.filter(|&parent| parent < self.len()),
            non_contained: span.non_contained,
            members: &self.members[span.members.clone()],
        }
    }

    pub(super) fn truncated(mut self, r: usize) -> Self {
        self.communities.truncate(r);
        self
    }
}
