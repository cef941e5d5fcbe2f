//! One-off community queries: a worked example, odd weights, determinism and cancellation.

use std::cell::Cell;

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::index::{self, Community, IndexError, VertexInfo};
use shardgraph::{Graph, Update, VertexId};

use crate::history::graph_of;

fn members(communities: Vec<Community>) -> Vec<Vec<VertexId>> {
    communities
        .into_iter()
        .map(|community| community.members)
        .collect()
}

#[test]
fn two_triangles_on_a_bridge() {
    let weights = [80.0, 20.0, 30.0, 40.0, 10.0, 50.0, 60.0, 70.0];
    let edges = [
        (0, 1),
        (1, 2),
        (1, 3),
        (2, 3),
        (3, 4),
        (4, 5),
        (5, 6),
        (5, 7),
        (6, 7),
    ];
    let snapshot = graph_of(edges).snapshot();
    let found = index::communities(&snapshot, 2, |vertex| weights[vertex.id as usize]).unwrap();

    assert_eq!(
        members(found.top(9)),
        [vec![5, 6, 7], vec![1, 2, 3], (1..=7).collect()]
    );
    assert_eq!(members(found.top_non_contained(9)), [[5, 6, 7], [1, 2, 3]]);
    let nesting = found.nesting(9);
    assert!(
        nesting
            .iter()
            .map(|nested| nested.parent)
            .eq([Some(2), Some(2), None])
    );
    assert_eq!(
        (nesting.get(2).map(|nested| nested.keynode), nesting.get(3)),
        (Some(4), None)
    );
    let order = found
        .order()
        .map(|block| (block.influence, block.keynode, block.followers));
    assert!(order.eq([
        (10.0, 4, vec![]),
        (20.0, 1, vec![2, 3]),
        (50.0, 5, vec![6, 7])
    ]));
    assert_eq!(
        found.best_containing(3).map(|best| best.influence),
        Some(20.0)
    );
    assert_eq!(
        (found.best_containing(0), found.best_containing(99)),
        (None, None)
    );
}

#[test]
fn weights_compare_as_numbers() {
    let weights = [
        f64::NEG_INFINITY,
        -2.5,
        0.0,
        -0.0,
        f64::MIN_POSITIVE,
        f64::INFINITY,
    ];
    let snapshot = graph_of((0..6).map(|v| (v, v + 6))).snapshot();
    let found = index::communities(&snapshot, 1, |vertex| weights[vertex.id as usize % 6]).unwrap();
    assert!(
        found
            .order()
            .map(|block| (block.influence, block.keynode))
            .eq(weights.into_iter().zip(0..))
    );
}

#[test]
fn zero_k_and_nan_are_refused() {
    let snapshot = graph_of([(1, 2), (8, 9)]).snapshot();
    assert_eq!(
        index::communities(&snapshot, 0, |_| 1.0).unwrap_err(),
        IndexError::ZeroK
    );
    let error = index::communities(&snapshot, 5, |vertex| (2.0 - vertex.id as f64).sqrt());
    assert_eq!(
        error.unwrap_err().to_string(),
        "the weight of vertex 8 is NaN"
    );
}

#[test]
fn the_order_does_not_depend_on_shards_or_arrival() {
    let mut pairs: Vec<_> = Rmat::new(9, 2).iter().collect();
    let [first, second] = [1, 7].map(|shards| {
        pairs.reverse();
        let graph = Graph::builder().shards(shards).build().unwrap();
        graph
            .submit(pairs.iter().map(|&(u, v)| Update::insert_edge(u, v)))
            .unwrap()
            .wait()
            .unwrap();
        let snapshot = graph.snapshot();
        let found = index::communities(&snapshot, 6, |vertex| (vertex.id % 50) as f64).unwrap();
        found.order().collect::<Vec<_>>()
    });
    assert!(first == second && first.iter().any(|block| block.followers.len() > 2));
}

#[test]
fn every_query_can_be_given_up_half_way() {
    let snapshot = graph_of((0..30_000).map(|v| (v, (v + 1) % 30_000))).snapshot();
    let weight = |vertex: VertexInfo<'_, ()>| vertex.id as f64;
    let found = index::communities(&snapshot, 2, weight).unwrap();
    let asked = Cell::new(0);
    let impatient = found.until(|| asked.replace(asked.get() + 1) == 3);
    let stopped = |failed: bool| assert_eq!((failed, asked.take()), (true, 4));
    stopped(impatient.top(1).is_err());
    stopped(impatient.top_non_contained(1).is_err());
    stopped(impatient.best_containing(7).is_err());
    stopped(impatient.nesting(1).is_err());
    assert_eq!(found.until(|| false).top(1), Ok(found.top(1)));
}
