//! Counts the batches whose commit is too long for a lookup to wait for.

use tokio::sync::watch;

/// So many updates take about a millisecond.
const LARGE: usize = 8192;

#[derive(Default)]
pub(super) struct LargeBatches(watch::Sender<usize>);

/// Held from before a large batch is submitted until it is committed.
pub(super) struct Counted(watch::Sender<usize>);

impl LargeBatches {
    /// Counts a batch of so many updates, if that is large.
    pub(super) fn count(&self, updates: usize) -> Option<Counted> {
        (updates >= LARGE).then(|| {
            self.0.send_modify(|count| *count += 1);
            Counted(self.0.clone())
        })
    }

    /// Completes once there is one.
    pub(super) async fn any(&self) {
        let _ = self.0.subscribe().wait_for(|&count| count > 0).await;
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.send_modify(|count| *count -= 1);
    }
}
