//! The graph as plain maps, changed by one update at a time.

use rustc_hash::FxHashMap;

use super::rivals::is_rivals_vertex;
use super::violation::{Violation, require};
use crate::{Snapshot, Update, UpdateKind, VertexId};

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
struct Vertex {
    links: FxHashMap<VertexId, Link>,
    degree: usize,
}

#[derive(Default)]
pub(crate) struct Model {
    vertices: FxHashMap<VertexId, Vertex>,
    state: State,
    /// The pairs that the last update changed, in both orders, and `(v, v)` for a vertex.
    touched: Vec<(VertexId, VertexId)>,
}

impl Model {
    pub(super) fn state(&self) -> State {
        self.state
    }

    pub(super) fn touched(&self) -> &[(VertexId, VertexId)] {
        &self.touched
    }

    pub(crate) fn degree(&self, v: VertexId) -> Option<usize> {
        self.vertices.get(&v).map(|vertex| vertex.degree)
    }

    pub(crate) fn has_edge(&self, u: VertexId, v: VertexId) -> bool {
        self.link(u, v).is_some_and(|link| link != Link::In)
    }

    /// Whether the update changes the graph, or `None` if it is refused.
    pub(crate) fn apply(&mut self, update: &Update) -> Option<bool> {
        use Link::{Both, Edge, In, Out};

        let (kind, (u, v)) = (update.kind(), update.ends());
        self.touched.clear();
        match kind {
            UpdateKind::InsertVertex => return Some(self.insert_vertex(u)),
            UpdateKind::RemoveVertex => return Some(self.remove_vertex(u)),
            _ if u == v => return None,
            _ => {}
        }
        let before = self.link(u, v);
        let after = match (kind, before) {
            (UpdateKind::InsertEdge, None | Some(Edge)) => Some(Edge),
            (UpdateKind::InsertDirectedEdge, None | Some(Out)) => Some(Out),
            (UpdateKind::InsertDirectedEdge, Some(In | Both)) => Some(Both),
            (UpdateKind::RemoveEdge, None | Some(Edge | Out)) => None,
            (UpdateKind::RemoveEdge, Some(In | Both))
            | (UpdateKind::ReverseDirection, Some(Out)) => Some(In),
            (UpdateKind::MakeUndirected, Some(Edge | Out | In)) => Some(Edge),
            (UpdateKind::SetDirectionFrom, Some(Edge | Out | In)) => Some(Out),
            (UpdateKind::SetDirectionTo, Some(Edge | Out | In)) => Some(In),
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
        self.vertices.get(&u)?.links.get(&v).copied()
    }

    /// Creates the vertex if need be.
    fn vertex_mut(&mut self, v: VertexId) -> &mut Vertex {
        self.vertices.entry(v).or_insert_with(|| {
            self.state.vertices += 1;
            self.state.fingerprint = self.state.fingerprint.wrapping_add(vertex_hash(v));
            self.touched.push((v, v));
            Vertex::default()
        })
    }

    fn set_half(&mut self, u: VertexId, v: VertexId, link: Option<Link>) {
        self.touched.push((u, v));
        let Vertex { links, degree } = self.vertex_mut(u);
        let before = match link {
            Some(link) => links.insert(v, link),
            None => links.remove(&v),
        };
        let edges = |link: Option<Link>| link.map_or(0, |link| 1 + usize::from(link == Link::Both));
        *degree = *degree + edges(link) - edges(before);
        // Or every map would stay at the largest size that it ever had, and memory would creep.
        if link.is_none() && links.len() * 4 < links.capacity() {
            links.shrink_to(links.len() * 2);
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
        self.vertex_mut(v);
        self.state.vertices > before
    }

    fn remove_vertex(&mut self, v: VertexId) -> bool {
        let Some(Vertex { links, .. }) = self.vertices.remove(&v) else {
            return false;
        };
        self.touched.push((v, v));
        for (neighbor, link) in links {
            self.touched.push((v, neighbor));
            self.account(v, neighbor, Some(link), None);
            self.set_half(neighbor, v, None);
        }
        self.state.vertices -= 1;
        self.state.fingerprint = self.state.fingerprint.wrapping_sub(vertex_hash(v));
        true
    }

    /// Compares vertex by vertex and edge by edge, trusting no hash.
    pub(crate) fn check_equals(&self, snapshot: &Snapshot) -> Result<(), Violation> {
        let replayed = snapshot.vertices().filter(|&v| !is_rivals_vertex(v));
        let (vertices, halves) = replayed.fold((0, 0), |(vertices, halves), v| {
            (vertices + 1, halves + snapshot.degree(v).unwrap_or(0))
        });
        let counts = (vertices, halves / 2);
        let expected = (self.state.vertices, self.state.edges);
        require!(
            counts == expected,
            "the final graph has {counts:?} vertices and edges, the replay {expected:?}"
        );
        self.check_within(snapshot)
    }

    /// Checks that the snapshot has all that the model has.
    pub(crate) fn check_within(&self, snapshot: &Snapshot) -> Result<(), Violation> {
        for (&u, Vertex { links, .. }) in &self.vertices {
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
