//! Joins the log to the store's commits, and owns the directory's two threads.

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle, ThreadId};

use crossbeam::channel::bounded;
use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::cutter::{Cutter, OnFailure};
use super::entry::Codec;
use super::log::LogThread;
use super::shared::Shared;
use crate::health::ignore_panic;
use crate::ingest::{Acknowledge, Journal};
use crate::io::checkpoint::NameTable;
use crate::{Graph, StoreError, Update, Value};

pub(super) struct Threads {
    shared: Arc<Shared>,
    /// The log's thread, which outlasts the other and then unlocks the directory. It is locked while
    /// it is joined, so that a second close waits as long as the first.
    log: Mutex<Option<JoinHandle<Result<(), String>>>>,
    log_id: ThreadId,
}

impl Threads {
    pub(super) fn start<V: Value, E: Value>(
        graph: &Graph<V, E>,
        shared: &Arc<Shared>,
        log: LogThread,
        slack: u64,
        on_failure: Option<OnFailure>,
    ) -> io::Result<Self> {
        let ((grow, grown), (end, ended)) = (bounded(1), bounded::<()>(0));
        let cutter = Cutter {
            slack,
            on_failure: on_failure.clone(),
            grown,
            ended,
        };
        let named = |name: &str| thread::Builder::new().name(name.into());
        let both = || (Arc::clone(shared), Arc::clone(&graph.engine.shared));

        let (ours, store) = both();
        let cutter =
            named("shardgraph-cut").spawn(move || cutter.run(&ours, || store.summary()))?;
        let (ours, store) = both();
        let log = named("shardgraph-log").spawn(move || {
            let failed = |cause: &str| {
                let error = store.fail(cause.into()).into();
                ignore_panic(|| on_failure.iter().for_each(|tell| tell(&error)));
            };
            let outcome = log.run(&ours.log, || _ = grow.try_send(()), failed);
            drop((grow, end));
            // Only the caller's `on_failure` can have made it panic.
            let _ = cutter.join();
            ours.unlock();
            outcome
        })?;
        Ok(Self {
            shared: Arc::clone(shared),
            log_id: log.thread().id(),
            log: Mutex::new(Some(log)),
        })
    }

    fn is_log(&self) -> bool {
        thread::current().id() == self.log_id
    }

    fn stop(&self) -> Result<(), String> {
        self.shared.close();
        // A waker can drop the last handle on the log's own thread, which then ends by itself.
        if self.is_log() {
            return Ok(());
        }
        let mut log = self.log.lock();
        let outcome = log.take().map_or(Ok(Ok(())), JoinHandle::join);
        outcome.unwrap_or_else(|_| Err("the log's thread has failed".into()))
    }
}

pub(super) struct Logger<V, E, N> {
    pub(super) codec: Codec<V, E, N>,
    pub(super) threads: Threads,
}

impl<V, E, N> Journal<V, E> for Logger<V, E, N>
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
    N: NameTable + Send + Sync,
{
    fn encode(&self, updates: &[Update<V, E>], entry: &mut Vec<u8>) -> Result<(), StoreError> {
        let encoded = self.codec.encode(updates, entry);
        encoded.map_err(|cause| StoreError::Unloggable { cause })
    }

    fn append(&self, epoch: u64, entries: &mut dyn Iterator<Item = &[u8]>) -> Result<(), String> {
        let entries: Vec<_> = entries.collect();
        self.threads.shared.log.append(epoch, &entries)
    }

    fn has_room(&self) -> bool {
        self.threads.shared.log.has_room()
    }

    fn when_durable(&self, epoch: u64, done: Acknowledge) {
        self.threads.shared.log.release(epoch, done);
    }

    fn is_own_thread(&self) -> bool {
        self.threads.is_log()
    }

    fn close(&self) -> Result<(), String> {
        self.threads.stop()
    }
}
