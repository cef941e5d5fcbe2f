//! The graphs that are cut: each vertex stands for several of the original, and so may each edge.

use fastrand::Rng;

use crate::order::pattern::Pattern;
use crate::shard::NONE;

/// A symmetric graph in compressed rows, which are in no particular order.
#[derive(Clone)]
pub(super) struct Weighted {
    /// Row `v` is `targets[starts[v]..starts[v + 1]]`.
    pub(super) starts: Vec<usize>,
    pub(super) targets: Vec<u32>,
    /// How many edges each target stands for. Empty if each stands for one.
    pub(super) strengths: Vec<u32>,
    /// How many vertices each vertex stands for.
    pub(super) weights: Vec<u32>,
}

impl Weighted {
    pub(super) fn with_capacity(vertices: usize, targets: usize) -> Self {
        let mut starts = Vec::with_capacity(vertices + 1);
        starts.push(0);
        Self {
            starts,
            targets: Vec::with_capacity(targets),
            strengths: Vec::new(),
            weights: Vec::with_capacity(vertices),
        }
    }

    /// Adds a vertex, whose row is the targets pushed since the last one.
    #[inline]
    pub(super) fn end_row(&mut self, weight: u32) {
        self.starts.push(self.targets.len());
        self.weights.push(weight);
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    /// The steps of one pass over the graph.
    pub(super) fn size(&self) -> usize {
        self.len() + self.targets.len()
    }

    pub(super) fn total_weight(&self) -> u32 {
        self.weights.iter().sum()
    }

    #[inline]
    pub(super) fn row(&self, v: u32) -> std::ops::Range<usize> {
        self.starts[v as usize]..self.starts[v as usize + 1]
    }

    #[inline]
    pub(super) fn neighbors(&self, v: u32) -> &[u32] {
        &self.targets[self.row(v)]
    }
}

/// A piece of the original graph.
pub(super) struct Part {
    pub(super) graph: Weighted,
    /// For each vertex, the first of the original vertices that it stands for.
    pub(super) names: Vec<u32>,
}

/// What is left of a part without some of its vertices.
#[derive(Default)]
pub(super) struct Remainder {
    /// Each is connected, and numbered breadth first.
    pub(super) large: Vec<Part>,
    /// The names in the components that are too small to cut, several components to a list.
    pub(super) small: Vec<Vec<u32>>,
}

impl Part {
    /// The graph with each set of `twins` as one vertex, and without the vertices `left_out`.
    pub(super) fn of(pattern: &Pattern, twins: &TwinSets, left_out: &[u32]) -> Self {
        let mut numbers = vec![0; pattern.len()];
        for &v in left_out {
            numbers[v as usize] = NONE;
        }
        for &twin in twins.next.iter().filter(|&&twin| twin != NONE) {
            numbers[twin as usize] = NONE;
        }
        let kept = |&v: &u32| numbers[v as usize] != NONE;
        let names: Vec<u32> = pattern.vertices().filter(kept).collect();
        for (number, &v) in (0..).zip(&names) {
            numbers[v as usize] = number;
        }
        let mut graph = Weighted::with_capacity(names.len(), 2 * pattern.edge_count());
        for &v in &names {
            let row = pattern.neighbors(v).iter().map(|&u| numbers[u as usize]);
            graph.targets.extend(row.filter(|&u| u != NONE));
            graph.end_row(twins.of(v).count() as u32);
        }
        Self { graph, names }
    }

    /// The components that remain without the vertices `removed`. Those of up to `small` vertices
    /// are only listed.
    pub(super) fn split(self, removed: &[u32], small: usize) -> Remainder {
        const REMOVED: u32 = NONE - 1;
        let mut numbers = vec![NONE; self.graph.len()];
        for &v in removed {
            numbers[v as usize] = REMOVED;
        }
        let mut components = Remainder::default();
        let mut queue = Vec::with_capacity(numbers.len());
        let mut graph = Weighted::with_capacity(numbers.len(), self.graph.targets.len());
        // From the end, where a breadth-first numbering has its outermost vertices.
        for root in (0..numbers.len()).rev() {
            if numbers[root] != NONE {
                continue;
            }
            numbers[root] = 0;
            queue.push(root as u32);
            while let Some(&v) = queue.get(graph.len()) {
                for &other in self.graph.neighbors(v) {
                    let number = &mut numbers[other as usize];
                    if *number == NONE {
                        *number = queue.len() as u32;
                        queue.push(other);
                    }
                    if *number != REMOVED {
                        graph.targets.push(*number);
                    }
                }
                graph.end_row(self.graph.weights[v as usize]);
            }
            let names = queue.drain(..).map(|v| self.names[v as usize]);
            match components.small.last_mut() {
                _ if graph.len() > small => components.large.push(Self {
                    graph: graph.clone(),
                    names: names.collect(),
                }),
                Some(list) if list.len() + graph.len() <= small => list.extend(names),
                _ => components.small.push(names.collect()),
            }
            graph.starts.truncate(1);
            graph.targets.clear();
            graph.weights.clear();
        }
        components
    }
}

/// The sets of vertices that are adjacent and have the same other neighbours, as the unknowns at
/// one point of a mesh do. No good separator parts them, so they are cut as one (Ashcraft).
pub(super) struct TwinSets {
    /// The next higher vertex of the same set, or `NONE`.
    next: Vec<u32>,
}

impl TwinSets {
    pub(super) fn find(pattern: &Pattern) -> Self {
        let scramble = |v: u32| Rng::with_seed(v.into()).u64(..);
        let checksum = |v| {
            let row = pattern.neighbors(v).iter();
            row.fold(scramble(v), |sum, &u| sum.wrapping_add(scramble(u)))
        };
        let checksums: Vec<u64> = pattern.vertices().map(checksum).collect();
        let next = pattern.vertices().map(|v| {
            let is_twin = |&twin: &u32| {
                checksums[twin as usize] == checksums[v as usize] && {
                    let ours = pattern.neighbors(v).iter().filter(|&&u| u != twin);
                    ours.eq(pattern.neighbors(twin).iter().filter(|&&u| u != v))
                }
            };
            let mut higher = pattern.split_neighbors(v).1.iter().copied();
            higher.find(is_twin).unwrap_or(NONE)
        });
        Self {
            next: next.collect(),
        }
    }

    /// The set that starts with `first`.
    pub(super) fn of(&self, first: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), |&v| {
            Some(self.next[v as usize]).filter(|&next| next != NONE)
        })
    }
}
