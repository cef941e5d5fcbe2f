//! What lets a shard write a window of changes without asking each page for its leases.
//!
//! Whoever leases a page leases the gate first. So a writer that has passed the gate knows that no page
//! is leased, and saves an instruction for each change that no other overlaps.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::memory::{Lease, Version};

#[derive(Default)]
pub(super) struct Gate {
    version: Version,
    /// The readers that have found it shut. The writer leaves it open for them, or one that sleeps could
    /// miss the gap after window upon window. It orders nothing.
    waiting: AtomicU32,
}

impl Gate {
    /// Shuts the gate, unless a reader holds it or waits for it.
    #[inline]
    pub(super) fn try_shut(&self) -> bool {
        self.waiting.load(Relaxed) == 0 && self.version.try_begin().is_some()
    }

    /// For the writer that has shut it.
    #[inline]
    pub(super) fn open(&self) {
        self.version.resume().end();
    }

    /// If the gate is shut, `retry` gets the attempt to repeat. It then opens after one window at most.
    #[inline]
    pub(super) fn lease<'a, Failure>(
        &'a self,
        retry: impl FnOnce(&dyn Fn() -> Option<Lease<'a>>) -> Result<Lease<'a>, Failure>,
    ) -> Result<Lease<'a>, Failure> {
        if let Some(lease) = self.version.lease() {
            return Ok(lease);
        }
        self.waiting.fetch_add(1, Relaxed);
        let lease = retry(&|| self.version.lease());
        self.waiting.fetch_sub(1, Relaxed);
        lease
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_not_shut_again_on_a_reader_that_waits() {
        let gate = Gate::default();
        assert!(gate.try_shut());
        let lease = gate.lease(|attempt| {
            assert!(attempt().is_none());
            gate.open();
            assert!(!gate.try_shut());
            attempt().ok_or(())
        });
        assert!(lease.is_ok() && !gate.try_shut());
        drop(lease);
        assert!(gate.try_shut());
    }
}
