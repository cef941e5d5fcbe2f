//! The way to a set's tables, kept outside the set.

#![allow(unsafe_code)]

use super::hub::{Hub, chunks_at};
use crate::memory::{Stamp, Table};

/// Set in the address of a hub's list, which is even.
const HUB: u64 = 1;

/// The address of a table and its shape; or that of a hub's list, and the list's length above the salt. It keeps
/// nothing allocated, and does not follow the set's changes.
#[derive(Clone, Copy)]
pub(crate) struct Handle(pub(crate) [u64; 2]);

impl Handle {
    /// For a set without tables.
    pub(crate) const NONE: Self = Self([HUB, 0]);

    #[inline]
    pub(super) fn of_table([start, _, shape]: [u64; 3]) -> Self {
        Self([start, shape])
    }

    #[inline]
    pub(super) fn of_hub([address, len, salt]: [u64; 3]) -> Self {
        Self([address | HUB, len << u16::BITS | salt])
    }

    /// The table in which `key` would be. `None` if the set has none, or the writer got in the way.
    ///
    /// # Safety
    /// If the stamp holds, the set must be as it was when the handle was taken. Unless the set no longer changes,
    /// a pin that is older than the stamp must outlive `'a`.
    #[inline(always)]
    pub(crate) unsafe fn table<'a>(self, key: u32, stamp: Stamp<'_>) -> Option<Table<'a, ()>> {
        let Self([address, rest]) = self;
        stamp.holds().then_some(())?;
        if address & HUB == 0 {
            // SAFETY: the words are those of the set's block, which the pin keeps.
            return Some(unsafe { Table::from_words([address, 0, rest]) });
        }
        let len = Some(rest >> u16::BITS).filter(|&len| len > 0)?;
        // SAFETY: likewise, of its list. The stamp holds only while no block of that changes.
        unsafe {
            let (chunks, salt) = (&*chunks_at([address - HUB, len, 0]), rest as u16);
            Hub { chunks, salt }.glimpse(key, stamp)
        }
    }
}
