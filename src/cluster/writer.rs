//! Streams updates into a cluster.

use std::collections::VecDeque;
use std::mem;

use super::batch::Batch;
use super::error::Result;
use super::handle::{Cluster, ClusterTicket};
use crate::memory::trim_allocator_after;
use crate::{Receipt, Update};

const BATCH: usize = 1 << 15;
/// The batches that may be on their way: enough to fill the next round while one is committed.
const IN_FLIGHT: usize = 6;

/// Gathers one thread's updates into batches, which keep their order.
///
/// Dropping it submits what is left, but only [`flush`](Self::flush) tells what became of that.
#[derive(Debug)]
pub struct ClusterWriter<'a> {
    cluster: &'a Cluster,
    batch: Batch,
    tickets: VecDeque<ClusterTicket>,
    receipt: Receipt,
}

impl Cluster {
    /// A writer for one thread.
    #[must_use]
    pub fn writer(&self) -> ClusterWriter<'_> {
        ClusterWriter {
            cluster: self,
            batch: Batch::new(self.partition(), 0),
            tickets: VecDeque::new(),
            receipt: Receipt::default(),
        }
    }
}

impl ClusterWriter<'_> {
    /// Adds an update, and waits if the cluster is behind.
    ///
    /// # Errors
    /// If the cluster has failed.
    #[inline]
    pub fn push(&mut self, update: Update) -> Result<()> {
        self.batch.push(&update, self.cluster.partition())?;
        if self.batch.len as usize == BATCH {
            self.submit(BATCH)?;
            self.wait(IN_FLIGHT)?;
        }
        Ok(())
    }

    /// Waits until all updates are committed, and returns one receipt for those since the last flush.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn flush(&mut self) -> Result<Receipt> {
        self.submit(0)?;
        self.wait(0)?;
        // The other processes most likely have streams like this one.
        trim_allocator_after(self.receipt.applied * self.cluster.processes());
        Ok(mem::take(&mut self.receipt))
    }

    fn submit(&mut self, next_len: usize) -> Result<()> {
        if self.batch.len > 0 {
            let next = Batch::new(self.cluster.partition(), next_len);
            let ticket = self.cluster.commit(mem::replace(&mut self.batch, next))?;
            self.tickets.push_back(ticket);
        }
        Ok(())
    }

    fn wait(&mut self, in_flight: usize) -> Result<()> {
        for ticket in self
            .tickets
            .drain(..self.tickets.len().saturating_sub(in_flight))
        {
            self.receipt.append(ticket.wait()?);
        }
        Ok(())
    }
}

impl Drop for ClusterWriter<'_> {
    fn drop(&mut self) {
        // The cluster's next call gives the same error.
        let _ = self.submit(0);
    }
}
