//! What a shard has replaced, and keeps until its readers have left.

use super::heap::Husk;
use super::readers::{Deferred, Readers};

/// Less than this is left for a later commit, since asking after the readers takes their counters
/// out of their caches.
const WORTH_COLLECTING: usize = 8 << 10;

/// What [`Garbage::is_due`] reads comes first, in one cache line.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Garbage {
    husk_bytes: usize,
    /// These may hold values, or shares that would make the shard copy what it need not.
    owners: Deferred<Box<dyn Send + Sync>>,
    husks: Deferred<Husk>,
}

impl Garbage {
    #[inline]
    pub(super) fn push_husk(&mut self, husk: Husk) {
        self.husk_bytes += husk.bytes();
        self.husks.push(husk);
    }

    pub(crate) fn push(&mut self, owner: impl Send + Sync + 'static) {
        self.owners.push(Box::new(owner));
    }

    /// Whether [`Garbage::collect`] has anything to try.
    #[inline]
    pub(crate) fn is_due(&self) -> bool {
        self.husk_bytes >= WORTH_COLLECTING || !self.owners.is_empty()
    }

    /// Frees what no reader holds. This drops values.
    #[inline]
    pub(crate) fn collect(&mut self, readers: &Readers) {
        if self.husk_bytes >= WORTH_COLLECTING {
            self.husks.release(readers, |husks| {
                self.husk_bytes -= husks.iter().map(Husk::bytes).sum::<usize>();
                Husk::free_all(husks);
            });
        }
        if !self.owners.is_empty() {
            // One at a time, so that a value that panics leaves the others for later.
            self.owners
                .release(readers, |owners| while owners.pop().is_some() {});
        }
    }
}
