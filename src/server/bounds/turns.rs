//! Runs queries off the executor, a bounded number at a time.
//!
//! A request's future is dropped when its client leaves, its time is up or the server stops. That
//! drop cancels the work. The work keeps its turn until it has really ended, so the bound holds for
//! abandoned queries too.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::server::http::{Outcome, Problem};

/// Lets `width` queries run at a time.
pub(crate) struct Turns {
    free: Arc<Semaphore>,
    width: usize,
}

/// The right to run one query.
pub(crate) struct Turn(OwnedSemaphorePermit);

/// Set once nobody waits for a query. It publishes nothing but itself, hence `Relaxed`.
#[derive(Default)]
pub(crate) struct Cancel(AtomicBool);

struct CancelOnDrop(Arc<Cancel>);

impl Turns {
    pub(crate) fn new(width: usize) -> Self {
        let free = Arc::new(Semaphore::new(width));
        Self { free, width }
    }

    /// Turns are given in the order in which they were asked for.
    pub(crate) async fn turn(&self) -> Turn {
        let permit = Arc::clone(&self.free).acquire_owned().await;
        Turn(permit.expect("the semaphore is never closed"))
    }

    pub(crate) fn running(&self) -> usize {
        self.width - self.free.available_permits()
    }
}

impl Turn {
    pub(crate) async fn run(
        self,
        work: impl FnOnce(&Cancel) -> Outcome + Send + 'static,
    ) -> Outcome {
        let guard = CancelOnDrop(Arc::default());
        let cancel = Arc::clone(&guard.0);
        let task = tokio::task::spawn_blocking(move || {
            let _turn = self.0;
            work(&cancel)
        });
        task.await?
    }
}

impl Cancel {
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub(crate) fn check(&self) -> Result<(), Problem> {
        if self.is_set() {
            return Err(Problem::abandoned());
        }
        Ok(())
    }
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.0.store(true, Relaxed);
    }
}
