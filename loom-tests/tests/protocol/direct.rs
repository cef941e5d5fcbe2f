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

/// The insert finds its slots before it takes the lock.
#[test]
fn a_write_does_not_use_a_slot_that_has_changed_hands() {
    FRESH.check(&[true, false], |graph: &Graph| {
        let [u, v, w, _] = vertices();
        graph.insert_edge(u, v).unwrap();
        graph.remove_edge(u, v).unwrap();
        let other = spawn(graph, move |graph| {
            graph.remove_vertex(u).unwrap();
            graph.insert_vertex(w).unwrap();
        });
        assert_eq!(graph.insert_edge(u, v), Ok(true));
        other.join().unwrap();
        let snapshot = graph.snapshot();
        assert_eq!(
            snapshot.degree(w),
            Some(0),
            "the edge went to another vertex"
        );
        let has_edge = snapshot.has_edge(u, v);
        assert_eq!(audit(&snapshot).1, usize::from(has_edge));
        has_edge
    });
}

/// Shrinking closes the gap that the first vertex of the shard has left.
#[test]
fn a_write_does_not_use_a_slot_from_before_shrinking() {
    FRESH.check(&[3, 4], |graph: &Graph| {
        let [gone, v, u, _] = vertices();
        let pairs = [(gone, v), (u, v)].map(|(a, b)| Update::insert_edge(a, b));
        graph.submit(pairs).unwrap().wait().unwrap();
        graph.remove_vertex(gone).unwrap();
        let other = spawn(graph, |graph| graph.shrink_to_fit().unwrap());
        assert_eq!(graph.remove_edge(u, v), Ok(true));
        let epoch = graph.summary().epoch;
        other.join().unwrap();
        assert_eq!(audit(&graph.snapshot()), (2, 0));
        epoch
    });
}
