//! The shards' digests, merged in time that follows the shards that changed.

use super::summary::{Summary, VertexDegree};
use crate::shard::{Digest, ShardId};
use crate::update::VertexId;

type Extremes = Option<[(VertexId, usize); 2]>;

pub(crate) struct Standings {
    digests: Vec<Digest>,
    vertices: usize,
    halves: usize,
    bytes: usize,
    /// A tournament tree: place `i` merges places `2i` and `2i + 1`, and the shards are the last ones.
    tree: Vec<Extremes>,
}

fn play(a: Extremes, b: Extremes) -> Extremes {
    let Some(([max_a, min_a], [max_b, min_b])) = a.zip(b) else {
        return a.or(b);
    };
    let max = if max_a.1 > max_b.1 { max_a } else { max_b };
    Some([max, if min_b.1 < min_a.1 { min_b } else { min_a }])
}

impl Standings {
    pub(crate) fn new(shards: usize) -> Self {
        Self {
            digests: vec![Digest::default(); shards],
            vertices: 0,
            halves: 0,
            bytes: 0,
            tree: vec![None; 2 * shards],
        }
    }

    #[inline]
    pub(crate) fn digest(&self, shard: ShardId) -> &Digest {
        &self.digests[shard.get()]
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// In O(log shards) at worst if the shard's extremes have changed, and O(1) otherwise.
    #[inline]
    pub(crate) fn update(&mut self, shard: ShardId, digest: &Digest) {
        let old = std::mem::replace(&mut self.digests[shard.get()], *digest);
        self.vertices = self.vertices + digest.vertices - old.vertices;
        self.halves = self.halves + digest.halves - old.halves;
        self.bytes = self.bytes + digest.bytes - old.bytes;
        if digest.extremes != old.extremes {
            let (mut place, mut winners) = (self.digests.len() + shard.get(), digest.extremes);
            // Most shards lose a match or two up, above which nothing changes.
            while std::mem::replace(&mut self.tree[place], winners) != winners && place > 1 {
                place /= 2;
                winners = play(self.tree[2 * place], self.tree[2 * place + 1]);
            }
        }
    }

    #[inline]
    pub(crate) fn summary(&self, epoch: u64) -> Summary {
        let end = |end: usize| {
            let (vertex, degree) = self.tree[1]?[end];
            Some(VertexDegree { vertex, degree })
        };
        Summary {
            epoch,
            vertices: self.vertices,
            edges: self.halves / 2,
            max_degree: end(0),
            min_degree: end(1),
        }
    }
}
