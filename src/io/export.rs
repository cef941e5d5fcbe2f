//! A snapshot as the writers see it: in the order of its ids, so that equal graphs give equal
//! files, and with the warnings about what a format cannot hold.

use rayon::slice::ParallelSliceMut;

use super::note::Notes;
use super::{Format, Label, Labels};
use crate::{Snapshot, Value, VertexId};

/// An arc, or an undirected edge as seen from one end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    pub(super) from: VertexId,
    pub(super) to: VertexId,
    pub(super) directed: bool,
}

pub(super) struct Export<'a> {
    /// Rising, as is `isolated`.
    pub(super) vertices: Vec<VertexId>,
    pub(super) isolated: Vec<VertexId>,
    pub(super) undirected: usize,
    pub(super) arcs: usize,
    /// The edges of the neighbour graph, where opposite arcs count once.
    pub(super) adjacent_pairs: usize,
    pub(super) notes: Notes,
    format: Format,
    labels: &'a Labels,
    /// The edges at a vertex, in any order. It hides the types of the values from the writers.
    incident: Box<dyn Fn(VertexId) -> Vec<Link> + 'a>,
}

impl<'a> Export<'a> {
    pub(super) fn new<V: Value, E: Value>(
        snapshot: &'a Snapshot<V, E>,
        labels: &'a Labels,
        format: Format,
    ) -> Self {
        let mut vertices: Vec<_> = snapshot.vertices().collect();
        vertices.par_sort_unstable();
        let isolated = vertices.iter().filter(|&&v| snapshot.degree(v) == Some(0));
        let arcs = vertices
            .iter()
            .filter_map(|&v| snapshot.out_degree(v))
            .sum();
        let dense = snapshot.dense();
        let halves: usize = dense.indices().map(|i| dense.neighbor_count(i)).sum();
        let incident = |vertex| {
            let links = snapshot.incident_edges(vertex).map(|edge| {
                let directed = edge.is_directed();
                let (from, to) = match edge.ends() {
                    (source, target) if !directed && target == vertex => (target, source),
                    ends => ends,
                };
                Link { from, to, directed }
            });
            links.collect()
        };
        Self {
            isolated: isolated.copied().collect(),
            vertices,
            undirected: snapshot.edge_count() - arcs,
            arcs,
            adjacent_pairs: halves / 2,
            notes: Notes::default(),
            format,
            labels,
            incident: Box::new(incident),
        }
    }

    pub(super) fn label(&self, vertex: VertexId) -> Label {
        self.labels.label(vertex)
    }

    /// Each arc, and each undirected edge from both ends.
    fn outgoing(&self) -> impl Iterator<Item = Link> {
        self.vertices.iter().flat_map(|&vertex| {
            let mut links = (self.incident)(vertex);
            links.retain(|link| link.from == vertex);
            links.sort_unstable();
            links
        })
    }

    /// Each edge once.
    pub(super) fn edges(&self) -> impl Iterator<Item = Link> {
        self.outgoing()
            .filter(|link| link.directed || link.from < link.to)
    }

    /// A vertex's position from 1.
    fn number(&self, vertex: VertexId) -> usize {
        self.vertices.partition_point(|&other| other <= vertex)
    }

    /// The arcs by number, an undirected edge being two.
    pub(super) fn numbered_arcs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.outgoing()
            .map(|link| (self.number(link.from), self.number(link.to)))
    }

    pub(super) fn numbered_neighbors(&self, vertex: VertexId) -> Vec<usize> {
        let other = |link: Link| {
            if link.from == vertex {
                link.to
            } else {
                link.from
            }
        };
        let links = (self.incident)(vertex).into_iter();
        let mut neighbors: Vec<_> = links.map(|link| self.number(other(link))).collect();
        neighbors.sort_unstable();
        neighbors.dedup();
        neighbors
    }

    /// Each adjacent pair once, the lower number first.
    pub(super) fn numbered_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.vertices.iter().zip(1..).flat_map(|(&vertex, u)| {
            let neighbors = self.numbered_neighbors(vertex).into_iter();
            neighbors.filter(move |&v| u < v).map(move |v| (u, v))
        })
    }

    /// Says that the format cannot hold `what`, and what became of it.
    pub(super) fn warn(&mut self, what: &str, consequence: impl std::fmt::Display) {
        let message = format!(
            "the format {} cannot hold {what}: {consequence}",
            self.format
        );
        self.notes.warn(None, message);
    }

    pub(super) fn warn_of_numbering(&mut self) {
        let n = self.vertices.len();
        if !self.vertices.iter().copied().eq(1..=n as u64) {
            let consequence =
                format!("they were renumbered from 1 to {n}, in the order of their ids");
            self.warn("the names of the vertices", consequence);
        }
    }

    pub(super) fn warn_of_isolated(&mut self) {
        if !self.isolated.is_empty() {
            self.warn(
                "isolated vertices",
                format!("{} left out", self.isolated.len()),
            );
        }
    }

    pub(super) fn warn_of_directions(&mut self) {
        if self.arcs > 0 {
            self.warn("directions", "arcs became undirected edges");
        }
    }

    pub(super) fn warn_of_doubling(&mut self) {
        self.warn_if_mixed("each undirected edge became two arcs");
    }

    pub(super) fn warn_of_mixing(&mut self) {
        self.warn_if_mixed("they were written alike");
    }

    fn warn_if_mixed(&mut self, consequence: &str) {
        if self.arcs > 0 && self.undirected > 0 {
            self.warn("both arcs and undirected edges", consequence);
        } else if self.arcs > 0 {
            let message = "the edges are arcs: read the file with --directed".to_owned();
            self.notes.remark(None, message);
        }
    }

    /// For a format that has no way to write the characters for which `is_lost` holds.
    pub(super) fn warn_of_characters(&mut self, is_lost: fn(char) -> bool) {
        let is_affected = |&v: &VertexId| {
            self.label(v)
                .name()
                .is_some_and(|name| name.contains(is_lost))
        };
        if self.vertices.iter().any(is_affected) {
            self.warn(
                "control characters",
                "names have escapes such as \\u{1b} in their place",
            );
        }
    }
}
