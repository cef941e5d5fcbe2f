//! Answers about degrees and neighbours, merged from those of the shards.
//!
//! Each takes a round of its own if none is under way, and fails only if the cluster has.

use std::cmp::Reverse;

use super::error::Result;
use super::handle::Cluster;
use super::protocol::Question;
use crate::{DegreeHistogram, Summary, TopDegree, VertexDegree, VertexId};

/// A vertex's edges after one epoch. Each list is sorted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighborhood {
    /// The epoch shown.
    pub epoch: u64,
    /// The other ends of its undirected edges.
    pub undirected: Vec<VertexId>,
    /// Where its arcs lead.
    pub outgoing: Vec<VertexId>,
    /// Where arcs to it come from.
    pub incoming: Vec<VertexId>,
}

impl Neighborhood {
    /// Each neighbour once, by rising id.
    #[must_use]
    pub fn neighbors(&self) -> Vec<VertexId> {
        let mut all = [&self.undirected[..], &self.outgoing, &self.incoming].concat();
        all.sort_unstable();
        all.dedup();
        all
    }
}

fn falling(entry: &VertexDegree) -> (Reverse<usize>, VertexId) {
    (Reverse(entry.degree), entry.vertex)
}

impl Cluster {
    /// The counts and the extreme degrees. It takes time linear in the vertices that tie for those.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn summary(&self) -> Result<Summary> {
        let (epoch, shards) = self.ask_all::<Summary>(Question::Summary)?;
        let least = shards.iter().filter_map(|shard| shard.min_degree);
        Ok(Summary {
            epoch,
            vertices: shards.iter().map(|shard| shard.vertices).sum(),
            edges: shards.iter().map(|shard| shard.edges).sum::<usize>() / 2,
            max_degree: shards
                .iter()
                .filter_map(|shard| shard.max_degree)
                .min_by_key(falling),
            min_degree: least.min_by_key(|entry| (entry.degree, entry.vertex)),
        })
    }

    /// The `count` vertices of highest degree, with ties by rising id.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn top_degree(&self, count: usize) -> Result<TopDegree> {
        let (epoch, shards) = self.ask_all::<Vec<VertexDegree>>(Question::Top(count))?;
        let mut entries = shards.concat();
        entries.sort_unstable_by_key(falling);
        entries.truncate(count);
        Ok(TopDegree { epoch, entries })
    }

    /// How many vertices have each degree.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn degree_histogram(&self) -> Result<DegreeHistogram> {
        let (epoch, shards) = self.ask_all::<Vec<(u32, u32)>>(Question::Histogram)?;
        let widen = |(degree, vertices): (u32, u32)| (degree as usize, vertices as usize);
        Ok(DegreeHistogram::sum(
            epoch,
            shards.into_iter().flatten().map(widen),
        ))
    }

    /// A vertex's incoming, outgoing and undirected edges together, if it exists.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn degree(&self, v: VertexId) -> Result<Option<usize>> {
        let (_, shards) = self.ask_all::<Option<usize>>(Question::Degree(v))?;
        Ok(shards.into_iter().flatten().next())
    }

    /// A vertex's edges, if it exists.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn neighborhood(&self, v: VertexId) -> Result<Option<Neighborhood>> {
        type Share = (Option<usize>, [Vec<VertexId>; 3]);
        let (epoch, shards) = self.ask_all::<Share>(Question::Neighbors(v))?;
        let [undirected, outgoing, incoming] = std::array::from_fn(|list| {
            let mut ids: Vec<_> = shards.iter().flat_map(|it| &it.1[list]).copied().collect();
            ids.sort_unstable();
            ids
        });
        let exists = shards.iter().any(|shard| shard.0.is_some());
        Ok(exists.then_some(Neighborhood {
            epoch,
            undirected,
            outgoing,
            incoming,
        }))
    }
}
