//! `CoreIndex` against a rebuild and against the definition.

use std::collections::BTreeSet;

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::index::{Advance, CoreChange, CoreIndex, IndexError};
use shardgraph::{Graph, Snapshot, Update, Value, order};

use crate::by_definition::{Subsets, certify_cores};
use crate::history::{History, Shape, graph_of};

/// Advances `index`, and compares all that it then says with a computation from scratch.
#[track_caller]
fn advance_and_check<V: Value>(index: &mut CoreIndex<V, ()>, newer: &Snapshot<V, ()>) -> Advance {
    let (before, after) = (
        order::core_numbers(index.snapshot()),
        order::core_numbers(newer),
    );
    let advance = index.advance(newer).unwrap();

    let vertices: BTreeSet<_> = before
        .iter()
        .chain(&after)
        .map(|(vertex, _)| vertex)
        .collect();
    let mut changes = Vec::new();
    for vertex in vertices {
        let (before, after) = (before.get(vertex), after.get(vertex));
        assert_eq!(index.get(vertex), after, "vertex {vertex}");
        changes.extend((before != after).then_some((vertex, before, after)));
    }
    let parts = |change: &CoreChange| (change.vertex, change.before, change.after);
    assert_eq!(Vec::from_iter(advance.changes.iter().map(parts)), changes);
    assert_eq!(index.degeneracy(), after.degeneracy());
    certify_cores(newer, &index.order().collect::<Vec<_>>(), |v| after.get(v));
    let mut innermost: Vec<_> = index.k_core(index.degeneracy()).collect();
    innermost.sort_unstable();
    assert_eq!(innermost, order::k_core(newer, after.degeneracy()));
    advance
}

#[test]
fn small_histories_match_the_definition() {
    for seed in 0..30 {
        let mut history = History::new(Shape::TINY, seed);
        let mut index = CoreIndex::new(&history.snapshot());
        for _ in 0..60 {
            let snapshot = history.step();
            assert!(!advance_and_check(&mut index, &snapshot).rebuilt);
            for (vertex, core) in Subsets::of(&snapshot).core_numbers() {
                assert_eq!(index.get(vertex), Some(core), "seed {seed}");
            }
        }
    }
}

#[test]
fn larger_histories_match_a_rebuild() {
    for (shape, seeds) in [(Shape::DENSE, 8), (Shape::SPARSE, 8), (Shape::HUBS, 2)] {
        let mut rebuilds = 0;
        for seed in 0..seeds {
            let mut history = History::new(shape, seed);
            let mut index = CoreIndex::new(&history.snapshot());
            for _ in 0..100 {
                rebuilds += u64::from(advance_and_check(&mut index, &history.step()).rebuilt);
            }
        }
        assert!(rebuilds < 50 * seeds, "{shape:?} hardly tests the repair");
    }
}

#[test]
fn repairs_and_rebuilds_may_alternate() {
    let mut history = History::new(Shape::WIDE, 1);
    let mut index = CoreIndex::new(&history.snapshot());
    let rebuilds = (0..40).filter(|_| advance_and_check(&mut index, &history.step()).rebuilt);
    assert!((1..35).contains(&rebuilds.count()));
}

#[test]
fn it_goes_back_as_well_as_forward() {
    let mut history = History::new(Shape::SPARSE, 1);
    let mut snapshots: Vec<_> = (0..40).map(|_| history.step()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut snapshots);
    let mut index = CoreIndex::new(&history.snapshot());
    for snapshot in &snapshots {
        advance_and_check(&mut index, snapshot);
        assert_eq!(index.advance(snapshot), Ok(Advance::default()));
    }
}

#[test]
fn a_large_difference_is_rebuilt_and_a_small_one_is_not() {
    let graph = Graph::new();
    let empty = graph.snapshot();
    let mut index = CoreIndex::new(&empty);
    let pairs = Rmat::new(10, 3);
    graph
        .submit(pairs.iter().map(|(u, v)| Update::insert_edge(u, v)))
        .unwrap()
        .wait()
        .unwrap();
    assert!(advance_and_check(&mut index, &graph.snapshot()).rebuilt);

    graph.insert_edge(1, pairs.pair(0).0).unwrap();
    let advance = advance_and_check(&mut index, &graph.snapshot());
    assert!(!advance.rebuilt && advance.visited < 5, "{advance:?}");
    advance_and_check(&mut index, &empty);
}

#[test]
fn a_repair_that_would_move_everything_gives_way_to_a_rebuild() {
    let graph = graph_of((0..5000).map(|v| (v, (v + 1) % 5000)));
    let mut index = CoreIndex::new(&graph.snapshot());
    graph.remove_edge(0, 1).unwrap();
    let advance = advance_and_check(&mut index, &graph.snapshot());
    assert!(advance.rebuilt && advance.changes.len() == 5000);
    graph.insert_edge(0, 1).unwrap();
    assert!(advance_and_check(&mut index, &graph.snapshot()).rebuilt);
}

#[test]
fn another_graphs_snapshot_is_refused() {
    let mut index = CoreIndex::new(&graph_of([(1, 2)]).snapshot());
    let twin = graph_of([(1, 2)]).snapshot();
    assert_eq!(index.advance(&twin), Err(IndexError::ForeignSnapshot));
    assert_eq!(index.get(1), Some(1));
}
