//! One producer's buffer.

use std::collections::VecDeque;
use std::sync::Arc;
use std::{fmt, mem};

use super::engine::Engine;
use crate::error::StoreError;
use crate::ingest::waiting::{Receipt, Ticket};
use crate::memory::trim_allocator_after;
use crate::update::{Update, Value};

/// The fast way in: a buffer for one producer thread.
///
/// Its updates keep their order. They join the graph's total order when the buffer fills, on
/// [`flush`](Self::flush) and on drop, never on a timer. Dropping waits for the commit as `flush`
/// does, but hides the receipt and any error. A writer keeps its graph running.
///
/// ```
/// use shardgraph::{Graph, Update};
///
/// let graph = Graph::new();
/// let mut writer = graph.writer();
/// for v in 0..1000 {
///     writer.push(Update::insert_edge(0, v))?;
/// }
/// let receipt = writer.flush()?;
/// assert_eq!((receipt.applied, receipt.refused), (999, 1)); // 0–0 is a self loop
/// # Ok::<(), shardgraph::StoreError>(())
/// ```
pub struct Writer<V: Value = (), E: Value = ()> {
    engine: Arc<Engine<V, E>>,
    batch: Vec<Update<V, E>>,
    /// The batches sent since the last flush that `receipt` does not cover yet, oldest first.
    tickets: VecDeque<Ticket>,
    receipt: Receipt,
    /// Set once an update has been turned away or lost, after which every flush fails.
    error: Option<StoreError>,
}

impl<V: Value, E: Value> Writer<V, E> {
    pub(crate) fn new(engine: Arc<Engine<V, E>>) -> Self {
        Self {
            batch: Vec::new(),
            engine,
            tickets: VecDeque::new(),
            receipt: Receipt::default(),
            error: None,
        }
    }

    /// Buffers an update. If that fills the buffer, sends it, waiting while the queue is full.
    ///
    /// # Errors
    /// Only if the store is closed or has failed. A refusal goes in the next receipt.
    #[inline(always)]
    pub fn push(&mut self, update: Update<V, E>) -> Result<(), StoreError> {
        if let Err(error) = self.engine.shared.live.health.check_open() {
            return Err(self.fail(error));
        }
        self.batch.push(update);
        if self.batch.len() < self.engine.batch_size {
            return Ok(());
        }
        self.send_full().map_err(|error| self.fail(error))
    }

    #[cold]
    fn fail(&mut self, error: StoreError) -> StoreError {
        self.error.insert(error).clone()
    }

    #[inline(never)]
    fn send_full(&mut self) -> Result<(), StoreError> {
        let ticket = self.engine.submit_streamed(mem::take(&mut self.batch))?;
        self.tickets.push_back(ticket);
        // Fetched only after the wait, when a commit has returned some.
        self.batch = self.engine.spare_batch();
        while let Some(ticket) = self.tickets.pop_front_if(|ticket| ticket.is_ready()) {
            self.receipt.append(ticket.wait()?);
        }
        Ok(())
    }

    /// Sends what is buffered and waits until all that was pushed is committed. The receipt covers
    /// the updates since the last flush.
    ///
    /// # Errors
    /// If the store has failed, or was closed before all of the updates were sent.
    pub fn flush(&mut self) -> Result<Receipt, StoreError> {
        let has_streamed = self.receipt.sequence > 0 || !self.tickets.is_empty();
        let batch = mem::take(&mut self.batch);
        if !batch.is_empty() {
            match self.engine.submit(batch) {
                Ok(ticket) => self.tickets.push_back(ticket),
                Err(error) => self.error = Some(error),
            }
        }
        while let Some(ticket) = self.tickets.pop_front() {
            match ticket.wait() {
                Ok(receipt) => self.receipt.append(receipt),
                Err(error) => self.error = Some(error),
            }
        }
        if has_streamed {
            self.engine.release_buffers();
        }
        trim_allocator_after(self.receipt.applied);
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        let shared = &self.engine.shared;
        let mut receipt = mem::take(&mut self.receipt);
        if receipt.sequence == 0 {
            shared.live.health.check_not_failed()?;
            receipt.epoch = shared.summary().epoch;
        }
        Ok(receipt)
    }
}

/// Pushes each update, and stops early if the store is closed or has failed. The next
/// [`flush`](Writer::flush) then gives the error.
impl<V: Value, E: Value> Extend<Update<V, E>> for Writer<V, E> {
    fn extend<I: IntoIterator<Item = Update<V, E>>>(&mut self, updates: I) {
        for update in updates {
            if self.push(update).is_err() {
                break;
            }
        }
    }
}

impl<V: Value, E: Value> Drop for Writer<V, E> {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

impl<V: Value, E: Value> fmt::Debug for Writer<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("buffered", &self.batch.len())
            .finish_non_exhaustive()
    }
}
