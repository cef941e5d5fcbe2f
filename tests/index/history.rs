//! Seeded random histories of a graph whose vertex values are small, often tied, weights.

use fastrand::Rng;
use shardgraph::{Graph, Snapshot, Update, VertexId};

pub(crate) type Weighted = Snapshot<u8, ()>;

/// The kind of graph that a history wanders around.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) vertices: u64,
    /// Insertions before the first step.
    pub(crate) edges: usize,
    pub(crate) largest_batch: usize,
    /// Whether a few vertices draw a third of all ends.
    pub(crate) hubs: bool,
}

impl Shape {
    /// Few enough vertices to try every subset.
    pub(crate) const TINY: Self = Self {
        vertices: 8,
        edges: 14,
        largest_batch: 8,
        hubs: false,
    };
    pub(crate) const DENSE: Self = Self {
        vertices: 30,
        edges: 160,
        largest_batch: 40,
        hubs: false,
    };
    pub(crate) const SPARSE: Self = Self {
        vertices: 90,
        edges: 130,
        largest_batch: 30,
        hubs: false,
    };
    /// So many pages that snapshots are compared in parallel, and steps on either side of the size
    /// at which an index rebuilds.
    pub(crate) const WIDE: Self = Self {
        vertices: 6000,
        edges: 9000,
        largest_batch: 300,
        hubs: false,
    };
    pub(crate) const HUBS: Self = Self {
        vertices: 400,
        edges: 2500,
        largest_batch: 60,
        hubs: true,
    };
}

pub(crate) struct History {
    rng: Rng,
    shape: Shape,
    graph: Graph<u8, ()>,
    /// Weights lie below this.
    weights: u8,
}

impl History {
    pub(crate) fn new(shape: Shape, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let builder = Graph::builder()
            .shards([1, 2, 7][rng.usize(..3)])
            .threads(1);
        let graph = builder.values::<u8, ()>().build().unwrap();
        let weights = [2, 5, 255][rng.usize(..3)];
        let mut history = Self {
            rng,
            shape,
            graph,
            weights,
        };
        let mut start: Vec<_> = (0..shape.edges).map(|_| history.insertion()).collect();
        start.extend((0..shape.vertices).map(|_| history.new_weight()));
        history.apply(start);
        history
    }

    pub(crate) fn snapshot(&self) -> Weighted {
        self.graph.snapshot()
    }

    /// Applies a single update, a batch, or several of those, and shows the result.
    pub(crate) fn step(&mut self) -> Weighted {
        loop {
            let size = if self.rng.bool() {
                1
            } else {
                self.rng.usize(2..=self.shape.largest_batch)
            };
            let snapshot = self.snapshot();
            let updates = (0..size).flat_map(|_| self.updates(&snapshot)).collect();
            self.apply(updates);
            if self.rng.u8(..4) > 0 {
                return self.snapshot();
            }
        }
    }

    fn apply(&self, updates: Vec<Update<u8, ()>>) {
        self.graph.submit(updates).unwrap().wait().unwrap();
    }

    fn updates(&mut self, now: &Weighted) -> Vec<Update<u8, ()>> {
        let u = self.vertex();
        // Sorted, since a snapshot lists neighbours differently in each run.
        let mut neighbors: Vec<_> = now.neighbors(u).collect();
        neighbors.sort_unstable();
        let v = self.rng.choice(neighbors.iter().copied()).unwrap_or(u);
        let crowded = now.edge_count() > self.shape.edges;
        let lasting = self.shape.hubs && neighbors.len() > 40;
        match self.rng.u8(..40) {
            0 if !lasting => vec![Update::remove_vertex(u)],
            1 => {
                let edges = neighbors.iter().map(|&v| Update::insert_edge(u, v));
                [Update::remove_vertex(u)]
                    .into_iter()
                    .chain(edges)
                    .collect()
            }
            2 => vec![Update::insert_vertex(u)],
            3 => vec![
                Update::set_direction_from(u, v),
                Update::insert_directed_edge(v, u),
            ],
            4 => vec![
                Update::reverse_direction(u, v),
                Update::make_undirected(u, v),
            ],
            5..12 => vec![self.new_weight()],
            12..20 => vec![Update::remove_edge(u, v)],
            20..30 if crowded => vec![Update::remove_edge(u, v), Update::remove_edge(v, u)],
            _ => vec![self.insertion()],
        }
    }

    fn insertion(&mut self) -> Update<u8, ()> {
        let (u, v) = (self.vertex(), self.vertex());
        if self.rng.u8(..4) == 0 {
            Update::insert_directed_edge(u, v)
        } else {
            Update::insert_edge(u, v)
        }
    }

    fn new_weight(&mut self) -> Update<u8, ()> {
        Update::set_vertex_value(self.vertex(), self.rng.u8(..self.weights))
    }

    /// Ids wrap around, so that both 0 and `u64::MAX` occur.
    fn vertex(&mut self) -> VertexId {
        let among = if self.shape.hubs && self.rng.u8(..3) == 0 {
            5
        } else {
            self.shape.vertices
        };
        self.rng.u64(..among).wrapping_sub(3)
    }
}

pub(crate) fn graph_of(edges: impl IntoIterator<Item = (VertexId, VertexId)>) -> Graph {
    let graph = Graph::new();
    let updates = edges.into_iter().map(|(u, v)| Update::insert_edge(u, v));
    graph.submit(updates).unwrap().wait().unwrap();
    graph
}
