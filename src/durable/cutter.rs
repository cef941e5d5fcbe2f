//! The thread that makes a checkpoint whenever the directory has outgrown its graph.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError};

use super::error::DurableError;
use super::shared::{Shared, failure};
use crate::Summary;

/// Between two looks, so that a stream of small batches does not wake the thread for each.
const PAUSE: Duration = Duration::from_millis(5);

/// After a failure. It doubles with each further one, as every attempt begins a segment.
const FIRST_RETRY: Duration = Duration::from_secs(1);
const LAST_RETRY: Duration = Duration::from_secs(60);

pub(super) type OnFailure = Arc<dyn Fn(&DurableError) + Send + Sync>;

pub(super) struct Cutter {
    pub(super) slack: u64,
    pub(super) on_failure: Option<OnFailure>,
    /// Gets a message when the log has grown. Both lose their senders when it ends.
    pub(super) grown: Receiver<()>,
    pub(super) ended: Receiver<()>,
}

impl Cutter {
    pub(super) fn run(self, shared: &Shared, summary: impl Fn() -> Summary) {
        let mut retry = FIRST_RETRY;
        let rest = |pause| self.ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout);
        // The first look waits for the first write, by when the store has its journal.
        if self.grown.recv().is_err() {
            return;
        }
        loop {
            if !shared
                .base()
                .is_outgrown(shared.status().log_bytes, &summary(), self.slack)
            {
                if self.grown.recv().is_ok() && rest(PAUSE) {
                    continue;
                }
                return;
            }
            // A value's `Serialize` may panic, which is no reason to stop trying.
            let outcome = catch_unwind(AssertUnwindSafe(|| shared.checkpoint()));
            let panicked = |_| Err(failure("saving a checkpoint panicked".into()).into());
            let is_open = match outcome.unwrap_or_else(panicked) {
                Ok(()) => {
                    retry = FIRST_RETRY;
                    self.grown.recv().is_ok()
                }
                // The log has told of its own failure.
                Err(_) if shared.is_closed() || shared.log.has_failed() => false,
                Err(error) => {
                    self.on_failure.iter().for_each(|tell| tell(&error));
                    let pause = retry;
                    retry = LAST_RETRY.min(2 * retry);
                    rest(pause)
                }
            };
            if !is_open {
                return;
            }
        }
    }
}
