//! A commit that fails: everybody gets the error, and nobody sees what it left behind.

use loom_tests::{Graph, Model, StoreError, Summary, Update, UpdateError, vertex};

use crate::probe::Probe;
use crate::support::{CROWDED, PARALLEL, spawn, vertices};

fn fault() -> Update<Probe> {
    Update::insert_vertex_with(vertex(1, 2), Probe::armed())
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
    model.check(&[true, false], |graph: &Graph<Probe>| {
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
    CROWDED.check(&[0, 1], |graph: &Graph<Probe>| {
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
    Model::DEFAULT.check(&[()], |graph: &Graph<Probe>| {
        let waiter = spawn(graph, |graph| graph.wait_for_epoch(1));
        assert_failed(graph.update(fault()));
        assert_failed(waiter.join().unwrap());
    });
}

/// The shard of `v` inserts it and then fails, with its gate shut for good. The live read is a fallible
/// one, as a panic would end the model.
#[test]
fn a_half_changed_shard_strands_no_reader_and_gets_into_no_snapshot() {
    let model = Model {
        stale_loads: false,
        ..PARALLEL
    };
    // Whether the live read still succeeded.
    model.check(&[true, false], |graph: &Graph<Probe>| {
        let [u, v, ..] = vertices();
        let ticket = graph.submit([Update::insert_edge(u, v), fault()]).unwrap();
        // The commit gets a head start that costs no preemption.
        loom::thread::yield_now();
        let live = graph.try_lease(v);
        if let Ok(snapshot) = graph.try_snapshot() {
            assert!(live.is_ok() && snapshot.vertices().count() == 0);
        }
        assert_failed(ticket.wait());
        live.is_ok()
    });
}
