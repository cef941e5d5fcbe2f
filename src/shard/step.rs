//! What a shard is given: one end's half of an update, with its ids resolved.

use super::numbers::{DenseIndex, Slot};
use crate::error::Refusal;
use crate::update::{Rule, Update, UpdateKind};

/// A half that is ready to be applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    /// This end's slot, or none.
    pub(crate) slot: Slot,
    /// The other end's dense index, or none. It means nothing for an update of a vertex.
    pub(crate) other: DenseIndex,
    /// Where the update is among its [`Sources`]. It rises with the total order.
    pub(crate) position: u32,
    pub(crate) kind: UpdateKind,
    /// Whether this end is the `u` of the update. Outcomes are counted there only. The removal of a
    /// vertex reaches each neighbour as a step that is not first.
    pub(crate) first: bool,
    /// Whether the update merges or expires.
    pub(crate) ruled: bool,
}

const _: () = assert!(size_of::<Step>() == 16);

impl Step {
    /// One half of an update, at the end in `slot`.
    #[inline(always)]
    pub(crate) fn of<V, E>(
        update: &Update<V, E>,
        position: u32,
        first: bool,
        (slot, other): (Slot, DenseIndex),
    ) -> Self {
        Self {
            slot,
            other,
            position,
            kind: update.kind,
            first,
            ruled: update.rule.is_some(),
        }
    }

    /// The kind of a step that has another end and no rule.
    #[inline(always)]
    pub(super) fn plain_kind(&self) -> Option<UpdateKind> {
        (self.other != DenseIndex::NONE && !self.ruled).then_some(self.kind)
    }
}

/// Whether an update changed the graph, or why it was refused.
pub(crate) type Outcome = Result<bool, Refusal>;

/// The updates that steps come from, which a shard looks at only for their values and rules.
pub(crate) trait Sources<V, E> {
    fn update(&self, position: u32) -> &Update<V, E>;

    /// The value of an update that writes an edge's.
    #[inline]
    fn edge_value<'a>(&'a self, position: u32) -> &'a E
    where
        V: 'a,
    {
        let value = self.update(position).payload.edge();
        value.expect("an update that writes an edge's value carries one")
    }

    #[inline]
    fn rule(&self, step: &Step) -> Option<Rule<V, E>> {
        step.ruled.then(|| self.update(step.position).rule())?
    }

    /// What [`Self::edge_value`] will read, for a prefetch.
    #[inline]
    fn edge_value_address(&self, position: u32) -> *const u8 {
        (&raw const self.update(position).payload).cast()
    }
}

impl<V, E> Sources<V, E> for Update<V, E> {
    #[inline]
    fn update(&self, _: u32) -> &Self {
        self
    }
}
