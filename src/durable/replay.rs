//! Applies the segments that follow a checkpoint to the graph.
//!
//! Logged batches are run together into large ones, since the same updates in the same order give
//! the same graph. One with a key stays by itself, as its receipt has to be worked out again.

use std::collections::VecDeque;
use std::mem;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::base::Base;
use super::disk::Disk;
use super::entry::{Codec, Unreadable};
use super::error::{DurableError, Result};
use super::generation::Generation;
use super::keys::{Key, Keys};
use super::log::{End, SegmentReader, take_epoch};
use super::manifest::MAX_COUNT;
use crate::io::checkpoint::NameTable;
use crate::{Graph, Receipt, Ticket, Update, Value};

/// A batch is submitted once it has this many updates.
const BATCH_UPDATES: usize = 1 << 14;

/// The receipts that may be outstanding. It is more than a queue holds, so nobody waits here.
const MAX_TICKETS: usize = 1024;

pub(super) struct Replay<'a, V, E, N> {
    graph: &'a Graph<V, E>,
    codec: &'a Codec<V, E, N>,
    keys: &'a Keys,
    base: Base,
    batch: Vec<Update<V, E>>,
    /// With its key, a batch has the epoch and the sequence that the log gave it.
    tickets: VecDeque<(Ticket, Option<Logged>)>,
    /// The batches in the total order before the next entry, once a segment has said so.
    read: Option<u64>,
    /// The last epoch and the last batch that the graph has been given.
    pub(super) epoch: u64,
    pub(super) sequence: u64,
    pub(super) updates: u64,
    pub(super) log_bytes: u64,
    /// The segment that is being read.
    pub(super) generation: Generation,
}

impl<'a, V, E, N> Replay<'a, V, E, N>
where
    V: Value + Serialize + DeserializeOwned,
    E: Value + Serialize + DeserializeOwned,
    N: NameTable,
{
    pub(super) fn new(
        graph: &'a Graph<V, E>,
        codec: &'a Codec<V, E, N>,
        keys: &'a Keys,
        base: Base,
    ) -> Self {
        Self {
            graph,
            codec,
            keys,
            base,
            batch: Vec::new(),
            tickets: VecDeque::new(),
            read: None,
            epoch: base.epoch,
            sequence: base.sequence,
            updates: 0,
            log_bytes: 0,
            generation: base.generation,
        }
    }

    /// Applies the segments up to `last`. After damage, the graph holds all that came before it.
    pub(super) fn run(&mut self, disk: &dyn Disk, last: Generation) -> Result<End> {
        let end = loop {
            let end = self.segment(disk, self.generation >= last);
            if end.is_err() || self.generation >= last {
                break end;
            }
            self.generation = self.generation.next();
        };
        self.submit(None)?;
        self.settle(0)?;
        end
    }

    fn segment(&mut self, disk: &dyn Disk, is_last: bool) -> Result<End> {
        let path = disk.path(&self.generation.segment());
        let damaged = |offset, cause| DurableError::DamagedLog {
            path: path.clone(),
            offset,
            cause,
        };
        let mut reader = SegmentReader::open(disk, self.generation)?;
        let start = reader.sequence();
        if self
            .read
            .map_or(start > self.base.sequence, |read| start != read)
        {
            return Err(damaged(
                0,
                "it does not begin where the file before it ends",
            ));
        }
        self.read = Some(start);

        let mut frame = Vec::new();
        while let Some(offset) = reader.next_frame(&mut frame)? {
            let (mut epochs, mut entries) = (&frame[..], Vec::new());
            let unreadable = |why| match why {
                Unreadable::Malformed => damaged(offset, "a frame is malformed"),
                Unreadable::Mismatch(cause) => DurableError::Mismatch {
                    path: path.clone(),
                    cause,
                },
            };
            while !epochs.is_empty() {
                let epoch =
                    take_epoch(&mut epochs, &mut entries).filter(|&epoch| epoch < MAX_COUNT);
                let epoch = epoch.ok_or_else(|| unreadable(Unreadable::Malformed))?;
                for entry in &entries {
                    self.entry(epoch, entry, unreadable)?;
                }
                // An epoch may have no batch.
                self.epoch = self.epoch.max(epoch);
            }
        }

        let end = reader.finish()?;
        self.log_bytes += end.offset;
        if !is_last && end.torn_bytes > 0 {
            return Err(damaged(
                end.offset,
                "a frame that had been synced fails its checksum",
            ));
        }
        if is_last && self.read < Some(self.base.sequence) {
            return Err(damaged(end.offset, "it ends before its checkpoint does"));
        }
        Ok(end)
    }

    fn entry(
        &mut self,
        epoch: u64,
        mut entry: &[u8],
        unreadable: impl Fn(Unreadable) -> DurableError,
    ) -> Result<()> {
        let malformed = || unreadable(Unreadable::Malformed);
        let sequence = self
            .read
            .and_then(|read| read.checked_add(1))
            .ok_or_else(malformed)?;
        self.read = Some(sequence);
        if sequence <= self.base.sequence {
            return Ok(());
        }
        let key = Key::take(&mut entry)
            .filter(|_| epoch >= self.epoch)
            .ok_or_else(malformed)?;
        if key.is_some() {
            self.submit(None)?;
        }
        let before = self.batch.len();
        if before == 0 {
            self.batch.reserve(entry.len().min(BATCH_UPDATES));
        }
        if let Err(why) = self.codec.decode(entry, &mut self.batch) {
            self.batch.truncate(before);
            return Err(unreadable(why));
        }
        (self.epoch, self.sequence) = (epoch, sequence);
        self.updates += (self.batch.len() - before) as u64;
        if key.is_some() || self.batch.len() >= BATCH_UPDATES {
            self.submit(key.map(|key| (key, [epoch, sequence])))?;
        }
        Ok(())
    }

    fn submit(&mut self, keyed: Option<(Key, [u64; 2])>) -> Result<()> {
        if keyed.is_some() || !self.batch.is_empty() {
            let ticket = self.graph.submit(mem::take(&mut self.batch))?;
            self.tickets.push_back((ticket, keyed));
        }
        self.settle(MAX_TICKETS)
    }

    /// Waits for all but the last `spared` receipts.
    fn settle(&mut self, spared: usize) -> Result<()> {
        let due = self.tickets.len().saturating_sub(spared);
        for (ticket, keyed) in self.tickets.drain(..due) {
            let receipt = ticket.wait()?;
            if let Some((key, [epoch, sequence])) = keyed {
                let receipt = Receipt {
                    epoch,
                    sequence,
                    ..receipt
                };
                self.keys.settle(key, receipt);
            }
        }
        Ok(())
    }
}

/// A key, with the epoch and the sequence of its batch.
type Logged = (Key, [u64; 2]);
