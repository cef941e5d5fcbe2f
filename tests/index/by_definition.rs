//! What the definitions say, worked out with no regard for speed.

use std::collections::{BTreeMap, HashMap};

use shardgraph::{Snapshot, Value, VertexId};

/// A graph of a few vertices, whose subsets are bit masks over `ids`.
pub(crate) struct Subsets {
    ids: Vec<VertexId>,
    neighbors: Vec<u32>,
}

impl Subsets {
    pub(crate) fn of<V: Value>(snapshot: &Snapshot<V, ()>) -> Self {
        let mut ids: Vec<_> = snapshot.vertices().collect();
        ids.sort_unstable();
        let mask = |&v: &VertexId| {
            snapshot
                .neighbors(v)
                .map(|u| 1 << ids.binary_search(&u).unwrap())
                .sum()
        };
        Self {
            neighbors: ids.iter().map(mask).collect(),
            ids,
        }
    }

    /// For each vertex, the best least degree of any set that holds it.
    pub(crate) fn core_numbers(&self) -> BTreeMap<VertexId, u32> {
        let core = |at: usize| {
            let holding = self.all().filter(|set| set >> at & 1 == 1);
            holding.map(|set| self.least_degree(set)).max().unwrap()
        };
        self.ids
            .iter()
            .enumerate()
            .map(|(at, &id)| (id, core(at)))
            .collect()
    }

    /// Influence and members of every community, best first.
    pub(crate) fn communities(
        &self,
        k: u32,
        weight: impl Fn(VertexId) -> f64,
        merge_ties: bool,
    ) -> Vec<(f64, Vec<VertexId>)> {
        let ranks: Vec<_> = self.ids.iter().map(|&id| (weight(id), id)).collect();
        let by_rank = |a: &(f64, u64), b: &(f64, u64)| a.partial_cmp(b).unwrap();
        let cohesive: Vec<_> = (self.all())
            .filter(|&set| self.least_degree(set) >= k && self.is_connected(set))
            .map(|set| {
                (
                    self.members(set)
                        .map(|at| ranks[at])
                        .min_by(by_rank)
                        .unwrap(),
                    set,
                )
            })
            .collect();
        let mut maximal = cohesive.clone();
        maximal.retain(|&(rank, set)| {
            !cohesive.iter().any(|&(theirs, other)| {
                let tied = theirs == rank || (merge_ties && theirs.0 == rank.0);
                tied && other != set && other & set == set
            })
        });
        maximal.sort_by(|a, b| by_rank(&b.0, &a.0));
        let ids = |set| self.members(set).map(|at| self.ids[at]).collect();
        maximal
            .into_iter()
            .map(|((weight, _), set)| (weight, ids(set)))
            .collect()
    }

    fn all(&self) -> impl Iterator<Item = u32> {
        1..1 << self.ids.len()
    }

    fn members(&self, set: u32) -> impl Iterator<Item = usize> {
        (0..self.ids.len()).filter(move |at| set >> at & 1 == 1)
    }

    fn least_degree(&self, set: u32) -> u32 {
        self.members(set)
            .map(|at| (self.neighbors[at] & set).count_ones())
            .min()
            .unwrap()
    }

    fn is_connected(&self, set: u32) -> bool {
        let grow = |reached, _| {
            self.members(reached)
                .fold(reached, |all, at| all | self.neighbors[at] & set)
        };
        self.members(set).fold(1 << set.trailing_zeros(), grow) == set
    }
}

/// How many neighbours each vertex of `order` has later in it.
pub(crate) fn later_neighbors<V: Value>(
    snapshot: &Snapshot<V, ()>,
    order: &[VertexId],
) -> Vec<u32> {
    let places: HashMap<_, _> = order.iter().copied().zip(0_usize..).collect();
    assert_eq!(places.len(), order.len(), "a vertex is listed twice");
    let later = |v| {
        snapshot
            .neighbors(v)
            .filter(|u| places.get(u) > places.get(&v))
            .count()
    };
    order.iter().map(|&v| later(v) as u32).collect()
}

/// Checks that `order` is a degeneracy order and, with it, that `core` gives the core numbers: the
/// order shows that none is too low, and each vertex's support that none is too high.
#[track_caller]
pub(crate) fn certify_cores<V: Value>(
    snapshot: &Snapshot<V, ()>,
    order: &[VertexId],
    core: impl Fn(VertexId) -> Option<u32>,
) {
    assert_eq!(order.len(), snapshot.vertex_count());
    assert!(order.is_sorted_by_key(|&v| core(v)));
    for (&v, later) in order.iter().zip(later_neighbors(snapshot, order)) {
        let own = core(v).unwrap();
        let support = snapshot
            .neighbors(v)
            .filter(|&u| core(u) >= Some(own))
            .count();
        assert!(later <= own && own as usize <= support, "vertex {v}");
    }
}
