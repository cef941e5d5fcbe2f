//! Runs queries off the executor, a bounded number at a time.
//!
//! A request's future is dropped when its client leaves, its time is up or the server stops. That
//! drop cancels the work. The work keeps its turn until it has really ended, so the bound holds for
//! abandoned queries too.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Server;
use super::answer::Outcome;
use super::problem::{Code, Problem};

pub(super) struct Lane {
    turns: Arc<Semaphore>,
    width: usize,
}

/// The right to run one query.
pub(super) struct Turn(OwnedSemaphorePermit);

/// Set once nobody waits for a query. It publishes nothing but itself, hence `Relaxed`.
#[derive(Default)]
pub(super) struct Cancel(AtomicBool);

struct CancelOnDrop(Arc<Cancel>);

impl Lane {
    pub(super) fn new(width: usize) -> Self {
        let turns = Arc::new(Semaphore::new(width));
        Self { turns, width }
    }

    /// Turns are given in the order in which they were asked for.
    pub(super) async fn turn(&self) -> Turn {
        let permit = Arc::clone(&self.turns).acquire_owned().await;
        Turn(permit.expect("the semaphore is never closed"))
    }

    pub(super) fn running(&self) -> usize {
        self.width - self.turns.available_permits()
    }
}

impl Turn {
    pub(super) async fn run(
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
    pub(super) fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub(super) fn check(&self) -> Result<(), Problem> {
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

impl Server {
    /// Gives `query` up at the time limit, or when the server stops.
    pub(super) async fn in_time(&self, query: impl Future<Output = Outcome>) -> Outcome {
        let limit = self.limits.query_timeout;
        tokio::select! {
            outcome = query => outcome,
            () = tokio::time::sleep(limit) => Err(Code::TimedOut.because(format_args!(
                "the query was given up after {limit:?} (--query-timeout)"
            ))),
            () = self.told_to_stop() => Err(Problem::shutting_down()),
        }
    }

    /// Runs `work` in `lane`, within the time limit.
    pub(super) async fn query(
        self: &Arc<Self>,
        lane: &Lane,
        work: impl FnOnce(&Self, &Cancel) -> Outcome + Send + 'static,
    ) -> Outcome {
        let server = Arc::clone(self);
        let work = move |cancel: &Cancel| work(&server, cancel);
        self.in_time(async { lane.turn().await.run(work).await })
            .await
    }
}
