//! The checkpoint that a log continues, and when it is time for the next.

use std::io::{self, Seek, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::disk::Disk;
use super::error::{At, Result};
use super::generation::Generation;
use super::keys::{Key, Keys};
use super::manifest::{Manifest, types};
use crate::io::checkpoint::{self, NameTable};
use crate::{Graph, Receipt, Snapshot, Summary, Value};

/// About what the log takes to insert a vertex or an edge without a value.
const LOG_BYTES_PER_ITEM: u64 = 16;

#[derive(Clone, Copy)]
pub(super) struct Base {
    pub(super) generation: Generation,
    pub(super) epoch: u64,
    pub(super) sequence: u64,
    pub(super) bytes: u64,
    /// Its vertices and edges.
    items: u64,
}

fn items(summary: &Summary) -> u64 {
    summary.vertices as u64 + summary.edges as u64
}

/// Fails once `is_wanted` says no, so that closing need not wait for a whole checkpoint.
struct WhileWanted<'a> {
    output: &'a mut dyn Write,
    is_wanted: &'a dyn Fn() -> bool,
}

impl Write for WhileWanted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !(self.is_wanted)() {
            return Err(io::Error::other("the graph is closed"));
        }
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

impl Base {
    /// Saves the manifest and then the checkpoint, whose name makes both count.
    pub(super) fn save<V, E, N>(
        disk: &dyn Disk,
        generation: Generation,
        (snapshot, names): (&Snapshot<V, E>, &N),
        [epoch, sequence]: [u64; 2],
        keys: Vec<(Key, Receipt)>,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Self>
    where
        V: Value + Serialize + DeserializeOwned,
        E: Value + Serialize + DeserializeOwned,
        N: NameTable,
    {
        let manifest = Manifest {
            types: types::<V, E, N>(),
            epoch,
            sequence,
            keys,
        };
        manifest.save(disk, generation)?;
        let name = generation.checkpoint();
        let bytes = disk.publish(&name, |output| {
            checkpoint::write_for_log(&mut WhileWanted { output, is_wanted }, snapshot, names)
        });
        Ok(Self {
            generation,
            epoch,
            sequence,
            bytes: bytes.at(disk.path(&name))?,
            items: items(&snapshot.summary()),
        })
    }

    pub(super) fn load<V, E, N>(
        disk: &dyn Disk,
        generation: Generation,
        (graph, names): (&Graph<V, E>, &N),
        keys: &Keys,
    ) -> Result<Self>
    where
        V: Value + DeserializeOwned,
        E: Value + DeserializeOwned,
        N: NameTable,
    {
        let manifest = Manifest::load(disk, generation, types::<V, E, N>())?;
        let name = generation.checkpoint();
        let path = disk.path(&name);
        let mut file = disk.open(&name).at(&path)?;
        checkpoint::read(&mut file, graph, names).at(&path)?;
        for (key, receipt) in manifest.keys {
            keys.settle(key, receipt);
        }
        Ok(Self {
            generation,
            epoch: manifest.epoch,
            sequence: manifest.sequence,
            bytes: file.stream_position().at(&path)?,
            items: items(&graph.summary()),
        })
    }

    /// Whether this and its log are larger than twice the graph, plus `slack`.
    ///
    /// A checkpoint thus always follows as much logging, or as much removing, as it costs. A graph
    /// that only grows needs none, since its log is no larger than it must be.
    pub(super) fn is_outgrown(&self, log_bytes: u64, graph: &Summary, slack: u64) -> bool {
        // Only a checkpoint tells what values and names take. They go as their owners do.
        let share = (items(graph) + 1) as f64 / (self.items + 1) as f64;
        let size = LOG_BYTES_PER_ITEM * items(graph) + (self.bytes as f64 * share.min(1.0)) as u64;
        self.bytes + log_bytes > slack.saturating_add(2 * size)
    }
}
