//! Where sharers of the commit lock wait to publish, which they do in the order of the epochs that they have claimed.
//!
//! A turn mostly comes within a microsecond. If it does not, an earlier sharer has lost its core or has a hub to lay out,
//! and the waiter sleeps. Were others to claim epochs behind it and sleep too, every turn from then on could wait for a
//! thread to be scheduled. So a sleeper declares a *jam*, which newcomers wait out before they claim.

use crate::error::StoreError;
use crate::health::Health;
use crate::ingest::waiting::Signal;
use crate::sync::{AtomicU64, Ordering, block_on, fence, give_way, soon};

pub(super) struct Turns {
    /// The last epoch whose sharer sleeps, or zero. A sleeper raises it and then looks for its turn; a commit ends its
    /// turn and then reads this. With a fence in each, one of them sees the other.
    jammed: AtomicU64,
    /// Apart from those who wait for an epoch, whose wakers may want the commit lock.
    sleepers: Signal,
}

impl Turns {
    pub(super) fn new() -> Self {
        Self {
            jammed: AtomicU64::new(0),
            sleepers: Signal::new(),
        }
    }

    /// No lock may be held.
    #[inline(always)]
    pub(super) fn wait_out_jam(&self) {
        let mut attempts = 0;
        while self.jammed.load(Ordering::Relaxed) != 0 {
            give_way(&mut attempts);
        }
    }

    /// Waits until this epoch `is_next`, or an earlier one has failed.
    #[inline(always)]
    pub(super) fn wait(
        &self,
        epoch: u64,
        is_next: impl Fn() -> bool,
        health: &Health,
    ) -> Result<(), StoreError> {
        soon(|| is_next().then_some(())).map_or_else(|| self.sleep(epoch, is_next, health), Ok)
    }

    #[cold]
    fn sleep(
        &self,
        epoch: u64,
        is_next: impl Fn() -> bool,
        health: &Health,
    ) -> Result<(), StoreError> {
        let woken = block_on(self.sleepers.until(|| {
            self.jammed.fetch_max(epoch, Ordering::Release);
            fence(Ordering::SeqCst);
            let failure = || health.check_not_failed().err().map(Err);
            is_next().then_some(Ok(())).or_else(failure)
        }));
        // Earlier sleepers have had their turns, and a later one has raised it further.
        let _ = (self.jammed).compare_exchange(epoch, 0, Ordering::Relaxed, Ordering::Relaxed);
        woken
    }

    /// To be called after a turn or a failure, and a `SeqCst` fence.
    #[inline(always)]
    pub(super) fn pass_on(&self, has_failed: bool) {
        // After a failure, sleepers leave in any order.
        if self.jammed.load(Ordering::Acquire) != 0 || has_failed {
            self.sleepers.notify();
        }
    }
}
