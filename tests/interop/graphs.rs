//! Graphs to test with, and their content in a form that can be compared.

use std::collections::BTreeMap;

use shardgraph::{Graph, Snapshot, Update, Value, VertexId};

/// A mixed graph with opposite arcs, isolated vertices and freed slots. A seed gives the same graph
/// under any shard count.
pub(crate) fn mixed(seed: u64, ids: u64, shards: usize) -> Graph<String, u32> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let graph = Graph::builder()
        .shards(shards)
        .threads(1)
        .values()
        .build()
        .unwrap();
    let update = |_| {
        let [u, v] = [(); 2].map(|()| rng.u64(..ids).wrapping_sub(2));
        let value = rng.u32(1..1000);
        match rng.u32(..20) {
            0 => vec![Update::remove_vertex(u)],
            1..4 => vec![Update::insert_vertex_with(u, format!("é{value}"))],
            4..10 => vec![Update::insert_edge_with(u, v, value)],
            10..18 => vec![Update::insert_directed_edge_with(u, v, value)],
            _ => vec![
                Update::insert_directed_edge_with(u, v, value),
                Update::insert_directed_edge_with(v, u, value + 1),
            ],
        }
    };
    graph
        .submit((0..2 * ids).flat_map(update))
        .unwrap()
        .wait()
        .unwrap();
    graph
}

/// The vertices with their values, and the edges by source, target and whether they are arcs.
pub(crate) type Content<V, E> = (
    BTreeMap<VertexId, V>,
    BTreeMap<(VertexId, VertexId, bool), E>,
);

pub(crate) fn content<V: Value, E: Value>(snapshot: &Snapshot<V, E>) -> Content<V, E> {
    let vertices = snapshot
        .vertices()
        .map(|v| (v, snapshot.vertex_value(v).unwrap().clone()));
    let edges = snapshot
        .edges()
        .map(|e| ((e.source, e.target, e.is_directed()), e.value.clone()));
    (vertices.collect(), edges.collect())
}
