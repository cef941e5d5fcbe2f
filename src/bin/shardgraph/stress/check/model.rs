//! The graph as plain maps, changed by one update at a time.

use rustc_hash::FxHashMap;
use shardgraph::{Snapshot, VertexId};

use super::super::op::{Kind, Op};
use super::{Violation, require};

/// What joins a vertex to a neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Link {
    Edge,
    Out,
    In,
    Both,
}

impl Link {
    fn mirrored(self) -> Self {
        match self {
            Self::Out => Self::In,
            Self::In => Self::Out,
            symmetric => symmetric,
        }
    }

    /// The number of its edges, and the sum of their hashes.
    fn weigh(self, u: VertexId, v: VertexId) -> (usize, u64) {
        match self {
            Self::Edge => (1, edge_hash(u.min(v), u.max(v), false)),
            Self::Out => (1, edge_hash(u, v, true)),
            Self::In => (1, edge_hash(v, u, true)),
            Self::Both => (2, edge_hash(u, v, true).wrapping_add(edge_hash(v, u, true))),
        }
    }
}

/// Enough to tell one graph from another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct State {
    pub(super) vertices: usize,
    pub(super) edges: usize,
    /// The wrapping sum of the hashes of all vertices and edges.
    pub(super) fingerprint: u64,
}

pub(super) fn vertex_hash(v: VertexId) -> u64 {
    fastrand::Rng::with_seed(v).u64(..)
}

pub(super) fn edge_hash(source: VertexId, target: VertexId, directed: bool) -> u64 {
    vertex_hash(vertex_hash(vertex_hash(source) ^ u64::from(directed)) ^ target)
}

#[derive(Default)]
pub(super) struct Model {
    links: FxHashMap<VertexId, FxHashMap<VertexId, Link>>,
    state: State,
}

impl Model {
    pub(super) fn state(&self) -> State {
        self.state
    }

    /// Whether the update changes the graph, or `None` if it is refused.
    pub(super) fn apply(&mut self, Op { kind, u, v }: Op) -> Option<bool> {
        use Link::{Both, Edge, In, Out};

        match kind {
            Kind::InsertVertex => return Some(self.insert_vertex(u)),
            Kind::RemoveVertex => return Some(self.remove_vertex(u)),
            _ if u == v => return None,
            _ => {}
        }
        let before = self.link(u, v);
        let after = match (kind, before) {
            (Kind::InsertEdge, None | Some(Edge)) => Some(Edge),
            (Kind::InsertArc, None | Some(Out)) => Some(Out),
            (Kind::InsertArc, Some(In | Both)) => Some(Both),
            (Kind::RemoveEdge, None | Some(Edge | Out)) => None,
            (Kind::RemoveEdge, Some(In | Both)) | (Kind::Reverse, Some(Out)) => Some(In),
            (Kind::MakeUndirected, Some(Edge | Out | In)) => Some(Edge),
            (Kind::DirectFrom, Some(Edge | Out | In)) => Some(Out),
            (Kind::DirectTo, Some(Edge | Out | In)) => Some(In),
            _ => return None,
        };
        if after != before {
            self.account(u, v, before, after);
            self.set_half(u, v, after);
            self.set_half(v, u, after.map(Link::mirrored));
        }
        Some(after != before)
    }

    fn link(&self, u: VertexId, v: VertexId) -> Option<Link> {
        self.links.get(&u)?.get(&v).copied()
    }

    /// Creates the vertex if need be.
    fn links_mut(&mut self, v: VertexId) -> &mut FxHashMap<VertexId, Link> {
        self.links.entry(v).or_insert_with(|| {
            self.state.vertices += 1;
            self.state.fingerprint = self.state.fingerprint.wrapping_add(vertex_hash(v));
            FxHashMap::default()
        })
    }

    fn set_half(&mut self, u: VertexId, v: VertexId, link: Option<Link>) {
        let links = self.links_mut(u);
        if let Some(link) = link {
            links.insert(v, link);
        } else {
            links.remove(&v);
            // Or every map would stay at the largest size that it ever had, and memory would creep.
            if links.len() * 4 < links.capacity() {
                links.shrink_to(links.len() * 2);
            }
        }
    }

    fn account(&mut self, u: VertexId, v: VertexId, before: Option<Link>, after: Option<Link>) {
        let [before, after] =
            [before, after].map(|link| link.map_or((0, 0), |link| link.weigh(u, v)));
        self.state.edges = self.state.edges + after.0 - before.0;
        self.state.fingerprint = self
            .state
            .fingerprint
            .wrapping_add(after.1)
            .wrapping_sub(before.1);
    }

    fn insert_vertex(&mut self, v: VertexId) -> bool {
        let before = self.state.vertices;
        self.links_mut(v);
        self.state.vertices > before
    }

    fn remove_vertex(&mut self, v: VertexId) -> bool {
        let Some(links) = self.links.remove(&v) else {
            return false;
        };
        for (neighbor, link) in links {
            self.account(v, neighbor, Some(link), None);
            self.set_half(neighbor, v, None);
        }
        self.state.vertices -= 1;
        self.state.fingerprint = self.state.fingerprint.wrapping_sub(vertex_hash(v));
        true
    }

    /// Compares vertex by vertex and edge by edge, trusting no hash.
    pub(super) fn check_equals(&self, snapshot: &Snapshot) -> Result<(), Violation> {
        let counts = (snapshot.vertex_count(), snapshot.edge_count());
        let expected = (self.state.vertices, self.state.edges);
        require!(
            counts == expected,
            "the final graph has {counts:?} vertices and edges, the replay {expected:?}"
        );
        for (&u, links) in &self.links {
            require!(
                snapshot.contains_vertex(u),
                "the final graph lacks the vertex {u}"
            );
            for (&v, &link) in links {
                let directed = snapshot.get_edge(u, v).map(|edge| edge.is_directed());
                let expected = (link != Link::In).then_some(link != Link::Edge);
                require!(
                    directed == expected,
                    "the final graph differs from the replay between {u} and {v}"
                );
            }
        }
        Ok(())
    }
}
