//! A process's handle on the cluster: joining, submitting and leaving.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::alarm::Alarm;
use super::batch::{self, Batch};
use super::error::{ClusterError, Fault, Result};
use super::host::{self, Hosts};
use super::mesh::Letter;
use super::protocol::{Question, Request};
use super::settings::Settings;
use crate::shard::Partition;
use crate::{Receipt, Update};

/// One process's handle on a graph that is spread over several. Any of its threads may use it.
///
/// End with [`close`](Self::close). Dropping an open handle [aborts](Self::abort) the cluster, because
/// a part of the graph goes with it.
pub struct Cluster {
    hosts: Hosts,
    process: usize,
    threads: usize,
    is_closed: AtomicBool,
}

/// The claim to a batch's receipt. The batch is committed whether or not it is waited for.
#[derive(Debug)]
pub struct ClusterTicket {
    receipt: mpsc::Receiver<Receipt>,
    alarm: Arc<Alarm>,
}

impl ClusterTicket {
    /// Waits until every shard has committed the batch.
    ///
    /// # Errors
    /// If the cluster failed first.
    pub fn wait(self) -> Result<Receipt> {
        self.receipt.recv().map_err(|_| self.alarm.cause())
    }
}

/// What one process has asked of the network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The bytes that it has sent to the others, with timely's own but without TCP's.
    pub bytes_sent: u64,
    /// The times that all workers have waited for each other.
    pub exchanges: u64,
}

impl Cluster {
    /// The most updates in a batch.
    pub const MAX_BATCH: usize = batch::MAX_BATCH;

    /// Waits for all other processes, and starts this one's share of an empty graph.
    ///
    /// # Errors
    /// If the settings are invalid, or a process is absent or has another version, thread count, job
    /// or secret.
    pub fn join(settings: Settings) -> Result<Self> {
        Ok(Self {
            process: settings.process,
            threads: settings.threads,
            is_closed: AtomicBool::new(false),
            hosts: host::start(settings)?,
        })
    }

    /// This process's place in the list of addresses.
    #[must_use]
    pub fn process(&self) -> usize {
        self.process
    }

    /// The number of processes.
    #[must_use]
    pub fn processes(&self) -> usize {
        self.partition().shards() / self.threads
    }

    /// The threads, and so the shards, of each process.
    #[must_use]
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// What this process has asked of the network so far.
    #[must_use]
    pub fn traffic(&self) -> Traffic {
        Traffic {
            bytes_sent: self.hosts.bytes_sent.load(Relaxed),
            exchanges: self.hosts.exchanges.load(Relaxed),
        }
    }

    /// Queues a batch, and waits only if the queue is full.
    ///
    /// # Errors
    /// If the batch is longer than [`MAX_BATCH`](Self::MAX_BATCH), in which case none of it is
    /// applied, or the cluster has failed.
    pub fn submit(&self, updates: impl IntoIterator<Item = Update>) -> Result<ClusterTicket> {
        let (mut updates, partition) = (updates.into_iter(), self.partition());
        let mut batch = Batch::new(partition, updates.size_hint().0);
        updates.try_for_each(|update| batch.push(&update, partition))?;
        self.commit(batch)
    }

    /// Waits until every process has called this, and returns their values in their order. Each
    /// process's n-th call meets the n-th of the others. With `()` it is a barrier.
    ///
    /// # Errors
    /// If the values are not of one type that postcard can carry, a process closes instead, or the
    /// cluster has failed.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, value: &T) -> Result<Vec<T>> {
        let unfit = |error| ClusterError::Invalid(format!("cannot gather the value: {error}"));
        let value = postcard::to_stdvec(value).map_err(unfit)?;
        let values = self.call(|reply| Request::Gather(value, reply))?;
        let read = |bytes: &Vec<u8>| postcard::from_bytes(bytes).map_err(unfit);
        values.iter().map(read).collect()
    }

    /// Tells, without waiting, whether the cluster is well.
    ///
    /// # Errors
    /// If a process has failed.
    pub fn check(&self) -> Result<()> {
        self.hosts.alarm.check()
    }

    /// Takes no more calls, serves the other processes until all have closed, and ends the threads.
    ///
    /// # Errors
    /// If a process failed before that.
    pub fn close(&self) -> Result<()> {
        if !self.is_closed.swap(true, Relaxed) {
            // It fails only if the alarm is raised.
            let _ = self.hosts.request(Request::Leave);
        }
        self.hosts.join();
        self.check()
    }

    /// Ends the cluster at once. Every process gets an error with this one's number and `reason`.
    pub fn abort(&self, reason: &str) {
        let reason = reason.chars().take(4096).collect();
        self.hosts.alarm.raise(self.process, Fault::GaveUp(reason));
        self.hosts.join();
    }

    pub(super) fn partition(&self) -> Partition {
        self.hosts.partition
    }

    fn request(&self, request: Request) -> Result<()> {
        if self.is_closed.load(Relaxed) {
            return Err(self.hosts.alarm.cause());
        }
        self.hosts.request(request)
    }

    fn call<T>(&self, request: impl FnOnce(mpsc::Sender<T>) -> Request) -> Result<T> {
        let (reply, replied) = mpsc::channel();
        self.request(request(reply))?;
        replied.recv().map_err(|_| self.hosts.alarm.cause())
    }

    pub(super) fn commit(&self, batch: Batch) -> Result<ClusterTicket> {
        let ((reply, receipt), alarm) = (mpsc::channel(), Arc::clone(&self.hosts.alarm));
        self.request(Request::Commit(batch, reply))?;
        Ok(ClusterTicket { receipt, alarm })
    }

    /// Puts a question to each worker, and returns the epoch and their answers.
    pub(super) fn ask<T: DeserializeOwned>(
        &self,
        questions: Vec<Question>,
    ) -> Result<(u64, Vec<T>)> {
        let reply = self.call(|reply| Request::Ask(questions, reply))?;
        Ok((
            reply.epoch,
            reply.letters.iter().map(Letter::head).collect(),
        ))
    }

    pub(super) fn ask_all<T: DeserializeOwned>(&self, question: Question) -> Result<(u64, Vec<T>)> {
        self.ask(vec![question; self.partition().shards()])
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.abort("it dropped its handle without closing it");
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("process", &self.process)
            .field("processes", &self.processes())
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
