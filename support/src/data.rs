//! The real graphs, and their known figures.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use shardgraph::io::{ReadOptions, Reader, Record};

/// The path of a file under `../shared/data`, which must exist.
pub fn data(file: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let path = root.join("../../shared/data").join(file);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The undirected graph in a file of any format.
pub fn read_graph(path: impl AsRef<Path>) -> shardgraph::Snapshot {
    let graph = shardgraph::Graph::new();
    let mut reader = Reader::open(path, &ReadOptions::new()).expect("a graph file");
    reader.load(&graph).expect("a well-formed file");
    graph.snapshot()
}

/// A row of `expected.tsv`.
#[derive(Clone, Debug)]
pub struct Expected {
    /// The graph's file, relative to the data directory.
    pub file: String,
    cells: BTreeMap<String, String>,
}

impl Expected {
    pub fn path(&self) -> PathBuf {
        data(&self.file)
    }

    /// The figure in a column, or `None` if its cell is empty.
    pub fn get(&self, column: &str) -> Option<u64> {
        let cell = &self.cells[column];
        (!cell.is_empty()).then(|| cell.parse().expect("a whole number"))
    }
}

/// All rows of `expected.tsv`.
pub fn expected() -> Vec<Expected> {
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

/// The records of a file under `../shared/data`, in its own order.
pub fn records_of(file: &str) -> Vec<Record> {
    let reader = Reader::open(data(file), &ReadOptions::new()).unwrap();
    reader.flat_map(Result::unwrap).collect()
}
