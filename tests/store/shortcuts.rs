//! When a graph spends memory on shortcuts, and when it gives that back.

use std::thread;
use std::time::Duration;

use shardgraph::{Graph, Update, VertexId};
use test_support::waiting::eventually;

/// The fewest that get shortcuts.
const VERTICES: VertexId = 1 << 14;

const BYTES_PER_VERTEX: usize = 58;

/// Each vertex is joined to the next eight, round a circle.
fn circle() -> impl Iterator<Item = Update> {
    let edges = |u| (1..=8).map(move |step| Update::insert_edge(u, (u + step) % VERTICES));
    (0..VERTICES).flat_map(edges)
}

fn filled(shortcuts: bool) -> Graph {
    let mut graph = Graph::builder().shortcuts(shortcuts).build().unwrap();
    graph.extend(circle());
    graph
}

/// Reads every vertex, and returns the bytes per vertex by which the graph exceeds `bytes` then.
fn growth_after_reading(graph: &Graph, bytes: usize) -> usize {
    for u in 0..VERTICES {
        assert!(graph.has_edge(u, (u + 8) % VERTICES) && !graph.has_edge(u, (u + 9) % VERTICES));
    }
    thread::sleep(Duration::from_millis(1));
    (graph.counters().memory_bytes.saturating_sub(bytes)) / VERTICES as usize
}

#[test]
fn reads_bring_shortcuts_unless_forbidden_and_a_load_takes_them_away() {
    let (mut graph, plain) = (filled(true), filled(false));
    let [bytes, plain_bytes] = [&graph, &plain].map(|graph| graph.counters().memory_bytes);
    for _ in 0..2 {
        eventually("shortcuts", || growth_after_reading(&graph, bytes) > 0);
        assert_eq!(growth_after_reading(&graph, bytes), BYTES_PER_VERTEX);
        (0..4).for_each(|_| assert_eq!(growth_after_reading(&plain, plain_bytes), 0));
        graph.extend(circle());
        let without = bytes + VERTICES as usize;
        eventually("their freeing", || graph.counters().memory_bytes < without);
    }
}
