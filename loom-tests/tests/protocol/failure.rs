//! A commit that fails: everybody gets the error, and nobody sees what it left behind.

use std::panic::resume_unwind;

use loom_tests::{Graph, Model, StoreError, Summary, Update, UpdateError, vertex};

use crate::support::{CROWDED, PARALLEL, spawn, vertices};

/// Its `Clone` panics if it is armed.
#[derive(Debug, Default)]
struct Bomb {
    armed: bool,
}

impl Clone for Bomb {
    fn clone(&self) -> Self {
        if self.armed {
            resume_unwind(Box::new("bad clone"));
        }
        Self::default()
    }
}

fn fault() -> Update<Bomb> {
    Update::insert_vertex_with(vertex(1, 2), Bomb { armed: true })
}

fn assert_failed<T>(result: Result<T, impl Into<UpdateError>>) {
    match result.map(drop).map_err(Into::into) {
        Err(UpdateError::Store(StoreError::Failed { cause, .. })) => assert_eq!(cause, "bad clone"),
        other => panic!("expected the failure, got {other:?}"),
    }
}

#[test]
fn a_failing_commit_answers_whoever_waits_behind_it() {
    let model = Model {
        queue_capacity: 1,
        ..Model::DEFAULT
    };
    // Whether the second batch got a ticket before the store failed.
    model.check(&[true, false], |graph: &Graph<Bomb>| {
        let failing = graph.submit([fault()]).unwrap();
        let behind = graph.submit([Update::insert_vertex(vertices()[0])]);
        let queued = behind.is_ok();
        assert_failed(behind.and_then(|ticket| ticket.wait()));
        assert_failed(failing.wait());
        assert_failed(graph.close());
        assert_eq!(graph.summary(), Summary::default());
        queued
    });
}

#[test]
fn a_failing_single_call_against_a_batch() {
    CROWDED.check(&[0, 1], |graph: &Graph<Bomb>| {
        let single = spawn(graph, |graph| graph.update(fault()));
        let batch = graph
            .submit([Update::insert_vertex(vertices()[0])])
            .and_then(|ticket| ticket.wait());
        assert_failed(single.join().unwrap());
        let vertices = graph.summary().vertices;
        assert_eq!(vertices, usize::from(batch.is_ok()));
        if batch.is_err() {
            assert_failed(batch);
        }
        vertices
    });
}

#[test]
fn a_failing_single_call_ends_a_wait_for_its_epoch() {
    Model::DEFAULT.check(&[()], |graph: &Graph<Bomb>| {
        let waiter = spawn(graph, |graph| graph.wait_for_epoch(1));
        assert_failed(graph.update(fault()));
        assert_failed(waiter.join().unwrap());
    });
}

/// The shard of `v` inserts it and then fails. The live read is the fallible form of
/// `contains_vertex`, whose panic would end the model.
#[test]
fn nobody_reads_a_shard_that_a_failure_left_half_changed() {
    // Whether the live read and the snapshot still succeeded.
    PARALLEL.check(
        &[(true, true), (true, false), (false, false)],
        |graph: &Graph<Bomb>| {
            let [u, v, ..] = vertices();
            let ticket = graph.submit([Update::insert_edge(u, v), fault()]).unwrap();
            let live = graph.try_contains_vertex(v);
            assert_ne!(live, Ok(true));
            let snapshot = graph
                .try_snapshot()
                .map(|snapshot| assert_eq!(snapshot.vertices().count(), 0));
            assert_failed(ticket.wait());
            (live.is_ok(), snapshot.is_ok())
        },
    );
}
