//! The memory for request bodies.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::server::http::{Code, Problem};

/// Bodies of the largest size that may be held at once: enough to receive and parse some while
/// another is committed.
const BODIES_HELD: usize = 4;

/// The budget for bodies between their arrival and their commit, in bytes.
///
/// Bytes are charged as they arrive, so a client cannot use the budget up by announcing a size. A
/// body that finds it empty is refused, for if bodies waited, each could hold what another needs.
pub(crate) struct BodyBudget {
    room: Arc<Semaphore>,
    size: usize,
}

impl BodyBudget {
    pub(crate) fn new(max_body: usize) -> Self {
        let size = max_body
            .saturating_mul(BODIES_HELD)
            .min(Semaphore::MAX_PERMITS);
        let room = Arc::new(Semaphore::new(size));
        Self { room, size }
    }

    pub(crate) fn held(&self) -> usize {
        self.size - self.room.available_permits()
    }

    pub(crate) fn charge(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Problem> {
        let bytes = u32::try_from(bytes).expect("no more than the largest body");
        let charge = Arc::clone(&self.room).try_acquire_many_owned(bytes);
        charge.map_err(|_| {
            Code::TooManyBatches.because(format_args!(
                "batches in progress fill the {} bytes for bodies ({BODIES_HELD} times --max-body)",
                self.size
            ))
        })
    }
}
