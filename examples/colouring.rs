//! Greedy colouring in smallest-last order, driving the elimination through `ReducedGraph`.
//!
//! Taking the vertices back in the reverse of that order, each meets at most `degeneracy` coloured
//! neighbours, so `degeneracy + 1` colours always do, however large the hubs are.
//!
//! ```text
//! cargo run --release --example colouring
//! ```

use std::collections::{HashMap, HashSet};
use std::error::Error;

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::order::{ReducedGraph, ReducedGraphError};
use shardgraph::{Graph, Snapshot, Update, VertexId};

fn main() -> Result<(), Box<dyn Error>> {
    let graph = Graph::new();
    let pairs = Rmat::new(12, 1);
    graph
        .submit(pairs.iter().map(|(u, v)| Update::insert_edge(u, v)))?
        .wait()?;
    let snapshot = graph.snapshot();

    let (order, degeneracy) = smallest_last(&snapshot)?;
    let colours = colour_greedily(&snapshot, order.into_iter().rev());
    assert!(
        snapshot
            .edges()
            .all(|edge| colours[&edge.source] != colours[&edge.target])
    );

    let used = colours.values().max().map_or(0, |highest| highest + 1);
    assert!(used <= degeneracy + 1);
    let max_degree = snapshot.summary().max_degree.map_or(0, |hub| hub.degree);
    println!(
        "{} vertices, max degree {max_degree}, degeneracy {degeneracy}",
        colours.len()
    );
    println!("{used} colours");
    Ok(())
}

/// Removes a vertex of least degree until none is left. Returns them in that order, and the highest
/// degree that any had when it went.
fn smallest_last(snapshot: &Snapshot) -> Result<(Vec<VertexId>, usize), ReducedGraphError> {
    let mut reduced = ReducedGraph::new(snapshot);
    let (mut order, mut degeneracy) = (Vec::new(), 0);
    while let Some(least) = reduced.minimum_degree() {
        degeneracy = degeneracy.max(reduced.remove(least.vertex)?);
        order.push(least.vertex);
        // Sorted only so that ties, and with them the colours, are the same on every run.
        let mut neighbors: Vec<VertexId> = snapshot.neighbors(least.vertex).collect();
        neighbors.sort_unstable();
        for neighbor in neighbors {
            if reduced.in_graph(neighbor) {
                reduced.decrease_degree(neighbor)?;
            }
        }
    }
    Ok((order, degeneracy))
}

/// Gives each vertex in turn the lowest colour that none of its neighbours has.
fn colour_greedily(
    snapshot: &Snapshot,
    vertices: impl Iterator<Item = VertexId>,
) -> HashMap<VertexId, usize> {
    let mut colours = HashMap::new();
    for vertex in vertices {
        let neighbors = snapshot.neighbors(vertex);
        let taken: HashSet<usize> = neighbors.filter_map(|v| colours.get(&v).copied()).collect();
        let lowest_free = (0..).take_while(|colour| taken.contains(colour)).count();
        colours.insert(vertex, lowest_free);
    }
    colours
}
