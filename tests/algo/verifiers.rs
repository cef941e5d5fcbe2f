//! The verifiers refuse the result of another graph.

use shardgraph::algo::{self, Traversal};
use shardgraph::{Graph, Snapshot};

fn graph(edges: &[(u64, u64)]) -> Snapshot {
    edges.iter().copied().collect::<Graph>().snapshot()
}

#[test]
fn each_refuses_a_graph_with_other_edges_or_vertices() {
    let apart = graph(&[(1, 2), (2, 3), (4, 5)]);
    let joined = graph(&[(1, 2), (2, 3), (4, 5), (3, 4), (1, 3)]);
    let other_vertices = graph(&[(1, 2), (2, 6), (4, 5)]);
    for (of, on) in [
        (&apart, &joined),
        (&joined, &apart),
        (&apart, &other_vertices),
    ] {
        assert!(algo::page_rank(of).verify(on).is_err());
        assert!(algo::components(of).verify(on).is_err());
        assert!(algo::triangles(of).verify(on).is_err());
        let distances = algo::distances(of, 1, Traversal::Forward).unwrap();
        assert!(distances.verify(on).is_err());
    }
}

#[test]
fn totals_are_checked_too() {
    let snapshot = graph(&[(1, 2), (2, 3), (3, 1), (4, 5)]);
    let (mut triangles, mut components) = (algo::triangles(&snapshot), algo::components(&snapshot));
    triangles.total += 1;
    components.sizes.reverse();
    assert!(triangles.verify(&snapshot).is_err() && components.verify(&snapshot).is_err());
}
