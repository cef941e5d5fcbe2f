//! A batch, split into halves by shard on its caller's thread, and how a half travels.

use super::error::{ClusterError, Result};
use crate::shard::{Partition, ShardId};
use crate::{Update, UpdateKind, VertexId};

/// With this many in each of the most processes, positions in an epoch still fit 32 bits.
pub(super) const MAX_BATCH: usize = 1 << 21;

/// One end of an update. It does not name the other end, whose shard sends a dense index later.
#[derive(Clone, Copy)]
pub(super) struct Half {
    pub(super) id: VertexId,
    /// The update's place in its batch.
    pub(super) position: u32,
    pub(super) kind: UpdateKind,
    pub(super) first: bool,
    /// The other end's shard.
    pub(super) partner: u16,
}

impl Half {
    pub(super) const BYTES: usize = 14;

    #[inline(always)]
    fn to_bytes(self) -> [u8; Self::BYTES] {
        let word = self.position << 8 | (self.kind as u32) << 1 | u32::from(self.first);
        let mut bytes = [0; Self::BYTES];
        bytes[..8].copy_from_slice(&self.id.to_le_bytes());
        bytes[8..12].copy_from_slice(&word.to_le_bytes());
        bytes[12..].copy_from_slice(&self.partner.to_le_bytes());
        bytes
    }

    #[inline(always)]
    pub(super) fn from_bytes(bytes: &[u8; Self::BYTES]) -> Self {
        let [id @ .., flags, low, middle, high, partner_low, partner_high] = *bytes;
        Self {
            id: u64::from_le_bytes(id),
            position: u32::from_le_bytes([low, middle, high, 0]),
            kind: UpdateKind::ALL[usize::from(flags >> 1)],
            first: flags & 1 == 1,
            partner: u16::from_le_bytes([partner_low, partner_high]),
        }
    }
}

#[derive(Debug)]
pub(super) struct Batch {
    pub(super) len: u32,
    /// By shard, in order. Two halves of one update in one shard are adjacent.
    pub(super) halves: Vec<Vec<u8>>,
    /// Their positions. They reach no shard.
    pub(super) self_loops: Vec<u32>,
    pub(super) removes_vertices: bool,
}

impl Batch {
    /// An empty batch, with room for about `len` updates.
    pub(super) fn new(partition: Partition, len: usize) -> Self {
        let share = 2 * len.min(MAX_BATCH) / partition.shards();
        let room = || Vec::with_capacity((share + share / 8) * Half::BYTES);
        Self {
            len: 0,
            halves: (0..partition.shards()).map(|_| room()).collect(),
            self_loops: Vec::new(),
            removes_vertices: false,
        }
    }

    #[inline]
    pub(super) fn push(&mut self, update: &Update, partition: Partition) -> Result<()> {
        if update.rule.is_some() || self.len as usize == MAX_BATCH {
            return Err(unfit(update));
        }
        let (position, kind, ends) = (self.len, update.kind, update.ends);
        let [u, v] = [partition.shard_of(ends[0]), partition.shard_of(ends[1])];
        let half = |end: usize, partner: ShardId| Half {
            id: ends[end],
            position,
            kind,
            first: end == 0,
            partner: partner.get() as u16,
        };
        if ends[0] != ends[1] {
            self.put(u, half(0, v));
            self.put(v, half(1, u));
        } else if kind.is_on_vertex() {
            self.put(u, half(0, v));
            self.removes_vertices |= kind == UpdateKind::RemoveVertex;
        } else {
            self.self_loops.push(position);
        }
        self.len += 1;
        Ok(())
    }

    #[inline(always)]
    fn put(&mut self, shard: ShardId, half: Half) {
        self.halves[shard.get()].extend_from_slice(&half.to_bytes());
    }
}

#[cold]
fn unfit(update: &Update) -> ClusterError {
    ClusterError::Invalid(match update.rule {
        Some(_) => "a cluster holds no values to merge".into(),
        None => format!("a cluster's batch holds at most {MAX_BATCH} updates"),
    })
}
