//! What readers, commits and the chore tell each other of shortcuts without the commit lock. All of it is hints.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::ingest::chores::Chore;
use crate::shard::{Demand, Policy};

pub(super) struct Notes {
    pub(super) demand: Demand,
    pub(super) is_wanted: AtomicBool,
    /// Of the shortcuts, from when they are begun until they are freed. Written under the commit lock.
    bytes: AtomicUsize,
    /// Without one, no shortcuts are made.
    pub(super) chore: Option<Chore>,
}

impl Notes {
    pub(super) fn new(policy: Policy, chore: Option<Chore>) -> Self {
        Self {
            demand: Demand::new(policy),
            is_wanted: AtomicBool::new(false),
            bytes: AtomicUsize::new(0),
            chore,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    pub(super) fn set_bytes(&self, bytes: usize) {
        self.bytes.store(bytes, Relaxed);
    }

    /// Forgets the reads so far, so that shortcuts that came to nothing are not made again at once.
    pub(super) fn forget_reads(&self) {
        self.demand.reset();
        self.is_wanted.store(false, Relaxed);
    }

    pub(super) fn request_chore(&self) {
        self.chore.iter().for_each(Chore::request);
    }
}
