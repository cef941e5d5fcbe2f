//! The cases of `changes_since` that random histories cannot be relied on to reach.

use shardgraph::Graph;

use crate::compare;
use crate::driver::{Driver, Route};
use crate::model::Op::{self, InsertEdge, InsertVertex, RemoveVertex};

/// Runs each update as an epoch of its own in one shard, so that a freed slot is the next one used.
fn changes_after(ops: &[Op]) -> shardgraph::Changes<u32, u32> {
    let mut driver = Driver::<u32>::new(1, 1);
    driver.apply(Route::Calls, &[InsertEdge(1, 2, 7)]);
    let older = driver.check();
    driver.apply(Route::Calls, ops);
    let newer = driver.check();
    compare::changes(&older, &newer);
    newer.0.changes_since(&older.0).unwrap()
}

#[test]
fn a_neighbour_replaced_in_its_slot_is_a_change() {
    let changes = changes_after(&[RemoveVertex(2), InsertEdge(1, 3, 7)]);
    assert_eq!(changes.removed_edges[0].ends(), (1, 2));
    assert_eq!(changes.added_edges[0].ends(), (1, 3));
    assert_eq!(changes.len(), 4);
}

#[test]
fn a_vertex_back_in_another_slot_is_no_change() {
    let changes = changes_after(&[RemoveVertex(2), InsertVertex(3, 0), InsertEdge(1, 2, 7)]);
    assert_eq!(changes.added_vertices, [(3, 0)]);
    assert_eq!(changes.len(), 1);
}

#[test]
fn a_vertex_back_with_other_values_has_changed() {
    let changes = changes_after(&[RemoveVertex(2), InsertVertex(2, 5), InsertEdge(1, 2, 8)]);
    assert_eq!(changes.changed_vertices, [(2, 5)]);
    assert_eq!(changes.changed_edges[0].value, 8);
    assert_eq!(changes.len(), 2);
}

#[test]
fn a_snapshot_of_another_graph_is_an_error() {
    let (a, b) = (Graph::new(), Graph::new());
    assert!(a.snapshot().changes_since(&b.snapshot()).is_err());
    assert!(
        a.clone()
            .snapshot()
            .changes_since(&a.snapshot())
            .unwrap()
            .is_empty()
    );
}
