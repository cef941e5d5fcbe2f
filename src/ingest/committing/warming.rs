//! What a small write does before it takes the commit lock: it finds its vertices, and loads the lines
//! that it will change.

use arrayvec::ArrayVec;

use crate::ingest::live::Live;
use crate::shard::{Located, ShardId};
use crate::update::Update;

/// The updates whose lines are loaded together: few enough to stay in the cache.
pub(super) const WARMED_AT_ONCE: usize = 256;

/// Where the ends of some updates were. It is filled in place, as it is large.
#[derive(Default)]
pub(crate) struct Warmed<const ENDS: usize = { 2 * WARMED_AT_ONCE }> {
    ends: ArrayVec<Located, ENDS>,
    numbering: u64,
}

impl Warmed<2> {
    /// Warms one update. It needs no lock.
    #[inline(always)]
    pub(super) fn one<V, E>(live: &Live<V, E>, update: &Update<V, E>) -> Self {
        let numbering = live.readers.numbering();
        let ends = live.read(
            #[inline(always)]
            |lookup| lookup.warm_one(update.ends),
        );
        // A failure is for the commit to report.
        let ends = ends.map(ArrayVec::from).unwrap_or_default();
        Self { ends, numbering }
    }

    /// The shards of its ends, unless the store has failed.
    #[inline(always)]
    pub(super) fn owners(&self) -> Option<[ShardId; 2]> {
        Some(self.ends.first_chunk()?.map(|(owner, _)| owner))
    }
}

impl Warmed {
    /// Warms the first [`WARMED_AT_ONCE`] of the updates. It needs no lock.
    #[inline]
    pub(in crate::ingest) fn fill<V, E>(&mut self, live: &Live<V, E>, updates: &[Update<V, E>]) {
        self.ends.clear();
        if let [update] = updates {
            let one = Warmed::one(live, update);
            self.numbering = one.numbering;
            return self.ends.extend(one.ends);
        }
        self.numbering = live.readers.numbering();
        let updates = &updates[..updates.len().min(WARMED_AT_ONCE)];
        let found = |ends: &[Located]| self.ends.extend(ends.iter().copied());
        // A failure is for the commit to report.
        let _ = live.read(|lookup| lookup.warm(updates, |update| update.ends, found));
    }
}

impl<const ENDS: usize> Warmed<ENDS> {
    /// Under the commit lock, or their latches: the ends of the first updates, or of none if slots have changed hands
    /// since. An end without a slot may have got one.
    #[inline]
    pub(super) fn ends<V, E>(&self, live: &Live<V, E>) -> &[[Located; 2]] {
        if live.readers.numbering() == self.numbering {
            self.ends.as_chunks().0
        } else {
            &[]
        }
    }
}
