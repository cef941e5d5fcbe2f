//! Questions about degrees, answered from the shards' bucket lists.

use std::collections::{BTreeMap, BinaryHeap};

use super::summary::VertexDegree;
use crate::shard::{Shard, Slot};
use crate::update::VertexId;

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
    pub(crate) fn merge<V, E>(epoch: u64, shards: &[Shard<V, E>], count: usize) -> Self {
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
            Some(VertexDegree {
                vertex: shards[shard].view().id_at(Slot(slot)),
                degree: degree as usize,
            })
        });
        Self {
            epoch,
            entries: merged.take(count).collect(),
        }
    }
}

impl DegreeHistogram {
    pub(crate) fn merge<V, E>(epoch: u64, shards: &[Shard<V, E>]) -> Self {
        let buckets = shards.iter().flat_map(|shard| shard.buckets().histogram());
        Self::sum(
            epoch,
            buckets.map(|(degree, vertices)| (degree as usize, vertices as usize)),
        )
    }

    pub(crate) fn sum(epoch: u64, parts: impl Iterator<Item = (usize, usize)>) -> Self {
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
    pub(crate) fn merge<V, E>(epoch: u64, shards: &[Shard<V, E>], degree: usize) -> Self {
        let mut vertices = Vec::new();
        if let Ok(degree) = u32::try_from(degree) {
            for shard in shards {
                vertices.extend(
                    shard
                        .buckets()
                        .with_degree(degree)
                        .map(|slot| shard.view().id_at(Slot(slot))),
                );
            }
        }
        Self { epoch, vertices }
    }
}
