//! Updates routed to their shards.

use super::receipt::Tally;
use crate::error::Refusal;
use crate::shard::Partition;
use crate::update::{Op, Payload, Shape, Update, VertexId};

/// What one end's shard needs to know of an update.
#[derive(Clone, Copy, Debug)]
pub(super) struct Half {
    pub(super) id: VertexId,
    pub(super) position: u32,
    /// The shard of the other end.
    pub(super) partner: u16,
    pub(super) op: Op,
    /// Whether this end is the `u` of the update.
    pub(super) first: bool,
}

const _: () = assert!(size_of::<Half>() == 16);

/// Each lane lists its halves by rising position, the first half of an update before the second.
pub(super) struct Batch<V, E> {
    pub(super) lanes: Vec<Vec<Half>>,
    /// One for each update. The shards clone the values that they keep.
    pub(super) payloads: Vec<Payload<V, E>>,
    /// The self loops, which are refused here and reach no lane.
    pub(super) refused: Tally,
    pub(super) removes_vertices: bool,
}

impl<V, E> Batch<V, E> {
    pub(super) fn new(partition: &Partition) -> Self {
        Self {
            lanes: vec![Vec::new(); partition.shards()],
            payloads: Vec::new(),
            refused: Tally::default(),
            removes_vertices: false,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.payloads.len()
    }

    #[inline]
    pub(super) fn push(&mut self, partition: &Partition, update: Update<V, E>) {
        let position = u32::try_from(self.len()).expect("a batch holds at most 2^32 updates");
        self.payloads.push(update.payload);
        let Shape { op, ends: [u, v] } = update.shape;
        let half = |id, partner: usize, first| Half {
            id,
            position,
            partner: partner as u16,
            op,
            first,
        };
        let u_shard = partition.shard_of(u);
        if u != v {
            let v_shard = partition.shard_of(v);
            self.lanes[u_shard].push(half(u, v_shard, true));
            self.lanes[v_shard].push(half(v, u_shard, false));
        } else if update.shape.is_self_loop() {
            self.refused.refuse(position, Refusal::SelfLoop);
        } else {
            self.removes_vertices |= op == Op::RemoveVertex;
            self.lanes[u_shard].push(half(u, u_shard, true));
        }
    }

    /// Empties the batch, whose values must be gone already, and keeps its buffers.
    pub(super) fn reset(&mut self) {
        debug_assert!(self.payloads.is_empty());
        self.lanes.iter_mut().for_each(Vec::clear);
        self.refused = Tally::default();
        self.removes_vertices = false;
    }
}
