//! Closing against everything else: an update is committed or turned away, and nobody is left
//! waiting.

use loom_tests::{Graph, Model, StoreError, Update, block_on};

use crate::support::{CROWDED, SERIAL, spawn, vertices};

#[test]
fn closing_while_sending() {
    let model = Model {
        queue_capacity: 1,
        ..SERIAL
    };
    model.check(&[0, 1, 2], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let sender = spawn(graph, move |graph| {
            [u, v].map(|v| graph.submit([Update::insert_vertex(v)]))
        });
        graph.close().unwrap();
        let at_close = graph.summary().vertices;
        let mut accepted = 0;
        for sent in sender.join().unwrap() {
            match sent {
                Ok(ticket) => accepted += ticket.wait().unwrap().applied,
                Err(error) => assert_eq!(error, StoreError::Closed),
            }
        }
        assert_eq!(accepted, at_close);
        accepted
    });
}

#[test]
fn closing_against_a_single_call() {
    let outcomes = [(Ok(true), 1), (Err(StoreError::Closed.into()), 0)];
    SERIAL.check(&outcomes, |graph: &Graph| {
        let [u, v, ..] = vertices();
        let single = spawn(graph, move |graph| graph.insert_edge(u, v));
        graph.close().unwrap();
        let at_close = graph.summary().edges;
        (single.join().unwrap(), at_close)
    });
}

/// The last epoch must not be taken for one that will never come.
#[test]
fn closing_against_a_wait_for_the_last_epoch() {
    CROWDED.check(&[Ok(1)], |graph: &Graph| {
        let _ticket = graph.submit([]).unwrap();
        let closer = spawn(graph, Graph::close);
        let waited = graph.wait_for_epoch(1).map(|summary| summary.epoch);
        closer.join().unwrap().unwrap();
        waited
    });
}

/// Here the thread that stops the store is not the one that published its last epoch.
#[test]
fn closing_against_a_wait_for_a_single_call() {
    let outcomes = [(true, Ok(1)), (false, Err(StoreError::Closed))];
    CROWDED.check(&outcomes, |graph: &Graph| {
        let closer = spawn(graph, Graph::close);
        let waiter = spawn(graph, |graph| graph.wait_for_epoch(1));
        let committed = graph.insert_vertex(vertices()[0]).is_ok();
        closer.join().unwrap().unwrap();
        (
            committed,
            waiter.join().unwrap().map(|summary| summary.epoch),
        )
    });
}

#[test]
fn closing_ends_a_wait_for_a_later_epoch() {
    SERIAL.check(&[Err(StoreError::Closed)], |graph: &Graph| {
        let waiter = spawn(graph, |graph| graph.wait_for_epoch(1));
        graph.close().unwrap();
        waiter.join().unwrap()
    });
}

#[test]
fn closing_against_an_async_snapshot() {
    let model = Model {
        try_lock_fails: true,
        ..SERIAL
    };
    model.check(&[Ok(0)], |graph: &Graph| {
        let reader = spawn(graph, |graph| block_on(graph.snapshot_async()));
        graph.close().unwrap();
        reader.join().unwrap().map(|snapshot| snapshot.epoch())
    });
}

#[test]
fn both_of_two_closes_wait_for_the_queue() {
    CROWDED.check(&[(1, 1)], |graph: &Graph| {
        let _ticket = graph.submit([]).unwrap();
        let close = |graph: &Graph| graph.close().map(|()| graph.summary().epoch).unwrap();
        let other = spawn(graph, close);
        (close(graph), other.join().unwrap())
    });
}
