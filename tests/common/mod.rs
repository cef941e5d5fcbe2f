//! Helpers for all test binaries and benchmarks: the real graphs, their known figures, and the
//! command. Include it with `#[path = "../common/mod.rs"] mod common;`.

// Each binary uses its own part.
#![allow(dead_code)]

#[cfg(feature = "cli")]
pub(crate) mod command;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The path of a file under `../shared/data`, which must exist.
pub(crate) fn data(file: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let path = root.join("../shared/data").join(file);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The undirected graph in a file of any format.
#[cfg(feature = "io")]
pub(crate) fn load(path: impl AsRef<Path>) -> shardgraph::Snapshot {
    use shardgraph::io::{ReadOptions, Reader};

    let graph = shardgraph::Graph::new();
    let mut reader = Reader::open(path, &ReadOptions::new()).expect("a graph file");
    reader.load(&graph).expect("a well-formed file");
    graph.snapshot()
}

/// A row of `expected.tsv`.
#[derive(Clone, Debug)]
pub(crate) struct Expected {
    /// The graph's file, relative to the data directory.
    pub(crate) file: String,
    cells: BTreeMap<String, String>,
}

impl Expected {
    pub(crate) fn path(&self) -> PathBuf {
        data(&self.file)
    }

    /// The figure in a column, or `None` if its cell is empty.
    pub(crate) fn get(&self, column: &str) -> Option<u64> {
        let cell = &self.cells[column];
        (!cell.is_empty()).then(|| cell.parse().expect("a whole number"))
    }
}

/// All rows of `expected.tsv`.
pub(crate) fn expected() -> Vec<Expected> {
    let table = std::fs::read_to_string(data("expected.tsv")).expect("a readable table");
    let mut lines = table.lines().map(|line| line.split('\t').map(String::from));
    let columns = lines.next().expect("a header");
    let rows: Vec<_> = lines
        .map(|cells| {
            let cells: BTreeMap<_, _> = columns.clone().zip(cells).collect();
            let file = cells["file"].clone();
            Expected { file, cells }
        })
        .collect();
    assert!(!rows.is_empty(), "expected.tsv has no rows");
    rows
}
