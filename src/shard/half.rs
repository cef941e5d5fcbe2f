//! What a shard is given: one end's half of an update, before and after its ids are resolved.

use super::Hashed;
use crate::error::Refusal;
use crate::update::{Op, Payload};

/// All of a half but its ends. One word, so that it is copied in one move.
#[derive(Clone, Copy, Debug)]
#[repr(align(8))]
pub(crate) struct Tag {
    /// The update's place in its batch.
    pub(crate) position: u32,
    /// How the half meets the other one. The shard does not look at it.
    pub(crate) route: u16,
    pub(crate) op: Op,
    /// Whether this end is the `u` of the update. Outcomes are counted there only.
    pub(crate) first: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Half {
    pub(crate) id: Hashed,
    pub(crate) tag: Tag,
}

const _: () = assert!(size_of::<Half>() == 16);

/// A half that is ready to be applied.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// This end's slot, or [`NONE`](super::NONE) if it has none.
    pub(crate) slot: u32,
    /// The other end's dense index, likewise. It means nothing for a vertex update.
    pub(crate) other: u32,
    pub(crate) tag: Tag,
}

/// Whether an update changed the graph, or why it was refused.
pub(crate) type Outcome = Result<bool, Refusal>;

/// The values of a batch, by position.
pub(crate) struct Payloads<'a, V, E> {
    pub(crate) list: &'a [Payload<V, E>],
    /// The position of some edge value, if there is any. Values of no size are all alike, so this
    /// one stands for all, and the rest of the list is never loaded.
    pub(crate) any_edge: u32,
}

impl<V, E> Payloads<'_, V, E> {
    #[inline]
    pub(super) fn edge(&self, position: u32) -> &E {
        let position = if size_of::<E>() == 0 {
            self.any_edge
        } else {
            position
        };
        match &self.list[position as usize] {
            Payload::Edge(value) => value,
            _ => unreachable!("an update that writes an edge's value carries one"),
        }
    }

    pub(super) fn vertex(&self, position: u32) -> Option<&V> {
        match &self.list[position as usize] {
            Payload::Vertex(value) => Some(value),
            _ => None,
        }
    }
}
