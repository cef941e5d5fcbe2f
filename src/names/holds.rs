//! What keeps a name between its interning and the commit of the update that uses it.
//!
//! Time is counted in sweeps. Interning stamps a name with the count, a hold remembers the count at
//! which it began, and a sweep spares every name whose stamp is not older than the oldest hold.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

#[derive(Default)]
pub(super) struct Holds {
    /// Changed only under the lock of `open`. Whoever began a hold took that lock, so it reads a
    /// count no lower than the hold's, and `Relaxed` will do.
    sweeps: AtomicU64,
    /// How many holds began at each count.
    open: Mutex<BTreeMap<u64, usize>>,
}

/// Keeps every name that is interned while it lives from being freed. It blocks nobody.
#[must_use = "it keeps names only while it lives"]
pub struct NameHold {
    holds: Arc<Holds>,
    since: u64,
}

impl Holds {
    #[inline]
    pub(super) fn stamp(&self) -> u64 {
        self.sweeps.load(Relaxed)
    }

    pub(super) fn begin(self: &Arc<Self>) -> NameHold {
        let mut open = self.open.lock();
        let since = self.stamp();
        *open.entry(since).or_default() += 1;
        let holds = Arc::clone(self);
        NameHold { holds, since }
    }

    /// Begins a sweep, and returns the lowest stamp that it must spare.
    pub(super) fn begin_sweep(&self) -> u64 {
        let open = self.open.lock();
        let now = self.sweeps.fetch_add(1, Relaxed) + 1;
        open.first_key_value().map_or(now, |(&oldest, _)| oldest)
    }
}

impl Drop for NameHold {
    fn drop(&mut self) {
        let mut open = self.holds.open.lock();
        let count = open.get_mut(&self.since).expect("entered when it began");
        *count -= 1;
        if *count == 0 {
            open.remove(&self.since);
        }
    }
}

impl fmt::Debug for NameHold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NameHold").finish_non_exhaustive()
    }
}
