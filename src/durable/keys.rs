//! The idempotency keys of the latest batches, with their receipts.
//!
//! A key is claimed before its batch is submitted, and settled once that is logged. So a second
//! sending either waits for the first or finds its receipt, and a checkpoint can wait for the
//! receipts of the batches in it. Keys are forgotten oldest first, to stay within their memory.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use crate::io::encoding::{put_number, put_sized, take_number, take_sized};
use crate::{Receipt, RefusedUpdate};

/// About 250,000 keys of the size of a UUID.
pub(crate) const DEFAULT_KEY_MEMORY: usize = 64 << 20;

const MAX_KEY_BYTES: usize = 255;

/// A key's share of both tables, with its receipt and the allocator's rounding.
const BYTES_BESIDE_KEY: usize = 224;

/// A caller's name for a batch, and a digest of what the caller sent under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(super) name: Arc<str>,
    pub(super) digest: u64,
}

impl Key {
    pub(crate) fn new(name: &str, digest: u64) -> Option<Self> {
        let name = (1..=MAX_KEY_BYTES)
            .contains(&name.len())
            .then(|| name.into())?;
        Some(Self { name, digest })
    }

    /// How the log's entry for the batch begins.
    pub(crate) fn note(&self) -> Vec<u8> {
        let mut note = Vec::new();
        put_sized(&mut note, self.name.as_bytes());
        put_number(&mut note, self.digest);
        note
    }

    /// How the entry for a batch without a key begins.
    pub(super) const NO_NOTE: [u8; 1] = [0];

    /// Reads a note, unless it is malformed.
    pub(super) fn take(entry: &mut &[u8]) -> Option<Option<Self>> {
        match take_sized(entry)? {
            [] => Some(None),
            name => Self::new(str::from_utf8(name).ok()?, take_number(entry)?).map(Some),
        }
    }
}

/// What became of a batch with a key.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Sending {
    First(Receipt),
    /// It had been committed before, with this receipt.
    Repeated(Receipt),
    /// The key belongs to a batch with another digest.
    Conflicting(Receipt),
}

#[derive(Default)]
struct Table {
    /// Each key's batch, as its place in the total order.
    sequences: HashMap<Arc<str>, u64>,
    settled: BTreeMap<u64, (Key, Receipt)>,
    bytes: usize,
    /// The keys whose batches are on their way, each with the count of the claims before it.
    claimed: HashMap<Arc<str>, u64>,
    claims: u64,
}

pub(crate) struct Keys {
    table: Mutex<Table>,
    unclaimed: Condvar,
    memory: usize,
}

/// Ends a claim, even if its commit fails or panics.
struct Claim<'a>(&'a Keys, &'a str);

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.0.table.lock().claimed.remove(self.1);
        self.0.unclaimed.notify_all();
    }
}

fn size(key: &Key, receipt: &Receipt) -> usize {
    BYTES_BESIDE_KEY + key.name.len() + receipt.refusals.len() * size_of::<RefusedUpdate>()
}

impl Table {
    fn forget(&mut self, sequence: u64) {
        if let Some((key, receipt)) = self.settled.remove(&sequence) {
            self.sequences.remove(&key.name);
            self.bytes -= size(&key, &receipt);
        }
    }
}

impl Keys {
    pub(crate) fn new(memory: usize) -> Self {
        Self {
            table: Mutex::default(),
            unclaimed: Condvar::new(),
            memory,
        }
    }

    /// Calls `commit` unless the key has a receipt. A commit that fails leaves the key free.
    pub(crate) fn once<E>(
        &self,
        key: &Key,
        commit: impl FnOnce() -> Result<Receipt, E>,
    ) -> Result<Sending, E> {
        let mut table = self.table.lock();
        self.unclaimed
            .wait_while(&mut table, |table| table.claimed.contains_key(&key.name));
        if let Some(sequence) = table.sequences.get(&key.name) {
            return Ok(match &table.settled[sequence] {
                (first, receipt) if first == key => Sending::Repeated(receipt.clone()),
                (_, receipt) => Sending::Conflicting(receipt.clone()),
            });
        }
        let earlier = table.claims;
        table.claimed.insert(Arc::clone(&key.name), earlier);
        table.claims += 1;
        drop(table);

        let _claim = Claim(self, &key.name);
        let receipt = commit()?;
        self.settle(key.clone(), receipt.clone());
        Ok(Sending::First(receipt))
    }

    pub(super) fn settle(&self, key: Key, receipt: Receipt) {
        let mut table = self.table.lock();
        // A log has a key twice if it was forgotten in between.
        if let Some(&earlier) = table.sequences.get(&key.name) {
            table.forget(earlier);
        }
        table.forget(receipt.sequence);
        table.bytes += size(&key, &receipt);
        table
            .sequences
            .insert(Arc::clone(&key.name), receipt.sequence);
        table.settled.insert(receipt.sequence, (key, receipt));
        while table.bytes > self.memory
            && let Some(&oldest) = table.settled.keys().next()
        {
            table.forget(oldest);
        }
    }

    /// The keys of the batches up to number `sequence`, which must have been applied.
    pub(super) fn up_to(&self, sequence: u64) -> Vec<(Key, Receipt)> {
        let mut table = self.table.lock();
        let claims = table.claims;
        self.unclaimed.wait_while(&mut table, |table| {
            table.claimed.values().any(|&claim| claim < claims)
        });
        let settled = table.settled.range(..=sequence);
        settled.map(|(_, settled)| settled.clone()).collect()
    }
}
