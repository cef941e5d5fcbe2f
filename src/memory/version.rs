//! A sequence lock whose writer never waits, for readers that write nothing or take a lease.

use crate::sync::{AtomicU64, Ordering, fence};

/// The low bits count leases, of which a thread holds one at a time.
const LEASES: u64 = WRITING - 1;
/// Added when a write begins and when it ends, so this bit is set in between.
const WRITING: u64 = 1 << 22;

/// Guards atomics that one thread at a time writes, with relaxed stores.
///
/// A reader takes a [`Stamp`], loads what it wants, and asks whether the stamp still holds. Against
/// a write it meets one of these cases:
///
/// 1. its first load sees the write in progress: it gets no stamp;
/// 2. it has an older stamp and loads anything of that write: the writer's fence then pairs with its
///    own, so its second load sees at least the beginning of the write;
/// 3. it has an older stamp and loads nothing of the write: it has the older state, whole.
///
/// A reader that cannot try again, because it reads much or clones values, takes a [`Lease`]. A lease
/// and a write both start by exchanging the same word, so only one of them can.
pub(crate) struct Version(AtomicU64);

#[derive(Clone, Copy)]
pub(crate) struct Stamp<'a> {
    /// `None` for what no longer changes.
    version: Option<&'a Version>,
    seen: u64,
}

/// While it lives, [`Version::try_begin`] fails.
pub(crate) struct Lease<'a>(&'a Version);

/// A write in progress. If a panic drops it, the write never ends, and readers must give up.
#[must_use]
pub(crate) struct Writing<'a> {
    version: &'a Version,
    begun: u64,
}

impl Default for Version {
    fn default() -> Self {
        Self(AtomicU64::new(0))
    }
}

impl Version {
    /// Begins a write of something that cannot be leased just now.
    #[inline]
    pub(crate) fn begin(&self) -> Writing<'_> {
        let begun = self.0.load(Ordering::Relaxed).wrapping_add(WRITING);
        self.0.store(begun, Ordering::Relaxed);
        self.begun(begun)
    }

    /// Begins a write, unless there is a lease or another write.
    #[inline]
    pub(crate) fn try_begin(&self) -> Option<Writing<'_>> {
        let unleased = self.0.load(Ordering::Relaxed) & !(LEASES | WRITING);
        let begun = unleased.wrapping_add(WRITING);
        // Acquire: earlier writes, and the reads under earlier leases, come before this write.
        self.0
            .compare_exchange(unleased, begun, Ordering::Acquire, Ordering::Relaxed)
            .ok()?;
        Some(self.begun(begun))
    }

    /// Goes on with a write that has been begun.
    #[inline]
    pub(crate) fn resume(&self) -> Writing<'_> {
        self.begun(self.0.load(Ordering::Relaxed))
    }

    #[inline]
    fn begun(&self, begun: u64) -> Writing<'_> {
        fence(Ordering::Release);
        Writing {
            version: self,
            begun,
        }
    }

    /// `None` during a write.
    #[inline]
    pub(crate) fn stamp(&self) -> Option<Stamp<'_>> {
        let seen = self.0.load(Ordering::Acquire);
        (seen & WRITING == 0).then_some(Stamp {
            version: Some(self),
            seen,
        })
    }

    /// The same if there may be writes, and otherwise a stamp that always holds and loads nothing.
    #[inline(always)]
    pub(crate) fn stamp_if(&self, is_live: bool) -> Option<Stamp<'_>> {
        if is_live {
            return self.stamp();
        }
        Some(Stamp {
            version: None,
            seen: 0,
        })
    }

    /// `None` during a write.
    #[inline]
    pub(crate) fn lease(&self) -> Option<Lease<'_>> {
        let mut seen = self.0.load(Ordering::Relaxed);
        while seen & WRITING == 0 {
            // Acquire: the last write comes before the reads under this lease.
            match (self.0).compare_exchange(seen, seen + 1, Ordering::Acquire, Ordering::Relaxed) {
                Ok(_) => return Some(Lease(self)),
                Err(now) => seen = now,
            }
        }
        None
    }
}

impl Stamp<'_> {
    /// Whether all that was loaded since the stamp was taken belongs to one state.
    #[inline]
    pub(crate) fn holds(self) -> bool {
        let Some(version) = self.version else {
            return true;
        };
        fence(Ordering::Acquire);
        version.0.load(Ordering::Relaxed) ^ self.seen <= LEASES
    }
}

impl Writing<'_> {
    #[inline]
    pub(crate) fn end(self) {
        // A plain store will do, as nobody else changes the word during a write.
        let ended = self.begun.wrapping_add(WRITING);
        self.version.0.store(ended, Ordering::Release);
    }
}

impl Drop for Lease<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Ordering::Release);
    }
}
