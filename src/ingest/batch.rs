//! Updates routed to their shards.

use super::receipt::Tally;
use super::steps::Routes;
use crate::error::Refusal;
use crate::memory::prefetch;
use crate::shard::{Half, Partition, Payloads, Tag};
use crate::update::{Op, Payload, Shape, Update};

/// Each lane lists its halves by rising position, the first half of an update before the second.
pub(super) struct Batch<V, E> {
    pub(super) lanes: Vec<Vec<Half>>,
    /// One for each update. The shards clone the values that they keep.
    pub(super) payloads: Vec<Payload<V, E>>,
    any_edge: u32,
    /// The self loops, which are refused here and reach no lane.
    pub(super) refused: Tally,
    pub(super) removes_vertices: bool,
}

impl<V, E> Batch<V, E> {
    pub(super) fn new(partition: &Partition) -> Self {
        Self {
            lanes: vec![Vec::new(); partition.shards()],
            payloads: Vec::new(),
            any_edge: 0,
            refused: Tally::default(),
            removes_vertices: false,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.payloads.len()
    }

    pub(super) fn payloads(&self) -> Payloads<'_, V, E> {
        Payloads {
            list: &self.payloads,
            any_edge: self.any_edge,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, partition: &Partition, update: Update<V, E>) {
        let position = u32::try_from(self.len()).expect("a batch holds at most 2^32 updates");
        if matches!(update.payload, Payload::Edge(_)) {
            self.any_edge = position;
        }
        self.payloads.push(update.payload);
        let Shape { op, ends } = update.shape;
        let half = |id, route, first| Half {
            id,
            tag: Tag {
                position,
                route,
                op,
                first,
            },
        };
        let (u, v) = (partition.hash(ends[0]), partition.hash(ends[1]));
        let (u_shard, v_shard) = (partition.owner(u), partition.owner(v));
        if u != v {
            let [u_route, v_route] = Routes::of_edge(u_shard, v_shard);
            append(&mut self.lanes[u_shard], half(u, u_route, true));
            append(&mut self.lanes[v_shard], half(v, v_route, false));
        } else if update.shape.is_self_loop() {
            self.refused.refuse(position, Refusal::SelfLoop);
        } else {
            self.removes_vertices |= op == Op::RemoveVertex;
            self.lanes[u_shard].push(half(u, Routes::VERTEX, true));
        }
    }

    /// Whether the buffers are of about the usual size. A huge batch would pin its memory, and a
    /// hub that moves from shard to shard would stretch every lane in turn.
    pub(super) fn is_worth_keeping(&self, usual_len: usize) -> bool {
        let halves: usize = self.lanes.iter().map(Vec::capacity).sum();
        self.payloads.capacity() / 4 <= usual_len && halves / 8 <= usual_len + self.lanes.len()
    }

    /// Empties the batch, whose values must be gone already, and keeps its buffers.
    pub(super) fn reset(&mut self) {
        debug_assert!(self.payloads.is_empty());
        self.lanes.iter_mut().for_each(Vec::clear);
        self.refused = Tally::default();
        self.removes_vertices = false;
    }
}

/// A recycled lane is in another core's cache or in none, and there are too many lanes for the
/// hardware to fetch ahead.
#[inline]
fn append(lane: &mut Vec<Half>, half: Half) {
    const AHEAD: usize = 12;
    prefetch(lane.as_ptr().wrapping_add(lane.len() + AHEAD));
    lane.push(half);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_is_kept_until_moving_hubs_have_stretched_its_lanes() {
        const LEN: u64 = 1000;
        let partition = Partition::new(64, 1);
        let mut batch = Batch::<(), ()>::new(&partition);
        let mut refill = |pair: &dyn Fn(u64) -> (u64, u64)| {
            batch.payloads.clear();
            batch.reset();
            for (u, v) in (0..LEN).map(pair) {
                batch.push(&partition, Update::insert_edge(u, v));
            }
            batch.is_worth_keeping(LEN as usize)
        };
        assert!(refill(&|at| (at, at + LEN)));
        assert!(refill(&|at| (LEN, at)));
        assert!(!(1..20).all(|hub| refill(&|at| (hub * LEN, at))));
    }
}
