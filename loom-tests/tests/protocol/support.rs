//! What the scenarios share.

use loom::thread::JoinHandle;
use loom_tests::{Graph, Model, Receipt, Snapshot, Update, Value, VertexId, thread, vertex};

pub(crate) const SERIAL: Model = Model::DEFAULT;

/// For scenarios with three busy threads, or with many loads that may be stale.
pub(crate) const CROWDED: Model = Model {
    preemptions: 1,
    ..SERIAL
};

/// For those in which a writer loads ahead beside another's commit.
pub(crate) const FRESH: Model = Model {
    stale_loads: false,
    ..CROWDED
};

pub(crate) const PARALLEL: Model = Model {
    parallel: true,
    ..CROWDED
};

/// Four vertices. The first and third are in one shard, the second and fourth in the other.
pub(crate) fn vertices() -> [VertexId; 4] {
    [vertex(0, 0), vertex(1, 0), vertex(0, 1), vertex(1, 1)]
}

/// Uses the graph from another thread.
pub(crate) fn spawn<V: Value, T: Send + 'static>(
    graph: &Graph<V>,
    run: impl FnOnce(&Graph<V>) -> T + Send + 'static,
) -> JoinHandle<T> {
    let graph = graph.clone();
    thread(move || run(&graph))
}

pub(crate) fn write(graph: &Graph, update: Update) -> Receipt {
    graph.submit([update]).unwrap().wait().unwrap()
}

/// Checks that every half has its mirror at a vertex that exists, and that the summary is of the
/// same graph. Returns the numbers of vertices and edges.
pub(crate) fn audit(snapshot: &Snapshot) -> (usize, usize) {
    let mut degrees = Vec::new();
    for v in snapshot.vertices() {
        for edge in snapshot.incident_edges(v) {
            let other = edge.opposite(v).unwrap();
            let mirrored = snapshot.incident_edges(other).any(|half| half == edge);
            assert!(mirrored, "{edge:?} has no half at {other}");
        }
        degrees.push(snapshot.incident_edges(v).count());
    }
    let summary = snapshot.summary();
    assert_eq!(summary.vertices, degrees.len());
    assert_eq!(summary.edges * 2, degrees.iter().sum());
    assert_eq!(
        summary.max_degree.map(|end| end.degree),
        degrees.into_iter().max()
    );
    (summary.vertices, summary.edges)
}
