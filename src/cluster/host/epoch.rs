//! One worker's part in an epoch: the passes of [`Shard`], with an exchange after each.
//!
//! Dense indices travel without keys. Two shards list the updates that they share in the same total
//! order, so the n-th index from one belongs to the other's n-th half with that partner.

use serde::{Deserialize, Serialize};

use crate::cluster::batch::Half;
use crate::cluster::error::Result;
use crate::cluster::mesh::{Letter, Mesh};
use crate::shard::{DenseIndex, Partition, Shard, ShardId, Slot, Step};
use crate::{Receipt, Refusal, Update, UpdateKind};

/// This worker's halves of one batch.
pub(super) struct Arrival {
    pub(super) from: usize,
    pub(super) len: u32,
    pub(super) removes_vertices: bool,
    pub(super) halves: Vec<u8>,
}

/// The outcomes of a batch's updates whose first end is here.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct ShardReceipt {
    pub(super) applied: usize,
    pub(super) refused: usize,
    /// The first few, each with its place in the batch.
    pub(super) refusals: Vec<(u32, Refusal)>,
}

#[derive(Default)]
pub(super) struct Epoch {
    /// Until the indices arrive, `other` holds the partner's shard.
    steps: Vec<Step>,
    /// The position of each batch's first update, and then the number of updates.
    starts: Vec<u32>,
}

impl Epoch {
    /// Commits batches that are in their total order, and returns every shard's receipts for this
    /// worker's own.
    pub(super) fn commit(
        mut self,
        mesh: &mut Mesh,
        shard: &mut Shard<(), ()>,
        partition: Partition,
        batches: &[Arrival],
    ) -> Result<Vec<Letter>> {
        let indices = self.resolve(shard, ShardId::new(mesh.me), partition, batches);
        for (to, indices) in indices.into_iter().enumerate() {
            if !indices.is_empty() {
                mesh.send_with(to, &(), indices.into_flattened());
            }
        }
        self.take_over(&mesh.exchange()?, mesh.me, mesh.workers);
        if batches.iter().any(|batch| batch.removes_vertices) {
            self.notify(mesh, shard)?;
        }
        let receipts = self.apply(shard);
        shard.settle();

        let mut rest = &receipts[..];
        for of_one in batches.chunk_by(|a, b| a.from == b.from) {
            let (theirs, later) = rest.split_at(of_one.len());
            mesh.send(of_one[0].from, &theirs);
            rest = later;
        }
        mesh.exchange()
    }

    /// Makes the steps, and returns by shard the dense indices that it needs.
    #[inline(never)]
    fn resolve(
        &mut self,
        shard: &mut Shard<(), ()>,
        me: ShardId,
        partition: Partition,
        batches: &[Arrival],
    ) -> Vec<Vec<[u8; 4]>> {
        let len = batches.iter().map(|it| it.halves.len()).sum::<usize>() / Half::BYTES;
        let share = len / partition.shards();
        let room = |_| Vec::with_capacity(share + share / 8);
        let mut indices: Vec<_> = (0..partition.shards()).map(room).collect();
        self.steps.reserve(len);
        self.starts.push(0);
        let (mut start, mut slots) = (0, Vec::new());
        for batch in batches {
            let halves = batch.halves.as_chunks().0;
            let wanted = |bytes: &[u8; Half::BYTES]| {
                let half = Half::from_bytes(bytes);
                (partition.hash(half.id), half.kind.is_insert())
            };
            slots.clear();
            shard.resolve_all(halves, wanted, &mut slots);
            for (half, &slot) in halves.iter().map(Half::from_bytes).zip(&slots) {
                if !half.kind.is_on_vertex() {
                    let index = partition.pack(me, slot);
                    indices[usize::from(half.partner)].push(index.0.to_le_bytes());
                }
                self.steps.push(Step {
                    slot,
                    other: DenseIndex(half.partner.into()),
                    position: start + half.position,
                    kind: half.kind,
                    first: half.first,
                    ruled: false,
                });
            }
            start += batch.len;
            self.starts.push(start);
        }
        indices
    }

    #[inline(never)]
    fn take_over(&mut self, letters: &[Letter], me: usize, workers: usize) {
        let mut lists: Vec<(&[[u8; 4]], usize)> = vec![(&[], 0); workers];
        for letter in letters {
            lists[letter.from].0 = letter.body.0.as_chunks().0;
        }
        for step in self.steps.iter_mut().filter(|it| !it.kind.is_on_vertex()) {
            let partner = step.other.0 as usize;
            let (indices, next) = &mut lists[partner];
            // Two halves in one shard are adjacent, and each needs the other's index.
            let index = indices[*next ^ usize::from(partner == me)];
            step.other = DenseIndex(u32::from_le_bytes(index));
            *next += 1;
        }
    }

    fn notify(&mut self, mesh: &mut Mesh, shard: &Shard<(), ()>) -> Result<()> {
        let mut notices = vec![Vec::new(); mesh.workers];
        for (to, step) in shard.notices(&self.steps) {
            notices[to.get()].push((step.slot.0, step.other.0, step.position));
        }
        let notice = |(slot, other, position)| Step {
            slot: Slot(slot),
            other: DenseIndex(other),
            position,
            kind: UpdateKind::RemoveVertex,
            first: false,
            ruled: false,
        };
        self.steps
            .extend(mesh.scatter(notices)?.into_iter().map(notice));
        self.steps.sort_by_key(|step| step.position);
        Ok(())
    }

    fn apply(&self, shard: &mut Shard<(), ()>) -> Vec<ShardReceipt> {
        let (starts, mut batch) = (&self.starts[..], 0);
        let mut receipts = vec![ShardReceipt::default(); starts.len() - 1];
        // Without values, any insert stands for every update.
        let sources: Update = Update::insert_edge(0, 1);
        shard.apply_all(
            &self.steps,
            &sources,
            #[inline(always)]
            |step, outcome| {
                while step.position >= starts[batch + 1] {
                    batch += 1;
                }
                let receipt = &mut receipts[batch];
                match outcome {
                    Ok(changed) => receipt.applied += usize::from(changed & step.first),
                    Err(reason) if step.first => {
                        receipt.refused += 1;
                        if receipt.refused <= Receipt::MAX_REFUSALS {
                            receipt
                                .refusals
                                .push((step.position - starts[batch], reason));
                        }
                    }
                    Err(_) => {}
                }
            },
        );
        receipts
    }
}
