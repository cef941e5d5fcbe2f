//! Questions about degrees, answered from the shards' bucket lists or by a scan of a snapshot.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::{Snapshot, VertexDegree};
use crate::shard::Shard;
use crate::update::{Value, VertexId};

/// The vertices of highest degree after one epoch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct TopDegree {
    /// The epoch shown.
    pub epoch: u64,
    /// Highest degree first. The choice and order among equal degrees are unspecified.
    pub entries: Vec<VertexDegree>,
}

/// How many vertices have one degree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct DegreeCount {
    /// The degree.
    pub degree: usize,
    /// The number of vertices that have it.
    pub vertices: usize,
}

/// The distribution of degrees after one epoch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct DegreeHistogram {
    /// The epoch shown.
    pub epoch: u64,
    /// Every degree that occurs, lowest first.
    pub entries: Vec<DegreeCount>,
}

/// The vertices that have one degree after one epoch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct DegreeClass {
    /// The epoch shown.
    pub epoch: u64,
    /// The vertices, in no order.
    pub vertices: Vec<VertexId>,
}

impl TopDegree {
    /// A k-way merge of the lists from their high ends.
    pub(crate) fn merge<V, E>(epoch: u64, shards: &[&Shard<V, E>], count: usize) -> Self {
        let mut lists: Vec<_> = shards
            .iter()
            .map(|shard| shard.buckets().falling())
            .collect();
        let mut next = |shard: usize| {
            lists[shard]
                .next()
                .map(|(slot, degree)| (degree, shard, slot))
        };
        let mut heads: BinaryHeap<_> = (0..shards.len()).filter_map(&mut next).collect();
        let merged = std::iter::from_fn(|| {
            let (degree, shard, slot) = heads.pop()?;
            heads.extend(next(shard));
            Some(VertexDegree::of(shards[shard], (slot, degree)))
        });
        Self {
            epoch,
            entries: merged.take(count).collect(),
        }
    }
}

impl DegreeHistogram {
    pub(crate) fn merge<V, E>(epoch: u64, shards: &[&Shard<V, E>]) -> Self {
        let buckets = shards.iter().flat_map(|shard| shard.buckets().histogram());
        Self::sum(
            epoch,
            buckets.map(|(degree, vertices)| (degree as usize, vertices as usize)),
        )
    }

    fn sum(epoch: u64, parts: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut counts = BTreeMap::new();
        for (degree, vertices) in parts {
            *counts.entry(degree).or_default() += vertices;
        }
        let entries = counts
            .into_iter()
            .map(|(degree, vertices)| DegreeCount { degree, vertices });
        Self {
            epoch,
            entries: entries.collect(),
        }
    }
}

impl DegreeClass {
    pub(crate) fn merge<V, E>(epoch: u64, shards: &[&Shard<V, E>], degree: usize) -> Self {
        let mut vertices = Vec::new();
        if let Ok(degree) = u32::try_from(degree) {
            for shard in shards {
                vertices.extend(
                    shard
                        .buckets()
                        .with_degree(degree)
                        .map(|slot| shard.view().id_at(slot)),
                );
            }
        }
        Self { epoch, vertices }
    }
}

/// A snapshot has no bucket lists, so unlike the graph's methods these scan all vertices.
impl<V: Value, E: Value> Snapshot<V, E> {
    fn degrees(&self) -> impl Iterator<Item = VertexDegree> {
        let dense = self.dense();
        let records = dense.all().filter_map(move |index| dense.vertex(index));
        records.map(|record| VertexDegree {
            vertex: record.id(),
            degree: record.degree(),
        })
    }

    /// The `count` vertices of highest degree, with ties by rising id, in O(n + count × log count).
    #[must_use]
    pub fn top_degree(&self, count: usize) -> TopDegree {
        let rank = |entry: &VertexDegree| (Reverse(entry.degree), entry.vertex);
        let mut entries: Vec<_> = self.degrees().collect();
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
        DegreeHistogram::sum(self.epoch(), self.degrees().map(|entry| (entry.degree, 1)))
    }

    /// The vertices of exactly this degree, in O(n).
    #[must_use]
    pub fn vertices_of_degree(&self, degree: usize) -> DegreeClass {
        let class = self.degrees().filter(|entry| entry.degree == degree);
        DegreeClass {
            epoch: self.epoch(),
            vertices: class.map(|entry| entry.vertex).collect(),
        }
    }
}
