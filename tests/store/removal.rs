//! Removing and inserting vertices within one epoch.

use crate::compare;
use crate::driver::{Driver, Route, SHARD_COUNTS};
use crate::model::Op::{self, InsertArc, InsertEdge, InsertVertex, RemoveEdge, RemoveVertex};

/// Commits `epoch` as one batch, both on an empty graph and on one where 1 and 2 have neighbours, and both
/// alone and in a batch that takes the passes. Then fills any freed slots, where a half left behind would show as an edge.
fn in_one_epoch(epoch: &[Op]) {
    let neighbors = [
        InsertEdge(1, 2, 1),
        InsertArc(1, 3, 2),
        InsertArc(3, 1, 3),
        InsertArc(4, 2, 4),
    ];
    let newcomers: Vec<_> = (100..300).map(|v| InsertVertex(v, 5)).collect();
    let padded = [epoch, &[RemoveEdge(7, 8); 1024]].concat();
    for (shards, epoch) in SHARD_COUNTS.map(|it| [(it, epoch), (it, &padded)]).concat() {
        for earlier in [&[InsertVertex(9, 0)][..], &neighbors] {
            let mut driver = Driver::<u32>::new(shards, 1);
            driver.apply(Route::Submit, earlier);
            let before = driver.check();
            for ops in [epoch, &newcomers] {
                driver.apply(Route::Submit, ops);
                compare::changes(&before, &driver.check());
            }
        }
    }
}

#[test]
fn insert_an_edge_and_remove_an_end() {
    in_one_epoch(&[InsertEdge(1, 5, 7), InsertArc(6, 1, 8), RemoveVertex(1)]);
}

#[test]
fn remove_both_ends() {
    in_one_epoch(&[InsertEdge(1, 2, 7), RemoveVertex(1), RemoveVertex(2)]);
}

#[test]
fn remove_and_insert_again() {
    in_one_epoch(&[RemoveVertex(1), InsertArc(2, 1, 7), InsertEdge(1, 3, 8)]);
}

#[test]
fn remove_insert_and_remove() {
    in_one_epoch(&[
        RemoveVertex(1),
        InsertEdge(1, 2, 7),
        InsertEdge(5, 1, 8),
        RemoveVertex(1),
    ]);
}

#[test]
fn every_short_history_of_a_pair() {
    let steps = [
        InsertEdge(1, 2, 1),
        InsertArc(2, 1, 2),
        RemoveEdge(1, 2),
        RemoveVertex(1),
        RemoveVertex(2),
    ];
    for shards in [1, 7] {
        let mut driver = Driver::<u32>::new(shards, 1);
        for code in 0..steps.len().pow(4) {
            let ops = [0, 1, 2, 3].map(|place| steps[code / steps.len().pow(place) % steps.len()]);
            driver.apply(Route::Submit, &ops);
            driver.check();
        }
    }
}
