//! Applying a small epoch one update after the other, at a cost that owes nothing to the shard count.

use arrayvec::ArrayVec;

use crate::error::Refusal;
use crate::memory::prefetch_write;
use crate::merge::Standings;
use crate::shard::{
    DenseIndex, Digest, Located, MAX_SHARDS, Outcome, Partition, Shard, ShardId, Slot, Step,
};
use crate::update::{Update, UpdateKind, Value};

/// So often a small epoch also settles one shard in turn, whose memory a dropped snapshot may have freed.
const EPOCHS_PER_VISIT: u64 = 64;

/// How many updates ahead the records are requested again. Warming has left them no nearer than the
/// second-level cache, and the processor does not get that far by itself.
const AHEAD: usize = 2;

#[inline(always)]
fn visits(epoch: u64) -> bool {
    epoch.is_multiple_of(EPOCHS_PER_VISIT)
}

/// A shard with its vertices and its halves.
pub(super) type Measured = (ShardId, [usize; 2]);

/// The ends of an update, if both are known to have slots.
#[inline(always)]
pub(super) fn complete(known: Option<&[Located; 2]>) -> Option<[Located; 2]> {
    known
        .copied()
        .filter(|ends| ends.iter().all(|end| end.1 != Slot::NONE))
}

/// The shards of a graph, and which of them the epoch in progress has touched. That list is far from the
/// rest, which few commits write.
#[repr(C)]
pub(super) struct Shards<V, E> {
    touched: ArrayVec<ShardId, MAX_SHARDS>,
    pub(super) all: Vec<Shard<V, E>>,
    partition: Partition,
    pub(super) standings: Standings,
}

impl<V, E> Shards<V, E> {
    pub(super) fn new(partition: Partition, all: Vec<Shard<V, E>>) -> Self {
        Self {
            standings: Standings::new(all.len()),
            all,
            partition,
            touched: ArrayVec::new(),
        }
    }

    /// Starts loading the list of touched shards.
    #[inline(always)]
    pub(super) fn prefetch(&self) {
        prefetch_write(&raw const self.touched);
    }

    /// Notes that the epoch changes a shard.
    #[inline(always)]
    pub(super) fn touch(&mut self, shard: ShardId) {
        if !self.all[shard.get()].set_touched(true) {
            self.touched.push(shard);
        }
    }

    /// The sizes of an epoch's only shards, if there is nothing to [settle](Self::settle).
    #[inline(always)]
    pub(super) fn sizes_if_settled(
        &self,
        [a, b]: [ShardId; 2],
        epoch: u64,
    ) -> Option<[Measured; 2]> {
        let (first, second) = (&self.all[a.get()], &self.all[b.get()]);
        let is_settled = first.is_settled() && second.is_settled() && !visits(epoch);
        is_settled.then(|| [(a, first.size()), (b, second.size())])
    }

    /// Takes the digest of a shard that has been settled elsewhere.
    pub(super) fn report(&mut self, shard: ShardId, digest: &Digest) {
        self.touch(shard);
        self.standings.update(shard, digest);
    }

    /// The shards that the epoch has touched, with their sizes, which starts the next one.
    #[inline(always)]
    pub(super) fn take_touched(&mut self) -> (&Standings, impl Iterator<Item = Measured>) {
        let (all, touched) = (&mut self.all, &mut self.touched);
        let sizes = std::iter::from_fn(|| {
            let shard = touched.pop()?;
            all[shard.get()].set_touched(false);
            Some((shard, all[shard.get()].size()))
        });
        (&self.standings, sizes)
    }
}

impl<V: Value, E: Value> Shards<V, E> {
    /// Applies updates in order, and reports the outcome of each with its place. `known` has the ends
    /// of the first ones, as far as they had slots.
    #[inline(always)]
    pub(super) fn apply_all(
        &mut self,
        updates: &[Update<V, E>],
        known: &[[Located; 2]],
        mut report: impl FnMut(usize, Outcome),
    ) {
        for &(shard, _) in known.as_flattened() {
            self.all[shard.get()].prefetch_state();
        }
        for &(shard, _) in known.as_flattened() {
            self.touch(shard);
        }
        for (at, update) in updates.iter().enumerate() {
            for &(shard, slot) in known.get(at + AHEAD).into_iter().flatten() {
                self.all[shard.get()].prefetch_record(slot);
            }
            let ends = complete(known.get(at)).unwrap_or_else(|| self.resolve(update));
            report(at, self.apply(update, ends));
        }
    }

    #[inline(never)]
    fn resolve(&mut self, update: &Update<V, E>) -> [Located; 2] {
        update.ends.map(|id| {
            let id = self.partition.hash(id);
            let owner = self.partition.owner(id);
            self.touch(owner);
            let insert = update.kind.is_insert() && !update.is_self_loop();
            (owner, self.all[owner.get()].resolve(id, insert))
        })
    }

    #[inline(always)]
    fn apply(&mut self, update: &Update<V, E>, ends: [Located; 2]) -> Outcome {
        if update.is_self_loop() {
            return Err(Refusal::SelfLoop);
        }
        let [(shard, slot), _] = ends;
        if update.kind.is_on_vertex() {
            return self.apply_to_vertex(
                shard,
                Step::of(update, 0, true, (slot, DenseIndex::NONE)),
                update,
            );
        }
        self.apply_to_edge(update, ends)
    }

    /// Applies an update of two different vertices. It does not note that their shards are touched.
    #[inline(always)]
    pub(super) fn apply_to_edge(&mut self, update: &Update<V, E>, [u, v]: [Located; 2]) -> Outcome {
        let partition = self.partition;
        let step = |first, (_, slot): Located, other: Located| {
            Step::of(update, 0, first, (slot, partition.pack(other.0, other.1)))
        };
        let _counted_at_u = self.all[v.0.get()].apply_one(step(false, v, u), update);
        self.all[u.0.get()].apply_one(step(true, u, v), update)
    }

    #[inline(never)]
    fn apply_to_vertex(&mut self, shard: ShardId, step: Step, update: &Update<V, E>) -> Outcome {
        if update.kind == UpdateKind::RemoveVertex {
            let (notices, mut steps) = (self.all[shard.get()].notices(&[step]), Vec::new());
            for group in notices.chunk_by(|a, b| a.0 == b.0) {
                steps.clear();
                steps.extend(group.iter().map(|notice| notice.1));
                self.touch(group[0].0);
                self.all[group[0].0.get()].apply_all(&steps, update, |_, _| ());
            }
        }
        self.all[shard.get()].apply(&step, update)
    }

    /// Ends the epoch in the shards that [`Shards::apply_all`] has touched.
    #[inline(always)]
    pub(super) fn settle(&mut self, epoch: u64) {
        if visits(epoch) {
            let shard = (epoch / EPOCHS_PER_VISIT) as usize % self.all.len();
            settle(
                &mut self.all[shard],
                ShardId::new(shard),
                &mut self.standings,
            );
        }
        for &shard in &self.touched {
            if !self.all[shard.get()].is_settled() {
                settle(&mut self.all[shard.get()], shard, &mut self.standings);
            }
        }
    }
}

#[inline(never)]
fn settle<V: Value, E: Value>(shard: &mut Shard<V, E>, id: ShardId, standings: &mut Standings) {
    standings.update(id, &shard.settle());
}
