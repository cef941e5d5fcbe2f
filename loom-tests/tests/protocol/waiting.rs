//! Full queues and futures: no wake-up is lost.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use loom_tests::{Graph, Model, TrySubmitError, Update, block_on};

use crate::support::{CROWDED, SERIAL, spawn, vertices};

const QUEUE_OF_ONE: Model = Model {
    queue_capacity: 1,
    ..SERIAL
};

/// Polls with a waker that wakes nobody.
fn poll_once<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    pin!(future).poll(&mut Context::from_waker(Waker::noop()))
}

#[test]
fn senders_wait_for_a_full_queue_and_all_get_in() {
    let model = Model {
        queue_capacity: 1,
        ..CROWDED
    };
    model.check(&[1, 2, 3], |graph: &Graph| {
        // Empty batches keep the shards' steps out of the search.
        let task = spawn(graph, |graph| block_on(graph.submit_async([])));
        let tickets = [graph.submit([]), graph.submit([]), task.join().unwrap()];
        graph.close().unwrap();
        let [first, second, other] = tickets.map(|ticket| ticket.unwrap().wait().unwrap().sequence);
        assert!(first < second && first + second + other == 6);
        other
    });
}

#[test]
fn try_submit_takes_the_batch_or_hands_it_back() {
    let model = Model {
        queue_capacity: 1,
        ..CROWDED
    };
    model.check(&[true, false], |graph: &Graph| {
        let [u, ..] = vertices();
        let rival = spawn(graph, |graph| graph.submit([]));
        let taken = graph
            .try_submit([Update::insert_vertex(u)])
            .map_err(|error| {
                assert_eq!(error, TrySubmitError::Full(vec![Update::insert_vertex(u)]))
            })
            .is_ok();
        assert!(rival.join().unwrap().is_ok());
        graph.close().unwrap();
        assert_eq!(graph.contains_vertex(u), taken);
        taken
    });
}

#[test]
fn a_ticket_wakes_the_task_that_polled_it_last() {
    SERIAL.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let mut ticket = graph.submit([Update::insert_edge(u, v)]).unwrap();
        let ready_at_once = poll_once(&mut ticket).is_ready();
        assert_eq!(block_on(ticket).unwrap().applied, 1);
        assert_eq!(graph.summary().edges, 1);
        ready_at_once
    });
}

#[test]
fn a_dropped_submit_applies_nothing_and_keeps_no_place() {
    QUEUE_OF_ONE.check(&[true, false], |graph: &Graph| {
        let [u, ..] = vertices();
        let _first = graph.submit([]).unwrap();
        let sent = poll_once(&mut pin!(graph.submit_async([Update::insert_vertex(u)]))).is_ready();
        assert_eq!(graph.insert_vertex(u), Ok(!sent));
        sent
    });
}

#[test]
fn waiting_for_an_epoch_against_a_batch() {
    CROWDED.check(&[1], |graph: &Graph| {
        let _ticket = graph.submit([]).unwrap();
        graph.wait_for_epoch(1).unwrap().epoch
    });
}

#[test]
fn waiting_for_an_epoch_against_a_single_call() {
    CROWDED.check(&[1], |graph: &Graph| {
        let single = spawn(graph, |graph| graph.insert_vertex(vertices()[0]));
        let summary = graph.wait_for_epoch(1).unwrap();
        single.join().unwrap().unwrap();
        summary.vertices
    });
}

/// The one wake-up that the room allows goes to a future that is never polled again.
#[test]
fn a_neglected_sender_does_not_hold_up_the_next() {
    QUEUE_OF_ONE.check(&[true, false], |graph: &Graph| {
        let _first = graph.submit([]).unwrap();
        let mut neglected = pin!(graph.submit_async([]));
        let sent = poll_once(&mut neglected).is_ready();
        let sequence = graph.submit([]).unwrap().wait().unwrap().sequence;
        assert_eq!(sequence, 2 + u64::from(sent));
        sent
    });
}

/// A commit wakes nobody unless the least epoch that is awaited is out.
#[test]
fn a_wait_for_a_later_epoch_does_not_hide_one_for_the_next() {
    CROWDED.check(&[1], |graph: &Graph| {
        let waiter = spawn(graph, |graph| graph.wait_for_epoch(1));
        assert!(poll_once(&mut pin!(graph.wait_for_epoch_async(2))).is_pending());
        graph.remove_vertex(vertices()[0]).unwrap();
        waiter.join().unwrap().unwrap().epoch
    });
}
