//! The same PageRank and BFS on a snapshot's dense view and on a static CSR.

use shardgraph::{Dense, Graph, Snapshot};

use crate::report::Target::{self, AtMost};
use crate::report::{alternate, row, seconds, time_row};
use crate::stores::filled;
use crate::workload::Workload;

trait Adjacency: Copy {
    fn bound(self) -> usize;
    fn indices(self) -> impl Iterator<Item = u32>;
    fn neighbor_count(self, index: u32) -> usize;
    fn neighbors(self, index: u32) -> impl Iterator<Item = u32>;
}

impl Adjacency for Dense<'_> {
    fn bound(self) -> usize {
        self.bound()
    }

    #[inline]
    fn indices(self) -> impl Iterator<Item = u32> {
        self.indices()
    }

    #[inline]
    fn neighbor_count(self, index: u32) -> usize {
        self.neighbor_count(index)
    }

    #[inline]
    fn neighbors(self, index: u32) -> impl Iterator<Item = u32> {
        self.neighbors(index)
    }
}

/// A compressed sparse row copy of a snapshot, under the same indices.
pub(crate) struct Csr {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Csr {
    pub(crate) fn copy(snapshot: &Snapshot) -> Self {
        let dense = snapshot.dense();
        let mut starts = Vec::with_capacity(dense.bound() + 1);
        let mut targets = Vec::with_capacity(2 * snapshot.edge_count());
        for index in dense.indices() {
            starts.resize(index as usize + 1, targets.len() as u32);
            dense.neighbors(index).for_each(|other| targets.push(other));
        }
        starts.resize(dense.bound() + 1, targets.len() as u32);
        Self { starts, targets }
    }

    fn row(&self, index: u32) -> &[u32] {
        &self.targets
            [self.starts[index as usize] as usize..self.starts[index as usize + 1] as usize]
    }
}

impl Adjacency for &Csr {
    fn bound(self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn indices(self) -> impl Iterator<Item = u32> {
        0..self.bound() as u32
    }

    #[inline]
    fn neighbor_count(self, index: u32) -> usize {
        self.row(index).len()
    }

    #[inline]
    fn neighbors(self, index: u32) -> impl Iterator<Item = u32> {
        self.row(index).iter().copied()
    }
}

/// One iteration, from each vertex's rank divided by its neighbour count to the same for the next.
#[inline(never)]
fn page_rank(graph: impl Adjacency, shares: &[f32]) -> Vec<f32> {
    const DAMPING: f32 = 0.85;
    let mut next = vec![0.0; graph.bound()];
    for index in graph.indices() {
        let incoming: f32 = graph
            .neighbors(index)
            .map(|other| shares[other as usize])
            .sum();
        let rank = 1.0 - DAMPING + DAMPING * incoming;
        next[index as usize] = rank / graph.neighbor_count(index) as f32;
    }
    next
}

#[inline(never)]
fn breadth_first(graph: impl Adjacency, source: u32) -> Vec<u32> {
    let mut depths = vec![u32::MAX; graph.bound()];
    let mut queue = vec![source];
    depths[source as usize] = 0;
    let mut head = 0;
    while let Some(&index) = queue.get(head) {
        head += 1;
        let depth = depths[index as usize] + 1;
        graph.neighbors(index).for_each(|other| {
            if depths[other as usize] == u32::MAX {
                depths[other as usize] = depth;
                queue.push(other);
            }
        });
    }
    depths
}

pub(crate) fn against_a_csr() {
    let graph = filled(Graph::new(), &Workload::Rmat.pairs());
    let snapshot = graph.snapshot();
    let (dense, csr) = (snapshot.dense(), &Csr::copy(&snapshot));
    let bytes = size_of_val(&*csr.starts) + size_of_val(&*csr.targets);
    row(
        "bytes per edge of a static `u32` CSR",
        bytes as f64 / snapshot.edge_count() as f64,
        Target::None,
        "with no ids",
    );

    let shares = vec![1.0; dense.bound()];
    let (ours, theirs) = (page_rank(dense, &shares), page_rank(csr, &shares));
    assert!(
        dense
            .indices()
            .all(|index| ours[index as usize] == theirs[index as usize])
    );
    let times = alternate([&mut || seconds(|| page_rank(dense, &shares)), &mut || {
        seconds(|| page_rank(csr, &shares))
    }]);
    time_row(
        "a PageRank iteration, over that on the CSR",
        times,
        AtMost(1.8),
    );

    let source = dense
        .index_of(snapshot.summary().max_degree.unwrap().vertex)
        .unwrap();
    assert!(breadth_first(dense, source) == breadth_first(csr, source));
    let times = alternate([
        &mut || seconds(|| breadth_first(dense, source)),
        &mut || seconds(|| breadth_first(csr, source)),
    ]);
    time_row("a BFS, over that on the CSR", times, AtMost(1.5));
}
