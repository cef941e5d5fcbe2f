//! Questions about degrees, answered by a scan.

use std::cmp::Reverse;

use super::frozen::Snapshot;
use crate::merge::{DegreeClass, DegreeHistogram, TopDegree, VertexDegree};
use crate::update::Value;

/// A snapshot has no bucket lists, so unlike the graph's methods these scan all vertices.
impl<V: Value, E: Value> Snapshot<V, E> {
    fn all_degrees(&self) -> impl Iterator<Item = VertexDegree> {
        let dense = self.dense();
        dense.all().filter_map(move |index| {
            let degree = dense.vertex(index)?.degree();
            Some(VertexDegree {
                vertex: dense.id_at(index),
                degree,
            })
        })
    }

    /// The `count` vertices of highest degree, with ties by rising id, in O(n + count × log count).
    #[must_use]
    pub fn top_degree(&self, count: usize) -> TopDegree {
        let rank = |entry: &VertexDegree| (Reverse(entry.degree), entry.vertex);
        let mut entries: Vec<_> = self.all_degrees().collect();
        if count < entries.len() {
            entries.select_nth_unstable_by_key(count, rank);
            entries = entries[..count].to_vec();
        }
        entries.sort_unstable_by_key(rank);
        let epoch = self.epoch();
        TopDegree { epoch, entries }
    }

    /// How many vertices have each degree, in time near linear in the vertices.
    #[must_use]
    pub fn degree_histogram(&self) -> DegreeHistogram {
        DegreeHistogram::sum(
            self.epoch(),
            self.all_degrees().map(|entry| (entry.degree, 1)),
        )
    }

    /// The vertices of exactly this degree, in O(n).
    #[must_use]
    pub fn vertices_of_degree(&self, degree: usize) -> DegreeClass {
        let class = self.all_degrees().filter(|entry| entry.degree == degree);
        DegreeClass {
            epoch: self.epoch(),
            vertices: class.map(|entry| entry.vertex).collect(),
        }
    }
}
