//! The maintained index of cores and communities, and `GET /cores/{v}`.
//!
//! The first query builds the index, and a later one advances it if the graph has moved on. So
//! ingestion never waits for it, an idle server does no work, and an answer holds every update that
//! was acknowledged before its request. One advance runs at a time and serves all who wait for it.
//! It runs to its end even if they leave, since the next query would only have to begin it again.

use std::sync::Arc;

use axum::extract::State;
use parking_lot::Mutex;
use serde::Serialize;
use shardgraph::Graph;
use shardgraph::index::CommunityIndex;
use tokio::sync::{OwnedRwLockReadGuard, RwLock};

use super::Shared;
use super::answer::{Answer, Outcome};
use super::problem::{Problem, Spelling};

/// Each value of `k` costs memory for its k-core, and time in every advance.
const KS_KEPT: usize = 4;

/// A lease on the index, which stands still meanwhile.
pub(super) type Current = OwnedRwLockReadGuard<Option<CommunityIndex>, CommunityIndex>;

#[derive(Default)]
pub(super) struct Indexes {
    index: Arc<RwLock<Option<CommunityIndex>>>,
    /// The last values of `k` that were asked for, the latest first.
    recent: Mutex<Vec<u32>>,
}

impl Indexes {
    /// The index at the present epoch or a later one, covering `k` if that is given.
    pub(super) async fn current(&self, graph: &Graph, k: Option<u32>) -> Result<Current, Problem> {
        let epoch = graph.summary().epoch;
        let will_do = |index: &CommunityIndex| {
            index.cores().snapshot().epoch() >= epoch
                && k.is_none_or(|k| index.ks().any(|covered| covered == k))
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
    index: Option<CommunityIndex>,
    graph: &Graph,
    k: Option<u32>,
    kept: &[u32],
) -> Result<CommunityIndex, Problem> {
    let snapshot = graph.try_snapshot()?;
    let Some(mut index) = index else {
        return Ok(CommunityIndex::new(&snapshot, k, |vertex| {
            vertex.degree as f64
        })?);
    };
    let stale: Vec<_> = index.ks().filter(|k| !kept.contains(k)).collect();
    for k in stale {
        index.remove_k(k);
    }
    index.advance(&snapshot)?;
    if let Some(k) = k {
        index.insert_k(k)?;
    }
    Ok(index)
}

#[derive(Serialize)]
struct Core<'a> {
    epoch: u64,
    vertex: &'a str,
    core: Option<u32>,
    degeneracy: u32,
}

pub(super) async fn core(State(server): Shared, Spelling(spelling): Spelling) -> Outcome {
    let read = server.in_time(async {
        let index = server.indexes.current(&server.graph, None).await?;
        let cores = index.cores();
        Ok(Answer::of(&Core {
            epoch: cores.snapshot().epoch(),
            vertex: &spelling,
            core: cores.get(server.find(&spelling, cores.snapshot())?),
            degeneracy: cores.degeneracy(),
        }))
    });
    read.await
}
