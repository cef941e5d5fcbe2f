//! Keeps the graph within its limits: a batch fits as a whole, or is refused as a whole.
//!
//! Invariant: the graph's size, plus what is reserved, bounds its size after the batches in flight.
//! Far from a limit, a batch reserves as if all that it inserts were new, and batches overlap. Near
//! one, it waits until it is alone, and counts against a snapshot. Either way its removals are not
//! counted, so it is only later batches that they make room for.

use std::collections::HashSet;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{OwnedRwLockReadGuard, OwnedRwLockWriteGuard, RwLock};

use super::limits::Limits;
use crate::server::http::{Code, Problem};
use crate::server::served::{Served, View};
use crate::sync::block_on;
use crate::{Update, UpdateKind};

#[derive(Clone, Copy, Default)]
struct Growth {
    vertices: usize,
    edges: usize,
}

pub(crate) struct Capacity {
    limits: Limits,
    /// Held from a batch's admission to its commit: shared, or alone by one that is counted.
    /// Inside is what the batches that share it have reserved.
    gate: Arc<RwLock<Mutex<Growth>>>,
}

/// Room for one batch, to be kept until that is committed.
pub(crate) struct Admission(Held);

enum Held {
    Shared(OwnedRwLockReadGuard<Mutex<Growth>>, Growth),
    Alone {
        _gate: OwnedRwLockWriteGuard<Mutex<Growth>>,
    },
}

impl Drop for Admission {
    fn drop(&mut self) {
        if let Held::Shared(gate, growth) = &self.0 {
            let mut reserved = gate.lock();
            reserved.vertices -= growth.vertices;
            reserved.edges -= growth.edges;
        }
    }
}

impl Capacity {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            limits,
            gate: Arc::default(),
        }
    }

    /// Admits the batch, if that takes neither waiting nor counting.
    pub(crate) fn try_admit(&self, graph: &Served, updates: &[Update]) -> Option<Admission> {
        self.reserve(
            Arc::clone(&self.gate).try_read_owned().ok()?,
            graph,
            updates,
        )
    }

    /// Admits the batch if it fits. It blocks, and so must not run on the executor.
    pub(crate) fn admit(&self, graph: &Served, updates: &[Update]) -> Result<Admission, Problem> {
        let shared = block_on(Arc::clone(&self.gate).read_owned());
        if let Some(admission) = self.reserve(shared, graph, updates) {
            return Ok(admission);
        }
        let _gate = block_on(Arc::clone(&self.gate).write_owned());
        let growth = Growth::counted(updates, &graph.try_snapshot()?);
        match self.exceeded(graph, growth, Growth::default()) {
            None => Ok(Admission(Held::Alone { _gate })),
            Some((what, limit)) => Err(Code::GraphFull.because(format_args!(
                "the batch would take the graph beyond {limit} {what} (--max-{what})"
            ))),
        }
    }

    fn reserve(
        &self,
        gate: OwnedRwLockReadGuard<Mutex<Growth>>,
        graph: &Served,
        updates: &[Update],
    ) -> Option<Admission> {
        let growth = Growth::at_most(updates);
        // Locked before the size is read: a batch shows in the summary before it lets go of its
        // reservation, so it is counted at least once.
        let mut reserved = gate.lock();
        if self.exceeded(graph, growth, *reserved).is_some() {
            return None;
        }
        reserved.vertices += growth.vertices;
        reserved.edges += growth.edges;
        drop(reserved);
        Some(Admission(Held::Shared(gate, growth)))
    }

    /// The limit that `growth` would break. A graph that was loaded above one may still shrink.
    fn exceeded(
        &self,
        graph: &Served,
        growth: Growth,
        reserved: Growth,
    ) -> Option<(&'static str, usize)> {
        let (size, limits) = (graph.summary(), &self.limits);
        let check = |what, taken: usize, more: usize, limit: usize| {
            (more > limit.saturating_sub(taken)).then_some((what, limit))
        };
        let (vertices, edges) = (
            size.vertices + reserved.vertices,
            size.edges + reserved.edges,
        );
        check("vertices", vertices, growth.vertices, limits.max_vertices).or(check(
            "edges",
            edges,
            growth.edges,
            limits.max_edges,
        ))
    }
}

impl Growth {
    fn at_most(updates: &[Update]) -> Self {
        let mut growth = Self::default();
        for kind in updates.iter().map(Update::kind) {
            let is_edge = matches!(
                kind,
                UpdateKind::InsertEdge | UpdateKind::InsertDirectedEdge
            );
            growth.edges += usize::from(is_edge);
            growth.vertices +=
                2 * usize::from(is_edge) + usize::from(kind == UpdateKind::InsertVertex);
        }
        growth
    }

    /// The distinct vertices and edges that are inserted and that `snapshot` lacks.
    fn counted(updates: &[Update], snapshot: &View) -> Self {
        // An arc that has been turned round can be inserted anew.
        let turns_arcs = updates.iter().any(|update| {
            matches!(
                update.kind(),
                UpdateKind::ReverseDirection
                    | UpdateKind::SetDirectionFrom
                    | UpdateKind::SetDirectionTo
            )
        });
        let (mut vertices, mut edges) = (HashSet::new(), HashSet::new());
        for update in updates {
            let (kind, (u, v)) = (update.kind(), update.ends());
            let directed = kind == UpdateKind::InsertDirectedEdge;
            if u != v && (directed || kind == UpdateKind::InsertEdge) {
                let found = snapshot.edge(u, v).map(|edge| edge.directed);
                if found != Some(directed) || (directed && turns_arcs) {
                    let ends = if directed || u < v { (u, v) } else { (v, u) };
                    if !edges.insert((ends, directed)) && directed && turns_arcs {
                        edges.insert(((v, u), directed));
                    }
                }
            } else if kind != UpdateKind::InsertVertex {
                continue;
            }
            vertices.extend(
                [u, v]
                    .into_iter()
                    .filter(|&end| !snapshot.contains_vertex(end)),
            );
        }
        Self {
            vertices: vertices.len(),
            edges: edges.len(),
        }
    }
}
