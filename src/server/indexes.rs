//! The maintained index of cores and communities.
//!
//! The first query builds the index, and a later one advances it if the graph has moved on. So
//! ingestion never waits for it, an idle server does no work, and an answer holds every update that
//! was acknowledged before its request. One advance runs at a time and serves all who wait for it.
//! It runs to its end even if they leave, since the next query would only have to begin it again.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{OwnedRwLockReadGuard, RwLock};

use super::http::Problem;
use super::served::{Either, Served, View, either};
use crate::index::{CommunityIndex, VertexInfo};
use crate::stream::{Held, Seen};
use crate::values::{Last, Sum};
use crate::{Snapshot, Value};

/// Each value of `k` costs memory for its k-core, and time in every advance.
const KS_KEPT: usize = 4;

pub(crate) type Index = Either<CommunityIndex, CommunityIndex<Held<Last<f64>>, Seen<Sum<f64>>>>;

/// A lease on the index, which stands still meanwhile.
pub(crate) type Current = OwnedRwLockReadGuard<Option<Index>, Index>;

#[derive(Default)]
pub(crate) struct Indexes {
    index: Arc<RwLock<Option<Index>>>,
    /// The last values of `k` that were asked for, the latest first.
    recent: Mutex<Vec<u32>>,
}

impl Index {
    pub(crate) fn snapshot(&self) -> View {
        match self {
            Self::Plain(index) => Either::Plain(index.cores().snapshot().clone()),
            Self::Valued(index) => Either::Valued(index.cores().snapshot().clone()),
        }
    }
}

impl Indexes {
    /// The index at the present epoch or a later one, covering `k` if that is given.
    pub(crate) async fn current(&self, graph: &Served, k: Option<u32>) -> Result<Current, Problem> {
        let epoch = graph.summary().epoch;
        let will_do = |index: &Index| {
            index.snapshot().epoch() >= epoch
                && k.is_none_or(|k| either!(index, index => index.ks().any(|covered| covered == k)))
        };
        self.note_use(k);
        let mut lease = Arc::clone(&self.index).read_owned().await;
        if !lease.as_ref().is_some_and(will_do) {
            drop(lease);
            let mut slot = Arc::clone(&self.index).write_owned().await;
            if !slot.as_ref().is_some_and(will_do) {
                let (graph, kept) = (graph.clone(), self.note_use(k));
                let advance = tokio::task::spawn_blocking(move || {
                    // Taken out, so that a panic leaves no index rather than half of one.
                    *slot = Some(advanced(slot.take(), &graph, k, &kept)?);
                    Ok::<_, Problem>(slot)
                });
                slot = advance.await??;
            }
            lease = slot.downgrade();
        }
        Ok(OwnedRwLockReadGuard::map(lease, |index| {
            index.as_ref().expect("checked or built under this lock")
        }))
    }

    /// Drops an index that nobody uses and that shows an earlier epoch, and with it all that its
    /// snapshot keeps alive. Tells whether it did.
    pub(crate) fn drop_if_behind(&self, epoch: u64) -> bool {
        let slot = self.index.try_write().ok();
        let dropped = slot.and_then(|mut slot| slot.take_if(|old| old.snapshot().epoch() < epoch));
        dropped.is_some()
    }

    /// Returns the values of `k` that are worth keeping.
    fn note_use(&self, k: Option<u32>) -> Vec<u32> {
        let mut recent = self.recent.lock();
        if let Some(k) = k {
            recent.retain(|&other| other != k);
            recent.insert(0, k);
            recent.truncate(KS_KEPT);
        }
        recent.clone()
    }
}

fn advanced(
    index: Option<Index>,
    graph: &Served,
    k: Option<u32>,
    kept: &[u32],
) -> Result<Index, Problem> {
    Ok(match (index, graph.try_snapshot()?) {
        (Some(Either::Plain(index)), Either::Plain(snapshot)) => {
            Either::Plain(advance(index, &snapshot, k, kept)?)
        }
        (Some(Either::Valued(index)), Either::Valued(snapshot)) => {
            Either::Valued(advance(index, &snapshot, k, kept)?)
        }
        (_, Either::Plain(snapshot)) => {
            let weight = |vertex: VertexInfo<'_, ()>| vertex.degree as f64;
            Either::Plain(CommunityIndex::new(&snapshot, k, weight)?)
        }
        (_, Either::Valued(snapshot)) => {
            let weight = |vertex: VertexInfo<'_, Held<Last<f64>>>| {
                let given = vertex.value.value;
                given.map_or(vertex.degree as f64, |Last(weight)| weight)
            };
            Either::Valued(CommunityIndex::new(&snapshot, k, weight)?)
        }
    })
}

fn advance<V: Value, E: Value>(
    mut index: CommunityIndex<V, E>,
    snapshot: &Snapshot<V, E>,
    k: Option<u32>,
    kept: &[u32],
) -> Result<CommunityIndex<V, E>, Problem> {
    let stale: Vec<_> = index.ks().filter(|k| !kept.contains(k)).collect();
    for k in stale {
        index.remove_k(k);
    }
    index.advance(snapshot)?;
    if let Some(k) = k {
        index.insert_k(k)?;
    }
    Ok(index)
}
