//! Batches that are committed on their caller's thread.

use loom_tests::{Graph, Model, StoreError, Ticket, TrySubmitError, Update};

use crate::support::{FRESH, SERIAL, audit, spawn, vertices, write};

const DIRECT: Model = Model {
    direct: true,
    ..SERIAL
};

/// `try_submit` queues the removal of a vertex, as that may take long.
#[test]
fn a_direct_batch_follows_a_queued_one() {
    DIRECT.check(&[2, 3], |graph: &Graph| {
        let [u, ..] = vertices();
        graph.insert_vertex(u).unwrap();
        let _queued = graph.try_submit([Update::remove_vertex(u)]).unwrap();
        let ticket = graph.submit([Update::insert_vertex(u)]).unwrap();
        let receipt = ticket.wait().unwrap();
        assert_eq!((receipt.applied, receipt.sequence), (1, 3));
        receipt.epoch
    });
}

#[test]
fn two_direct_batches_take_turns() {
    let model = Model {
        direct: true,
        ..FRESH
    };
    model.check(&[(1, 2, 0), (2, 1, 1)], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let remover = spawn(graph, move |graph| write(graph, Update::remove_edge(v, u)));
        let insert = write(graph, Update::insert_edge(u, v));
        let remove = remover.join().unwrap();
        (insert.sequence, remove.sequence, audit(&graph.snapshot()).1)
    });
}

/// Whatever is accepted is in the graph when `close` returns.
fn close_against(submit: fn(&Graph, [Update; 1]) -> Result<Ticket, StoreError>) {
    let outcomes = [(Ok(1), 1), (Err(StoreError::Closed), 0)];
    DIRECT.check(&outcomes, move |graph: &Graph| {
        let batch = [Update::insert_vertex(vertices()[0])];
        let sender = spawn(graph, move |graph| submit(graph, batch)?.wait());
        graph.close().unwrap();
        let at_close = graph.summary().vertices;
        (sender.join().unwrap().map(|it| it.applied), at_close)
    });
}

#[test]
fn closing_against_submit() {
    close_against(|graph, batch| graph.submit(batch));
}

#[test]
fn closing_against_try_submit() {
    close_against(|graph, batch| {
        graph.try_submit(batch).map_err(|error| match error {
            TrySubmitError::Store(error) => error,
            other => panic!("{other}"),
        })
    });
}
