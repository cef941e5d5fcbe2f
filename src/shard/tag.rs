//! All of a step but its two ends, in one word, for the buffers of a large epoch.

use super::numbers::{DenseIndex, Slot};
use super::step::Step;
use crate::update::UpdateKind;

/// The low bits are the kind, and above these flags lies the position.
const KIND: u32 = 0x0f;
const RULED: u32 = 0x10;
const FIRST: u32 = 0x20;
const POSITION_SHIFT: u32 = 6;

/// The kind for any value of its bits, which saves checking them.
const KINDS: [UpdateKind; KIND as usize + 1] = {
    let (mut kinds, mut at) = ([UpdateKind::InsertEdge; _], 0);
    while at < UpdateKind::ALL.len() {
        kinds[UpdateKind::ALL[at] as usize] = UpdateKind::ALL[at];
        at += 1;
    }
    kinds
};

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
        KINDS[(self.0 & KIND) as usize]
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
