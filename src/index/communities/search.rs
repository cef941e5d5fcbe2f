//! Reading communities off a layer, with regular chances to give up.
//!
//! The community of a keynode is its component among the vertices of its level or above.

use std::{cell::Cell, mem};

use super::{community::Community, layer::Layer, rank::Rank};
use crate::index::chain::Chain;
use crate::{Dense, Value, VertexId};

/// How many vertices or neighbours are read between two calls of `stop`: enough that a `stop`
/// which reads a clock costs next to nothing.
const PATIENCE: usize = 4096;

/// A query was given up because the condition passed to [`until`](super::Communities::until) held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the query was cancelled")]
#[non_exhaustive]
pub struct Cancelled;

/// One query in progress.
pub(super) struct Search<'a, V, E> {
    pub(super) dense: Dense<'a, V, E>,
    pub(super) layer: &'a Layer,
    pub(super) merge_ties: bool,
    stop: &'a dyn Fn() -> bool,
    /// The work left until `stop` is asked again.
    patience: Cell<usize>,
}

impl<'a, V: Value, E: Value> Search<'a, V, E> {
    pub(super) fn start(
        dense: Dense<'a, V, E>,
        layer: &'a Layer,
        merge_ties: bool,
        stop: &'a dyn Fn() -> bool,
    ) -> Result<Self, Cancelled> {
        let search = Self {
            dense,
            layer,
            merge_ties,
            stop,
            patience: Cell::new(0),
        };
        search.spend(1).map(|()| search)
    }

    pub(super) fn best_containing(&self, vertex: VertexId) -> Result<Option<Community>, Cancelled> {
        let layer = self.layer;
        let index = self.dense.index_of(vertex);
        let Some(start) = index.and_then(|index| layer.members.get(index)) else {
            return Ok(None);
        };
        let mut least = layer.entry(start).level;
        let floor = self.tie_class(least);
        let mut seen = vec![false; layer.entries.len()];
        seen[start as usize] = true;
        let (mut members, mut done) = (vec![start], 0);
        while let Some(&entry) = members.get(done) {
            done += 1;
            least = least.min(layer.entry(entry).level);
            self.visit_neighbors(entry, |neighbor| {
                if !mem::replace(&mut seen[neighbor as usize], true)
                    && layer.entry(neighbor).level >= floor
                {
                    members.push(neighbor);
                }
            })?;
        }
        self.community(least, members.into_iter()).map(Some)
    }

    /// The least level that the query does not tell from `level`.
    pub(super) fn tie_class(&self, level: Rank) -> Rank {
        if self.merge_ties {
            level.without_id()
        } else {
            level
        }
    }

    /// Sizes up a block without reading adjacency. An edge within it adds 1 to its `later` counts
    /// and 2 to its support, and an edge to a higher block adds 1 to both.
    pub(super) fn measure(&self, chain: Chain) -> Result<Measure, Cancelled> {
        let (mut size, mut later, mut support) = (0, 0, 0);
        for entry in self.layer.links.iter(chain) {
            self.spend(1)?;
            size += 1;
            later += self.layer.entry(entry).later as usize;
            support += self.layer.entry(entry).support as usize;
        }
        Ok(Measure {
            size,
            upward_edges: 2 * later - support,
        })
    }

    pub(super) fn visit_neighbors(
        &self,
        entry: u32,
        visit: impl FnMut(u32),
    ) -> Result<(), Cancelled> {
        self.spend(self.dense.neighbor_count(self.layer.entry(entry).index))?;
        self.layer.neighbors(self.dense, entry).for_each(visit);
        Ok(())
    }

    pub(super) fn id(&self, entry: u32) -> Result<VertexId, Cancelled> {
        self.spend(1)?;
        Ok(self.dense.id_at(self.layer.entry(entry).index))
    }

    pub(super) fn community(
        &self,
        level: Rank,
        entries: impl Iterator<Item = u32>,
    ) -> Result<Community, Cancelled> {
        let mut members = entries
            .map(|entry| self.id(entry))
            .collect::<Result<Vec<_>, _>>()?;
        members.sort_unstable();
        Ok(Community {
            influence: level.weight(),
            keynode: level.id,
            members,
        })
    }

    pub(super) fn spend(&self, work: usize) -> Result<(), Cancelled> {
        match self.patience.get().checked_sub(work) {
            Some(left) => self.patience.set(left),
            None if (self.stop)() => return Err(Cancelled),
            None => self.patience.set(PATIENCE),
        }
        Ok(())
    }
}

/// What [`Search::measure`] finds of a block.
pub(super) struct Measure {
    pub(super) size: usize,
    /// The edges to higher blocks. There are none exactly if the block is a community by itself.
    pub(super) upward_edges: usize,
}
