//! The shards' digests, merged in time that follows the shards that changed.

use super::summary::{Summary, VertexDegree};
use crate::memory::prefetch_write;
use crate::shard::{Digest, ShardId};
use crate::update::VertexId;

type Extremes = Option<[(VertexId, usize); 2]>;

pub(crate) struct Standings {
    digests: Vec<Digest>,
    bytes: usize,
    /// The extremes of the whole graph.
    leaders: Extremes,
    /// A tournament tree: place `i` merges places `2i` and `2i + 1`, and the shards are the last ones.
    /// It is needed only when a leader falls back, and hears of other changes only then.
    tree: Vec<Extremes>,
    /// The shards whose extremes the tree has not heard, as a list and as a flag for each.
    unheard: Vec<ShardId>,
    is_unheard: Vec<bool>,
}

/// Whether a degree is nearer than another to the greatest, for end 0, or to the least.
#[inline]
fn beats(end: usize, degree: usize, other: usize) -> bool {
    [degree > other, degree < other][end]
}

/// A tie goes to `a`.
#[inline]
fn play(a: Extremes, b: Extremes) -> Extremes {
    let Some((a, b)) = a.zip(b) else {
        return a.or(b);
    };
    let winner = |end: usize| [a, b][usize::from(beats(end, b[end].1, a[end].1))][end];
    Some([winner(0), winner(1)])
}

impl Standings {
    pub(crate) fn new(shards: usize) -> Self {
        Self {
            digests: vec![Digest::default(); shards],
            bytes: 0,
            leaders: None,
            tree: vec![None; 2 * shards],
            unheard: Vec::new(),
            is_unheard: vec![false; shards],
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Starts loading what an update will write.
    #[inline]
    pub(crate) fn prefetch(&self, shard: ShardId) {
        prefetch_write(self.digests.as_ptr().wrapping_add(shard.get()));
    }

    /// In O(1), or amortised O(log shards) if the shard's extremes have changed.
    #[inline]
    pub(crate) fn update(&mut self, shard: ShardId, digest: &Digest) {
        let old = std::mem::replace(&mut self.digests[shard.get()], *digest);
        self.bytes = self.bytes + digest.bytes - old.bytes;
        if digest.extremes != old.extremes {
            if !self.is_unheard[shard.get()] {
                self.is_unheard[shard.get()] = true;
                self.unheard.push(shard);
            }
            self.leaders = self
                .challenge(old.extremes, digest.extremes)
                .or_else(|| self.play_out());
        }
    }

    /// The leaders after a shard's extremes have changed, unless one of its own has fallen back.
    #[inline]
    fn challenge(&self, old: Extremes, new: Extremes) -> Extremes {
        let (mut leaders, old, new) = (self.leaders?, old?, new?);
        for (end, leader) in leaders.iter_mut().enumerate() {
            let has_led = *leader == old[end];
            if has_led && beats(end, leader.1, new[end].1) {
                return None;
            }
            if has_led || beats(end, new[end].1, leader.1) {
                *leader = new[end];
            }
        }
        Some(leaders)
    }

    /// Brings the tree up to date, and returns its winners.
    #[cold]
    fn play_out(&mut self) -> Extremes {
        for shard in self.unheard.drain(..).map(ShardId::get) {
            self.is_unheard[shard] = false;
            let (mut place, mut winners) =
                (self.digests.len() + shard, self.digests[shard].extremes);
            // Most shards lose a match or two up, above which nothing changes.
            while std::mem::replace(&mut self.tree[place], winners) != winners && place > 1 {
                place /= 2;
                winners = play(self.tree[2 * place], self.tree[2 * place + 1]);
            }
        }
        self.tree[1]
    }

    #[inline]
    pub(crate) fn summary(&self, epoch: u64, vertices: usize, edges: usize) -> Summary {
        let end = |end: usize| {
            let (vertex, degree) = self.leaders?[end];
            Some(VertexDegree { vertex, degree })
        };
        Summary {
            epoch,
            vertices,
            edges,
            max_degree: end(0),
            min_degree: end(1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_leaders_are_extremes_of_the_shards_as_they_stand() {
        let mut rng = fastrand::Rng::with_seed(1);
        for shards in [1, 2, 7, 64] {
            let mut standings = Standings::new(shards);
            for _ in 0..5000 {
                // Few degrees and few vertices, so that there are ties, and leaders that give way.
                let shard = rng.usize(..shards);
                let mut draw = |degrees| ((2 * shard + rng.usize(..2)) as u64, rng.usize(degrees));
                let extremes = [draw(6..12), draw(0..6)];
                let digest = Digest {
                    extremes: (rng.u8(..8) > 0).then_some(extremes),
                    ..Digest::default()
                };
                standings.update(ShardId::new(shard), &digest);

                let all = || standings.digests.iter().filter_map(|it| it.extremes);
                let degrees = all()
                    .map(|it| it[0].1)
                    .max()
                    .zip(all().map(|it| it[1].1).min());
                assert_eq!(standings.leaders.map(|[max, min]| (max.1, min.1)), degrees);
                for (end, leader) in standings.leaders.iter().flatten().enumerate() {
                    assert!(all().any(|it| it[end] == *leader));
                }
            }
        }
    }
}
