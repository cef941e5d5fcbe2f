//! Seeded mixed graphs with values, and with gaps where vertices were removed.

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::{Graph, Snapshot, Update};

pub(crate) type Valued = Snapshot<u8, u32>;

/// Updates that give the same graph under any settings. One in `arcs` pairs is an arc.
fn updates(pairs: &[(u64, u64)], arcs: u32) -> impl Iterator<Item = Update<u8, u32>> {
    let mut rng = fastrand::Rng::with_seed(pairs.len() as u64);
    pairs
        .iter()
        .map(move |&(u, v)| match (rng.u32(..200), rng.u32(..5)) {
            (0, _) => Update::remove_vertex(v),
            (1, value) => Update::insert_vertex_with(!v, value as u8),
            (draw, value) if draw % arcs == 0 => Update::insert_directed_edge_with(u, v, value),
            (_, value) => Update::insert_edge_with(u, v, value),
        })
}

pub(crate) fn empty(shards: usize) -> Graph<u8, u32> {
    let builder = Graph::builder().shards(shards).threads(1);
    builder.values().build().unwrap()
}

/// From empty and sparse to skewed, each undirected, mixed and directed.
pub(crate) fn mixed(shards: usize) -> impl Iterator<Item = Valued> {
    let sizes = [
        (1, 0),
        (2, 3),
        (12, 30),
        (40, 900),
        (300, 200),
        (3000, 3300),
    ];
    let uniform = sizes.into_iter().map(|(ids, pairs)| {
        let mut rng = fastrand::Rng::with_seed(ids);
        (0..pairs)
            .map(|_| (rng.u64(..ids), rng.u64(..ids)))
            .collect()
    });
    let all = uniform.chain([Rmat::new(11, 1).iter().collect::<Vec<_>>()]);
    all.flat_map(move |pairs| {
        [u32::MAX, 2, 1].map(|arcs| {
            let mut graph = empty(shards);
            graph.extend(updates(&pairs, arcs));
            graph.snapshot()
        })
    })
}

/// A few of the vertices, the same ones under any settings.
pub(crate) fn some_vertices(snapshot: &Valued) -> Vec<u64> {
    let mut all: Vec<_> = snapshot.vertices().collect();
    all.sort_unstable();
    all.iter().copied().step_by(all.len() / 4 + 1).collect()
}
