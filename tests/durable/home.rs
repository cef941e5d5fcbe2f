//! A directory to open graphs on.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use shardgraph::Graph;
use shardgraph::durable::{Directory, Durable, DurableError};
use shardgraph::io::{Labels, checkpoint};
use shardgraph::values::Count;
use tempfile::TempDir;

pub(crate) const FIRST_SEGMENT: &str = "0000000001.log";

/// The one graph with values that these tests compile.
pub(crate) type Counted = Graph<Count, Count>;

pub(crate) struct Home(pub(crate) TempDir);

pub(crate) fn plain() -> Graph {
    Graph::builder().shards(2).threads(1).build().unwrap()
}

pub(crate) fn counted(shards: usize) -> Counted {
    let builder = Graph::builder().shards(shards).threads(1).batch_size(50);
    builder.values().build().unwrap()
}

/// Equal for equal graphs with equal names.
pub(crate) fn content(graph: &Counted, labels: &Labels) -> Vec<u8> {
    let mut bytes = Vec::new();
    checkpoint::write(&mut bytes, &graph.snapshot(), labels).unwrap();
    bytes
}

impl Home {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn lock<V, E>(&self) -> Directory<V, E> {
        Directory::lock(&self.0).unwrap()
    }

    pub(crate) fn try_open(&self) -> Result<Durable, DurableError> {
        Directory::lock(&self.0)?.open(&plain(), &Labels::new())
    }

    pub(crate) fn open(&self) -> Durable {
        self.try_open().unwrap()
    }

    pub(crate) fn open_counted(&self, shards: usize) -> (Durable<Count, Count>, Labels) {
        let (directory, labels) = (
            self.lock().merging_edges().merging_vertices(),
            Labels::new(),
        );
        (directory.open(&counted(shards), &labels).unwrap(), labels)
    }

    /// Each file's content, by its name.
    pub(crate) fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(&self.0).unwrap().map(Result::unwrap);
        let read = |entry: fs::DirEntry| {
            Some((
                entry.file_name().into_string().unwrap(),
                fs::read(entry.path()).ok()?,
            ))
        };
        entries.filter_map(read).collect()
    }

    /// What a kill would leave now.
    pub(crate) fn copy(&self) -> Self {
        let copy = Self::new();
        for (name, content) in self.files() {
            fs::write(copy.path(&name), content).unwrap();
        }
        copy
    }
}
