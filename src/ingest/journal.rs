//! What a store needs of a log that makes it durable.

use crate::error::StoreError;
use crate::update::Update;

/// Answers an epoch's tickets. An error poisons the store.
pub(crate) type Acknowledge = Box<dyn FnOnce(Result<(), String>) + Send>;

/// Once a store has one, every write is a batch, and goes through here.
pub(crate) trait Journal<V, E>: Send + Sync {
    /// Appends a batch to its entry, on the thread that submits it. An error fails only that batch.
    fn encode(&self, updates: &[Update<V, E>], entry: &mut Vec<u8>) -> Result<(), StoreError>;

    /// Takes the entries of the next epoch, under the commit lock, before they are applied. An error
    /// poisons the store.
    fn append(&self, epoch: u64, entries: &mut dyn Iterator<Item = &[u8]>) -> Result<(), String>;

    /// Whether `append` would return without waiting.
    fn has_room(&self) -> bool;

    /// Called once for each epoch that was appended and then applied, in order, under the commit lock.
    /// `done` runs wakers, so it must be called later, on another thread.
    fn when_durable(&self, epoch: u64, done: Acknowledge);

    /// Whether this is the thread that calls `done`, which `close` waits for.
    fn is_own_thread(&self) -> bool;

    /// Called once, after the last epoch.
    fn close(&self) -> Result<(), String>;
}
