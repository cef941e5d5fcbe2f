//! Core numbers and a degeneracy order, which stay with the shards and are fetched a page at a time.

use std::vec;

use super::error::Result;
use super::handle::Cluster;
use super::protocol::{Key, Question, Removal, Sorting, page_len};
use crate::VertexId;

/// The core numbers and the degeneracy order of one epoch. Later updates do not change them.
///
/// While it lives, each process keeps 16 bytes for each of its vertices, and as much again for each of
/// the two listings that is used.
#[derive(Debug)]
pub struct Peeling<'a> {
    cluster: &'a Cluster,
    number: u64,
    epoch: u64,
    degeneracy: u32,
    vertices: usize,
}

/// A vertex and its core number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Peeled {
    /// The vertex.
    pub vertex: VertexId,
    /// The largest `k` whose k-core holds it.
    pub core: u32,
}

impl Cluster {
    /// Finds the core numbers and a degeneracy order. Commits wait meanwhile.
    ///
    /// It takes O(n + m) work and an exchange for each round of the peel. A long path or a mesh has
    /// many rounds, and is far faster on one machine.
    ///
    /// # Errors
    /// If the cluster has failed.
    pub fn peel(&self) -> Result<Peeling<'_>> {
        let (epoch, shards) = self.ask_all::<(u64, u32, usize)>(Question::Peel)?;
        let (number, degeneracy, _) = shards[0];
        let vertices = shards.iter().map(|shard| shard.2).sum();
        Ok(Peeling {
            cluster: self,
            number,
            epoch,
            degeneracy,
            vertices,
        })
    }
}

impl Peeling<'_> {
    /// The epoch shown.
    #[must_use]
    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    /// The greatest core number, or 0 in an empty graph.
    #[must_use]
    pub fn degeneracy(&self) -> u32 {
        self.degeneracy
    }

    /// The number of vertices.
    #[must_use]
    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    /// Every vertex, by rising id.
    pub fn core_numbers(&self) -> PeeledVertices<'_> {
        self.list(Sorting::Id)
    }

    /// Every vertex, in the order that [`degeneracy_order`](crate::order::degeneracy_order) gives.
    pub fn degeneracy_order(&self) -> PeeledVertices<'_> {
        self.list(Sorting::Round)
    }

    fn list(&self, by: Sorting) -> PeeledVertices<'_> {
        PeeledVertices {
            peeling: self,
            by,
            after: None,
            page: Vec::new().into_iter(),
            is_last: false,
        }
    }
}

impl Drop for Peeling<'_> {
    fn drop(&mut self) {
        // If this fails, the result is gone with the workers.
        let _ = self
            .cluster
            .ask_all::<()>(Question::Forget { peel: self.number });
    }
}

/// The vertices of a [`Peeling`]. It ends after the first error, which means that the cluster failed.
#[derive(Debug)]
#[must_use]
pub struct PeeledVertices<'a> {
    peeling: &'a Peeling<'a>,
    by: Sorting,
    after: Option<Key>,
    page: vec::IntoIter<Removal>,
    is_last: bool,
}

impl PeeledVertices<'_> {
    fn turn_page(&mut self) -> Result<()> {
        let (peel, by, after) = (self.peeling.number, self.by, self.after);
        self.is_last = true;
        let question = Question::Page { peel, by, after };
        let (_, shards) = self.peeling.cluster.ask_all::<Vec<Removal>>(question)?;
        // A shard that filled its page may have more, which would come before the others' later ones.
        let ends = shards
            .iter()
            .filter_map(|page| page.get(page_len(shards.len()) - 1));
        self.after = ends.map(|last| by.key(last)).min();
        let mut page = shards.concat();
        page.retain(|it| self.after.is_none_or(|last| by.key(it) <= last));
        page.sort_by_key(|it| by.key(it));
        (self.page, self.is_last) = (page.into_iter(), self.after.is_none());
        Ok(())
    }
}

impl Iterator for PeeledVertices<'_> {
    type Item = Result<Peeled>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.page.len() == 0
            && !self.is_last
            && let Err(error) = self.turn_page()
        {
            return Some(Err(error));
        }
        let Removal { vertex, core, .. } = self.page.next()?;
        Some(Ok(Peeled { vertex, core }))
    }
}
