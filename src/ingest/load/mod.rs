//! Loading a whole graph into an empty store, as one epoch.
//!
//! New shards are built on the caller's rayon pool with no lock held, and then swapped in. So a
//! load that fails, or in which a value's `Clone` panics, leaves the store as it was.

mod rows;

use rayon::prelude::*;

use super::engine::Engine;
use super::store::Store;
use crate::error::StoreError;
use crate::merge::Digest;
use crate::shard::{Role, Shard};
use crate::update::{Value, VertexId};
use rows::Rows;

/// How many vertices ahead a shard fetches the start of their rows.
const ROWS_AHEAD: usize = 4;

/// A graph in arrays. A vertex is named by its rank, which is its place in `vertices`.
///
/// Whoever fills it sees to it that it is a graph: the ids differ, a row holds only higher ranks of
/// vertices, each once, and no pair has both an undirected edge and an arc.
pub(crate) struct Image<V, E> {
    pub(crate) vertices: Vec<(VertexId, V)>,
    /// Each edge once, in the row of its lower end, under its role there in [`Role::ALL`].
    pub(crate) edges: [Rows<E>; 3],
}

/// Why a store did not take an [`Image`].
pub(crate) enum Unloaded {
    NotEmpty,
    VertexLimit,
    Store(StoreError),
}

/// A shard under construction, with the rank and the slot of each of its vertices.
struct Part<V, E> {
    shard: Shard<V, E>,
    members: Vec<(usize, u32)>,
}

impl<V: Value, E: Value> Engine<V, E> {
    pub(crate) fn load(&self, image: Image<V, E>) -> Result<(), Unloaded> {
        let shards = self.store.build(image)?;
        // A batch whose `submit` has returned comes first in the total order.
        if !self.queue.is_idle() {
            let queued = self.submit([]).and_then(|ticket| ticket.wait());
            queued.map_err(Unloaded::Store)?;
        }
        self.store.install(shards)?;
        self.store.published.notify();
        Ok(())
    }
}

impl<V: Value, E: Value> Store<V, E> {
    fn build(&self, image: Image<V, E>) -> Result<Vec<Shard<V, E>>, Unloaded> {
        let Image { vertices, edges } = image;
        let mut indices = vec![0; vertices.len()];
        let parts = self.place(vertices).ok_or(Unloaded::VertexLimit)?;
        for (me, part) in parts.iter().enumerate() {
            for &(rank, slot) in &part.members {
                indices[rank] = self.partition.pack(me, slot);
            }
        }
        let mirrors: Vec<_> = edges
            .par_iter()
            .map(|rows| rows.mirrored(&indices))
            .collect();

        let fill = |Part { mut shard, members }: Part<V, E>| {
            for role in Role::ALL {
                let (higher, lower) = (&edges[role as usize], &mirrors[role.mirrored() as usize]);
                if higher.len() + lower.len() == 0 {
                    continue;
                }
                for (position, &(rank, slot)) in members.iter().enumerate() {
                    if let Some(&(far, _)) = members.get(position + ROWS_AHEAD) {
                        higher.prefetch(far);
                        lower.prefetch(far);
                    }
                    let halves = higher
                        .row(rank)
                        .map(|(other, value)| (indices[other as usize], value))
                        .chain(lower.row(rank));
                    shard.load_set(
                        slot,
                        role,
                        halves.map(|(other, value)| (other, value.clone())),
                    );
                }
            }
            shard.settle();
            shard
        };
        Ok(parts.into_par_iter().with_max_len(1).map(fill).collect())
    }

    /// New shards that hold the vertices, unless one of them would pass its limit.
    fn place(&self, vertices: Vec<(VertexId, V)>) -> Option<Vec<Part<V, E>>> {
        let partition = self.partition;
        let mut lanes: Vec<_> = self.shards.iter().map(|_| Vec::new()).collect();
        for (rank, (id, value)) in vertices.into_iter().enumerate() {
            lanes[partition.shard_of(id)].push((rank, id, value));
        }
        let place = |(me, lane): (usize, Vec<_>)| {
            let mut shard = self.shards[me].read().blank();
            let add = |(rank, id, value)| Some((rank, shard.load_vertex(id, value)?));
            let members = lane.into_iter().map(add).collect::<Option<_>>()?;
            Some(Part { shard, members })
        };
        lanes.into_par_iter().enumerate().map(place).collect()
    }

    fn install(&self, loaded: Vec<Shard<V, E>>) -> Result<(), Unloaded> {
        let mut order = self.order.lock();
        self.health.check_open().map_err(Unloaded::Store)?;
        if self.summary().vertices > 0 {
            return Err(Unloaded::NotEmpty);
        }
        // All at once, so that no point read follows an index into a shard that is still empty.
        let mut shards: Vec<_> = self.shards.iter().map(|shard| shard.write()).collect();
        for (shard, loaded) in shards.iter_mut().zip(loaded) {
            shard.replace(loaded, order.epoch + 1);
        }
        self.publish(&mut order, 1, |ledger| {
            for (digest, shard) in ledger.digests.iter_mut().zip(&shards) {
                *digest = Digest::of(shard);
            }
        });
        Ok(())
    }
}
