//! Putting a whole graph into an empty store, as one epoch.
//!
//! New shards are built on the caller's rayon pool with no lock held, and then swapped in. So an
//! attempt that fails, or in which a value's `Clone` panics, leaves the store as it was.

use rayon::prelude::*;

use super::rows::HalfRows;
use super::shared::Shared;
use crate::error::StoreError;
use crate::shard::{DenseIndex, Direction, Shard, ShardId, Slot};
use crate::update::{Value, VertexId};

/// How many vertices ahead a shard fetches the start of their rows.
const ROWS_AHEAD: usize = 4;

/// A graph in arrays. A vertex is named by its rank, which is its place in `vertices`.
///
/// Whoever fills it sees to it that it is a graph: the ids differ, a row holds only higher ranks of
/// vertices, each once, and no pair has both an undirected edge and an arc.
pub(crate) struct Arrays<V, E> {
    pub(crate) vertices: Vec<(VertexId, V)>,
    /// Each edge once, in the row of its lower end, under its direction there in [`Direction::ALL`].
    pub(crate) edges: [HalfRows<E>; 3],
}

/// Why a store did not take [`Arrays`].
pub(crate) enum NotRestored {
    NotEmpty,
    VertexLimit,
    /// The store has a journal, which would know nothing of them.
    Durable,
    Store(StoreError),
}

/// The rank and the slot of each vertex of a shard.
type Members = Vec<(usize, Slot)>;

impl<V: Value, E: Value> Shared<V, E> {
    /// `drain` must wait for the queued batches, which come first in the total order.
    pub(crate) fn restore(
        &self,
        arrays: Arrays<V, E>,
        drain: impl FnOnce() -> Result<(), StoreError>,
    ) -> Result<(), NotRestored> {
        if self.journal().is_some() {
            return Err(NotRestored::Durable);
        }
        let (views, mut shards) = Shard::all(&self.shard_settings);
        self.fill(&mut shards, arrays)
            .ok_or(NotRestored::VertexLimit)?;
        let state = drain()
            .and_then(|()| self.lock_open())
            .map_err(NotRestored::Store)?;
        if self.summary().vertices > 0 {
            return Err(NotRestored::NotEmpty);
        }
        self.replace_shards(state, (views, shards), 1);
        Ok(())
    }

    /// `None` if a shard would pass its limit.
    fn fill(
        &self,
        shards: &mut [Shard<V, E>],
        Arrays { vertices, edges }: Arrays<V, E>,
    ) -> Option<()> {
        let mut indices = vec![0; vertices.len()];
        let members = self.place(shards, vertices)?;
        for (me, members) in members.iter().enumerate() {
            for &(rank, slot) in members {
                indices[rank] = self.live.partition.pack(ShardId::new(me), slot).0;
            }
        }
        let mirrors: Vec<_> = edges
            .par_iter()
            .map(|rows| rows.mirrored(&indices))
            .collect();

        let fill = |(shard, members): (&mut Shard<V, E>, Members)| {
            for direction in Direction::ALL {
                let higher = &edges[direction as usize];
                let lower = &mirrors[direction.mirrored() as usize];
                if higher.len() + lower.len() == 0 {
                    continue;
                }
                for (position, &(rank, slot)) in members.iter().enumerate() {
                    if let Some(&(far, _)) = members.get(position + ROWS_AHEAD) {
                        higher.prefetch(far);
                        lower.prefetch(far);
                    }
                    let (higher, lower) = (higher.row(rank), lower.row(rank));
                    let len = higher.len() + lower.len();
                    let halves = higher
                        .map(|(other, value)| (indices[other as usize], value))
                        .chain(lower);
                    let halves = halves.map(|(other, value)| (DenseIndex(other), value.clone()));
                    shard.add_halves(slot, direction, len, halves);
                }
            }
            shard.sort_by_degree();
        };
        shards
            .par_iter_mut()
            .zip(members)
            .with_max_len(1)
            .for_each(fill);
        Some(())
    }

    fn place(
        &self,
        shards: &mut [Shard<V, E>],
        vertices: Vec<(VertexId, V)>,
    ) -> Option<Vec<Members>> {
        let mut owned: Vec<_> = shards.iter().map(|_| Vec::new()).collect();
        for (rank, (id, value)) in vertices.into_iter().enumerate() {
            owned[self.live.partition.shard_of(id).get()].push((rank, id, value));
        }
        let place = |(shard, owned): (&mut Shard<V, E>, Vec<_>)| {
            let add = |(rank, id, value)| Some((rank, shard.add_vertex(id, value)?));
            owned.into_iter().map(add).collect::<Option<Members>>()
        };
        shards.par_iter_mut().zip(owned).map(place).collect()
    }
}
