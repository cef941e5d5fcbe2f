//! Checks one snapshot against itself: symmetric, with no dangling half, and true to its summary.

use crate::{Edge, Snapshot, Summary, VertexId};

use super::model::{edge_hash, vertex_hash};
use super::rivals::is_rivals_vertex;
use super::violation::{Violation, require};

/// What the audit reads of a snapshot, so that tests can show it a broken one.
pub(crate) trait Halves {
    fn summary(&self) -> Summary;
    fn vertices(&self) -> impl Iterator<Item = VertexId>;
    fn degree(&self, v: VertexId) -> Option<usize>;
    fn halves(&self, v: VertexId) -> impl Iterator<Item = Edge<&()>>;
}

impl Halves for Snapshot {
    fn summary(&self) -> Summary {
        self.summary()
    }

    fn vertices(&self) -> impl Iterator<Item = VertexId> {
        self.vertices()
    }

    fn degree(&self, v: VertexId) -> Option<usize> {
        self.degree(v)
    }

    fn halves(&self, v: VertexId) -> impl Iterator<Item = Edge<&()>> {
        self.incident_edges(v)
    }
}

/// Returns the fingerprint of all but the rivals' part of the snapshot, in O(n + m).
pub(crate) fn audit(graph: &impl Halves) -> Result<u64, Violation> {
    let summary = graph.summary();
    let epoch = summary.epoch;
    let (mut vertices, mut halves, mut fingerprint) = (0, 0, 0_u64);
    let (mut max, mut min) = (None, None);
    // Every edge is hashed from both ends, so the sums agree if each half has its mirror.
    let [mut at_targets, mut at_sources] = [0_u64; 2];
    for v in graph.vertices() {
        let (mut degree, sources_before) = (0, at_sources);
        for edge in graph.halves(v) {
            let other = edge
                .opposite(v)
                .filter(|&other| other != v && graph.degree(other).is_some());
            require!(
                other.is_some(),
                "in epoch {epoch}, vertex {v} has a dangling half of {:?}",
                edge.ends()
            );
            let sum = if edge.source == v {
                &mut at_sources
            } else {
                &mut at_targets
            };
            *sum = sum.wrapping_add(edge_hash(edge.source, edge.target, edge.is_directed()));
            degree += 1;
        }
        require!(
            graph.degree(v) == Some(degree),
            "in epoch {epoch}, the degree of {v} is not that of its {degree} halves"
        );
        (vertices, halves) = (vertices + 1, halves + degree);
        (max, min) = (
            max.max(Some(degree)),
            Some(degree.min(min.unwrap_or(degree))),
        );
        if !is_rivals_vertex(v) {
            let of_edges = at_sources.wrapping_sub(sources_before);
            fingerprint = fingerprint
                .wrapping_add(vertex_hash(v))
                .wrapping_add(of_edges);
        }
    }
    require!(
        at_sources == at_targets,
        "in epoch {epoch}, a half has no mirror at its other end"
    );
    require!(
        (summary.vertices, 2 * summary.edges) == (vertices, halves),
        "{summary:?} is not of a graph with {vertices} vertices and {halves} halves"
    );
    for (named, extreme) in [(summary.max_degree, max), (summary.min_degree, min)] {
        require!(
            named.map(|end| end.degree) == extreme
                && named.and_then(|end| graph.degree(end.vertex)) == extreme,
            "{summary:?} names no vertex of the extreme degree {extreme:?}"
        );
    }
    Ok(fingerprint)
}
