//! The graph of a replay on a cluster, which is peeled anew for each report.

use std::mem;
use std::sync::Arc;

use crate::cluster::{Cluster, ClusterError, ClusterTicket};
use crate::{Refusal, StoreError, Summary, Update};

/// Enough to dwarf the cost of a round.
const BATCH: usize = 1 << 16;

#[derive(Debug)]
pub(super) struct Spread {
    cluster: Arc<Cluster>,
    updates: Vec<Update>,
    /// One batch is committed while the next is read.
    ticket: Option<ClusterTicket>,
    first_refusal: Option<Refusal>,
}

fn failed(error: ClusterError) -> StoreError {
    let cause = error.to_string();
    StoreError::Failed { cause }
}

impl Spread {
    pub(super) fn new(cluster: Arc<Cluster>) -> Self {
        Self {
            cluster,
            updates: Vec::new(),
            ticket: None,
            first_refusal: None,
        }
    }

    pub(super) fn push(&mut self, update: Update) -> Result<(), StoreError> {
        self.updates.push(update);
        if self.updates.len() == BATCH {
            self.submit().map_err(failed)?;
        }
        Ok(())
    }

    /// Submits the updates, if there are any, and waits for those before them.
    fn submit(&mut self) -> Result<(), ClusterError> {
        let next = (!self.updates.is_empty()).then(|| self.cluster.submit(self.updates.drain(..)));
        if let Some(earlier) = mem::replace(&mut self.ticket, next.transpose()?) {
            let refusal = earlier.wait()?.refusals.first().map(|it| it.reason);
            self.first_refusal = self.first_refusal.or(refusal);
        }
        Ok(())
    }

    /// Returns the first refusal.
    pub(super) fn flush(&mut self) -> Result<Option<Refusal>, StoreError> {
        while self.ticket.is_some() || !self.updates.is_empty() {
            self.submit().map_err(failed)?;
        }
        Ok(self.first_refusal.take())
    }

    /// The summary and the degeneracy.
    pub(super) fn measure(&self) -> Result<(Summary, u32), StoreError> {
        let summary = self.cluster.summary().map_err(failed)?;
        Ok((summary, self.cluster.peel().map_err(failed)?.degeneracy()))
    }
}
