//! All of a step but its two ends, in one word, for the buffers of a large epoch.

use super::numbers::{DenseIndex, Slot};
use super::step::Step;
use crate::update::UpdateKind;

/// The low bits are the kind, and above these flags lies the position.
const KIND: u32 = 0x0f;
const RULED: u32 = 0x10;
const FIRST: u32 = 0x20;
const POSITION_SHIFT: u32 = 6;

#[derive(Clone, Copy, Default)]
pub(crate) struct Tag(u32);

impl Tag {
    /// Positions must be below this.
    pub(crate) const POSITIONS: usize = 1 << (u32::BITS - POSITION_SHIFT);

    /// For the second end of an update.
    #[inline(always)]
    pub(crate) fn new(position: u32, kind: UpdateKind, ruled: bool) -> Self {
        Self(position << POSITION_SHIFT | (u32::from(ruled) * RULED) | kind as u32)
    }

    /// The same for the first end.
    #[inline(always)]
    pub(crate) fn first(self) -> Self {
        Self(self.0 | FIRST)
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> UpdateKind {
        // This compiles to less than a lookup, and to nothing where the kind is only compared.
        let has_bits = |&kind: &UpdateKind| kind as u32 == self.0 & KIND;
        UpdateKind::ALL
            .into_iter()
            .find(has_bits)
            .unwrap_or(UpdateKind::SetVertexValue)
    }

    /// Whether it is of this kind, and has no rule.
    #[inline(always)]
    pub(super) fn is_plain(self, kind: UpdateKind) -> bool {
        self.0 & (KIND | RULED) == kind as u32
    }

    #[inline(always)]
    pub(crate) fn step(self, slot: Slot, other: DenseIndex) -> Step {
        Step {
            slot,
            other,
            position: self.0 >> POSITION_SHIFT,
            kind: self.kind(),
            first: self.0 & FIRST != 0,
            ruled: self.0 & RULED != 0,
        }
    }
}
