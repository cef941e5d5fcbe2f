//! Applying a small epoch one update after the other, at a cost that owes nothing to the shard count.

use arrayvec::ArrayVec;

use super::parts::Parts;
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

/// The same for the shards' own lines. Requested all at once, those of many shards would be waited for, or dropped.
const SHARDS_AHEAD: usize = 6;

/// The shard that an epoch settles besides its own, if any.
#[inline(always)]
pub(super) fn shard_to_visit(epoch: u64, shards: usize) -> Option<ShardId> {
    let visits = epoch.is_multiple_of(EPOCHS_PER_VISIT);
    visits.then(|| ShardId::new((epoch / EPOCHS_PER_VISIT) as usize % shards))
}

/// The steps of an update of two different vertices, at the first and at the second.
#[inline(always)]
pub(super) fn steps_of<V, E>(
    update: &Update<V, E>,
    [u, v]: [Located; 2],
    partition: &Partition,
) -> [Step; 2] {
    let step = |first, (_, slot): Located, other: Located| {
        Step::of(update, 0, first, (slot, partition.pack(other.0, other.1)))
    };
    [step(true, u, v), step(false, v, u)]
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

    #[inline(always)]
    pub(super) fn parts(&mut self) -> Parts<V, E> {
        Parts::of(&mut self.all, &mut self.standings)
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
    /// of the first ones, as far as they had slots. Their shards are given to `request` a little ahead.
    #[inline(always)]
    pub(super) fn apply_all(
        &mut self,
        updates: &[Update<V, E>],
        known: &[[Located; 2]],
        request: impl Fn(ShardId),
        mut report: impl FnMut(usize, Outcome),
    ) {
        let first = self.all.as_ptr();
        let request = |&(shard, _): &Located| {
            Shard::prefetch_state(first.wrapping_add(shard.get()));
            request(shard);
        };
        known.iter().take(SHARDS_AHEAD).flatten().for_each(request);
        for (at, update) in updates.iter().enumerate() {
            (known.get(at + SHARDS_AHEAD).into_iter().flatten()).for_each(request);
            for &(shard, slot) in known.get(at + AHEAD).into_iter().flatten() {
                self.all[shard.get()].prefetch_record(slot);
            }
            for &(shard, _) in known.get(at).into_iter().flatten() {
                self.touch(shard);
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
        let [at_u, at_v] = steps_of(update, ends, &self.partition);
        let _counted_at_u = self.all[ends[1].0.get()].apply_one(at_v, update);
        self.all[shard.get()].apply_one(at_u, update)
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
        if let Some(shard) = shard_to_visit(epoch, self.all.len()) {
            (self.standings).update(shard, &settle(&mut self.all[shard.get()]));
        }
        let mut unsettled = ArrayVec::<_, MAX_SHARDS>::new();
        for &shard in &self.touched {
            if !self.all[shard.get()].is_settled() {
                self.standings.prefetch(shard);
                unsettled.push(shard);
            }
        }
        for &shard in &unsettled {
            (self.standings).update(shard, &settle(&mut self.all[shard.get()]));
        }
    }
}

#[inline(never)]
pub(super) fn settle<V: Value, E: Value>(shard: &mut Shard<V, E>) -> Digest {
    shard.settle()
}
