//! Keeps the graph within its limits: a batch fits as a whole, or is refused as a whole.
//!
//! Invariant: the graph's size, plus what is reserved, bounds its size after the batches in flight.
//! Far from a limit, a batch reserves as if all that it inserts were new, and batches overlap. Near
//! one, it waits until it is alone, and counts against a snapshot. Either way its removals are not
//! counted, so it is only later batches that they make room for.

use std::collections::HashSet;

use parking_lot::{Mutex, RwLock};
use shardgraph::io::Labels;
use shardgraph::{Graph, Receipt, Snapshot};

use super::batch::{Change, Op};
use super::limits::Limits;
use super::problem::{Code, Problem};

/// The id of the first name, as [`Labels`] documents it.
const FIRST_NAME: u64 = 0u64.wrapping_sub(1 << 33);
/// The table holds each name twice, with two string headers, an id and the allocator's rounding.
const NAME_OVERHEAD: usize = 96;

#[derive(Clone, Copy, Default)]
struct Growth {
    vertices: usize,
    edges: usize,
}

/// The names that have been measured so far. None ever leaves the table.
#[derive(Default)]
struct NameTally {
    names: usize,
    bytes: usize,
}

pub(super) struct Capacity {
    limits: Limits,
    /// Held from a batch's admission to its commit: shared, or alone by one that is counted.
    gate: RwLock<()>,
    reserved: Mutex<Growth>,
    names: Mutex<NameTally>,
}

impl Capacity {
    pub(super) fn new(limits: Limits) -> Self {
        Self {
            limits,
            gate: RwLock::default(),
            reserved: Mutex::default(),
            names: Mutex::default(),
        }
    }

    /// Once the memory for names is used up, refuses a body that has a new one. It finds out by
    /// letting `parse` fill a table of its own.
    pub(super) fn check_names(
        &self,
        labels: &Labels,
        parse: impl FnOnce(&Labels) -> Result<Vec<Change>, Problem>,
    ) -> Result<(), Problem> {
        let limit = self.limits.max_name_memory;
        if self.name_memory(labels) < limit {
            return Ok(());
        }
        let used = Labels::new();
        parse(&used)?;
        if used.to_vec().iter().all(|name| labels.id(name).is_some()) {
            return Ok(());
        }
        Err(Code::GraphFull.because(format_args!(
            "the batch has a new name, and the {limit} bytes for names are used up \
             (--max-name-memory)"
        )))
    }

    fn name_memory(&self, labels: &Labels) -> usize {
        let mut tally = self.names.lock();
        for position in tally.names..labels.len() {
            let label = labels.label(FIRST_NAME + position as u64);
            tally.bytes += NAME_OVERHEAD + 2 * label.name().map_or(0, str::len);
            tally.names += 1;
        }
        tally.bytes
    }

    /// Commits the batch if it fits. Blocks until then.
    pub(super) fn commit(&self, graph: &Graph, changes: Vec<Change>) -> Result<Receipt, Problem> {
        let submit = |changes: Vec<Change>| {
            let updates = changes.into_iter().map(Change::into_update);
            graph.submit(updates)?.wait()
        };
        let most = Growth::at_most(&changes);
        let shared = self.gate.read();
        if self.reserve(graph, most) {
            let receipt = submit(changes);
            let mut reserved = self.reserved.lock();
            reserved.vertices -= most.vertices;
            reserved.edges -= most.edges;
            return Ok(receipt?);
        }
        drop(shared);

        let _alone = self.gate.write();
        let growth = Growth::counted(&changes, &graph.try_snapshot()?);
        match self.exceeded(graph, growth, Growth::default()) {
            None => Ok(submit(changes)?),
            Some((what, limit)) => Err(Code::GraphFull.because(format_args!(
                "the batch would take the graph beyond {limit} {what} (--max-{what})"
            ))),
        }
    }

    fn reserve(&self, graph: &Graph, growth: Growth) -> bool {
        // Locked before the size is read: a batch shows in the summary before it lets go of its
        // reservation, so it is counted at least once.
        let mut reserved = self.reserved.lock();
        let fits = self.exceeded(graph, growth, *reserved).is_none();
        if fits {
            reserved.vertices += growth.vertices;
            reserved.edges += growth.edges;
        }
        fits
    }

    /// The limit that `growth` would break. A graph that was loaded above one may still shrink.
    fn exceeded(
        &self,
        graph: &Graph,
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
    fn at_most(changes: &[Change]) -> Self {
        let mut growth = Self::default();
        for change in changes {
            let is_edge = matches!(change.op, Op::InsertEdge | Op::InsertDirectedEdge);
            growth.edges += usize::from(is_edge);
            growth.vertices +=
                2 * usize::from(is_edge) + usize::from(change.op == Op::InsertVertex);
        }
        growth
    }

    /// The distinct vertices and edges that are inserted and that `snapshot` lacks.
    fn counted(changes: &[Change], snapshot: &Snapshot) -> Self {
        // An arc that has been turned round can be inserted anew.
        let turns_arcs = changes.iter().any(|change| {
            matches!(
                change.op,
                Op::ReverseDirection | Op::SetDirectionFrom | Op::SetDirectionTo
            )
        });
        let (mut vertices, mut edges) = (HashSet::new(), HashSet::new());
        for &Change { op, u, v } in changes {
            let directed = op == Op::InsertDirectedEdge;
            if u != v && (directed || op == Op::InsertEdge) {
                let found = snapshot.get_edge(u, v).map(|edge| edge.is_directed());
                if found != Some(directed) || (directed && turns_arcs) {
                    let ends = if directed || u < v { (u, v) } else { (v, u) };
                    if !edges.insert((ends, directed)) && directed && turns_arcs {
                        edges.insert(((v, u), directed));
                    }
                }
            } else if op != Op::InsertVertex {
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
