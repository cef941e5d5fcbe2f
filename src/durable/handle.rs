//! An open directory as its owner sees it.

use std::fmt;
use std::sync::Arc;

use super::error::{DurableError, Result};
use super::keys::{Key, Sending};
use super::report::{Recovery, Status};
use super::shared::{Shared, failure};
use crate::{Graph, Receipt, StoreError, Update, Value};

/// A graph with its open directory.
///
/// The graph stays durable if this is dropped: the directory is closed with the graph, by
/// [`Graph::close`] or with its last handle, of which this is one.
pub struct Durable<V = (), E = ()> {
    graph: Graph<V, E>,
    pub(crate) shared: Arc<Shared>,
    recovery: Recovery,
}

impl<V: Value, E: Value> Durable<V, E> {
    pub(super) fn new(graph: Graph<V, E>, shared: Arc<Shared>, recovery: Recovery) -> Self {
        Self {
            graph,
            shared,
            recovery,
        }
    }

    /// The graph that was opened.
    #[must_use]
    pub fn graph(&self) -> &Graph<V, E> {
        &self.graph
    }

    /// What opening the directory found.
    #[must_use]
    pub fn recovery(&self) -> &Recovery {
        &self.recovery
    }

    /// The present figures. It never waits for the disk.
    #[must_use]
    pub fn status(&self) -> Status {
        self.shared.status()
    }

    /// Waits until every update that a read could have seen is synced.
    ///
    /// # Errors
    /// If the store is closed or has failed.
    pub fn sync(&self) -> std::result::Result<(), StoreError> {
        self.graph.health()?;
        // A point read can see an epoch before the summary does, but not before a snapshot.
        let epoch = self.graph.background_snapshot()?.epoch();
        self.shared.log.sync(epoch).map_err(failure)
    }

    /// Saves a checkpoint and cuts the log now, which otherwise happens by itself. Ingestion goes on
    /// meanwhile.
    ///
    /// # Errors
    /// If the checkpoint cannot be saved, which leaves the log as good as it was, or if the store is
    /// closed or has failed.
    pub fn checkpoint(&self) -> Result<()> {
        self.graph.health()?;
        self.shared.checkpoint()
    }

    /// Commits a batch and waits for its receipt, unless one was committed under this key before, in
    /// this process or an earlier one. The answer is then that batch's receipt, whatever `updates` is.
    ///
    /// Only the [latest keys](super::Directory::key_memory) are remembered.
    ///
    /// # Errors
    /// If the key is empty or longer than 255 bytes, and as for [`Graph::submit`].
    pub fn submit_once(
        &self,
        key: &str,
        updates: impl IntoIterator<Item = Update<V, E>>,
    ) -> Result<Receipt> {
        let key = Key::new(key, 0).ok_or(DurableError::BadKey)?;
        let updates = updates.into_iter().collect();
        let commit = || self.graph.engine.submit_noted(updates, key.note())?.wait();
        match self.shared.keys.once(&key, commit)? {
            Sending::First(receipt)
            | Sending::Repeated(receipt)
            | Sending::Conflicting(receipt) => Ok(receipt),
        }
    }
}

impl<V, E> Clone for Durable<V, E> {
    fn clone(&self) -> Self {
        Self {
            graph: self.graph.clone(),
            shared: Arc::clone(&self.shared),
            recovery: self.recovery.clone(),
        }
    }
}

impl<V, E> fmt::Debug for Durable<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Durable")
            .field("path", &self.shared.disk.root())
            .finish_non_exhaustive()
    }
}
