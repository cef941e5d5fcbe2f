//! Elimination and tree decompositions straight from their definitions.

use std::collections::{BTreeMap, BTreeSet};

use shardgraph::{Snapshot, VertexId};

/// A graph from which vertices are taken one by one.
pub struct Naive(pub BTreeMap<VertexId, BTreeSet<VertexId>>);

impl Naive {
    pub fn new(snapshot: &Snapshot) -> Self {
        Self(
            snapshot
                .vertices()
                .map(|v| (v, snapshot.neighbors(v).collect()))
                .collect(),
        )
    }

    pub fn degree(&self, v: VertexId) -> usize {
        self.0[&v].len()
    }

    /// The pairs of neighbours of `v` that are not joined, lower id first.
    pub fn missing(&self, v: VertexId) -> Vec<(VertexId, VertexId)> {
        let around = &self.0[&v];
        let pairs = around
            .iter()
            .flat_map(|a| around.difference(&self.0[a]).map(|&b| (*a, b)));
        pairs.filter(|(a, b)| a < b).collect()
    }

    /// Removes `v` without fill, and returns its neighbours.
    pub fn remove(&mut self, v: VertexId) -> BTreeSet<VertexId> {
        let around = self.0.remove(&v).expect("a vertex that remains");
        for other in &around {
            self.0.get_mut(other).unwrap().remove(&v);
        }
        around
    }

    /// Joins the neighbours of `v`, removes it, and returns them.
    pub fn eliminate(&mut self, v: VertexId) -> BTreeSet<VertexId> {
        for (a, b) in self.missing(v) {
            self.0.get_mut(&a).unwrap().insert(b);
            self.0.get_mut(&b).unwrap().insert(a);
        }
        self.remove(v)
    }
}

/// Asserts that `bags`, joined by `edges`, are a tree decomposition of `snapshot`.
pub fn assert_decomposes(
    snapshot: &Snapshot,
    bags: &[BTreeSet<VertexId>],
    edges: &[(usize, usize)],
) {
    // One edge fewer than bags, and no cycle, make a tree.
    assert_eq!(edges.len(), bags.len().saturating_sub(1));
    let mut parts = petgraph::unionfind::UnionFind::new(bags.len());
    assert!(
        edges.iter().all(|&(a, b)| parts.union(a, b)),
        "the bags form a cycle"
    );

    let covered: BTreeSet<VertexId> = bags.iter().flatten().copied().collect();
    assert_eq!(covered, snapshot.vertices().collect());
    for v in covered {
        let holders: Vec<_> = bags.iter().filter(|bag| bag.contains(&v)).collect();
        let links = edges
            .iter()
            .filter(|&&(a, b)| bags[a].contains(&v) && bags[b].contains(&v));
        assert_eq!(
            links.count(),
            holders.len() - 1,
            "the bags of {v} are not connected"
        );
        for other in snapshot.neighbors(v) {
            assert!(
                holders.iter().any(|bag| bag.contains(&other)),
                "no bag holds {v}-{other}"
            );
        }
    }
}

/// The treewidth by brute force over all sets of vertices. Bit `u` of `rows[v]` joins `u` and `v`.
pub fn treewidth(rows: &[u32]) -> usize {
    let members = |set: u32| (0..rows.len()).filter(move |v| set >> v & 1 == 1);
    // The least width at which each set can be eliminated first.
    let mut widths = vec![0; 1 << rows.len()];
    for set in 1..widths.len() as u32 {
        let with_last = |last: usize| {
            // Its neighbours by then are what it reaches through the set.
            let (mut reached, mut before) = (1 << last, 0);
            while reached != before {
                before = reached;
                reached = members(reached & set).fold(reached, |all, v| all | rows[v]);
            }
            widths[set as usize ^ 1 << last].max((reached & !set).count_ones())
        };
        widths[set as usize] = members(set).map(with_last).min().unwrap();
    }
    widths[widths.len() - 1] as usize
}
