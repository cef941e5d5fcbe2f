//! The graphs that the tests and the benchmark run on.

use shardgraph::{Graph, Snapshot, Update, VertexId};

/// A graph as plain lists. Edges may repeat, and their ends need not be listed as vertices.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub vertices: Vec<VertexId>,
    pub edges: Vec<(VertexId, VertexId)>,
}

impl Sample {
    pub fn of(edges: impl IntoIterator<Item = (VertexId, VertexId)>) -> Self {
        let edges = edges.into_iter().filter(|(u, v)| u != v).collect();
        Self {
            vertices: Vec::new(),
            edges,
        }
    }

    pub fn star(leaves: u64) -> Self {
        Self::of((1..=leaves).map(|leaf| (0, leaf)))
    }

    pub fn path(len: u64) -> Self {
        Self::of((1..len).map(|v| (v - 1, v)))
    }

    pub fn clique(len: u64) -> Self {
        Self::of((0..len).flat_map(|u| (0..u).map(move |v| (u, v))))
    }

    pub fn grid(side: u64) -> Self {
        let across = (0..side * side)
            .filter(|v| v % side > 0)
            .map(|v| (v - 1, v));
        Self::of(across.chain((side..side * side).map(|v| (v - side, v))))
    }

    /// A grid of three dimensions. With `diagonals` a point has 26 neighbours, and otherwise 6.
    pub fn cube(side: u64, diagonals: bool) -> Self {
        let steps = (14..27).map(|k| [k / 9, k / 3 % 3, k % 3]);
        let steps = steps.filter(|step| diagonals || step.iter().filter(|&&s| s != 1).count() == 1);
        Self::of(steps.flat_map(|step| {
            (0..side.pow(3)).filter_map(move |v| {
                let point = [v / side / side, v / side % side, v % side];
                let other = point.iter().zip(step).try_fold(0, |other, (x, s)| {
                    (1..=side)
                        .contains(&(x + s))
                        .then(|| other * side + x + s - 1)
                });
                Some((v, other?))
            })
        }))
    }

    /// `pairs` random pairs among `len` vertices, whose ids are scattered over all of `u64`.
    pub fn random(len: usize, pairs: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let vertices: Vec<VertexId> = (0..len).map(|_| random.u64(..)).collect();
        let mut pick = || vertices[random.usize(..len)];
        let edges = Self::of((0..pairs).map(|_| (pick(), pick()))).edges;
        Self { vertices, edges }
    }

    /// Each vertex replaced by a clique of `copies`, as in a mesh with several unknowns per point.
    pub fn blown_up(&self, copies: u64) -> Self {
        let all_pairs = |(u, v): (u64, u64)| {
            let copy = move |v: u64, k| v.wrapping_mul(copies).wrapping_add(k);
            (0..copies * copies).map(move |k| (copy(u, k / copies), copy(v, k % copies)))
        };
        let pairs = self
            .edges
            .iter()
            .flat_map(|&(u, v)| [(u, v), (u, u), (v, v)]);
        Self::of(pairs.flat_map(all_pairs))
    }

    /// The two together, with `other`'s ids raised by `shift`.
    pub fn with(mut self, other: &Self, shift: u64) -> Self {
        self.vertices
            .extend(other.vertices.iter().map(|v| v + shift));
        self.edges
            .extend(other.edges.iter().map(|(u, v)| (u + shift, v + shift)));
        self
    }

    pub fn updates(&self) -> impl Iterator<Item = Update> {
        let vertices = self.vertices.iter().map(|&v| Update::insert_vertex(v));
        vertices.chain(self.edges.iter().map(|&(u, v)| Update::insert_edge(u, v)))
    }

    pub fn snapshot(&self) -> Snapshot {
        let graph = Graph::new();
        graph.submit(self.updates()).unwrap().wait().unwrap();
        graph.snapshot()
    }
}

/// Every named shape, then seeded random graphs from nearly empty to nearly complete.
pub fn samples() -> impl Iterator<Item = Sample> {
    let isolated = Sample {
        vertices: vec![0, 7, u64::MAX],
        edges: Vec::new(),
    };
    let named = [
        Sample::default(),
        Sample {
            vertices: vec![5],
            edges: Vec::new(),
        },
        isolated.clone(),
        isolated
            .with(&Sample::clique(5), 10)
            .with(&Sample::grid(4), 20)
            .with(&Sample::star(6), 50),
        Sample::star(1),
        Sample::star(150),
        // A wheel, whose hub is dense.
        Sample::star(130).with(&Sample::path(130), 1),
        Sample::clique(3),
        Sample::clique(20),
        Sample::path(70),
        Sample::grid(12),
        Sample::grid(5).blown_up(3),
        Sample::of((0..4).flat_map(|u| (4..80).map(move |v| (u, v)))),
        // Wide enough for rows of several blocks, and for counters that are emptied part way.
        Sample::random(140, 500, 1),
        Sample::random(80, 2500, 2),
    ];
    let random = (0..200).map(|seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let len = random.usize(2..36);
        let most = [len, 2 * len, 4 * len, len * len][seed as usize % 4];
        let sample = Sample::random(len, random.usize(..=most), seed);
        if seed % 7 == 0 && len < 20 {
            sample.blown_up(2)
        } else {
            sample
        }
    });
    named.into_iter().chain(random)
}
