//! One total order, in which whatever has returned comes first.

use std::sync::Arc;

use loom::sync::atomic::{AtomicBool, Ordering};
use loom_tests::{Graph, Model, Update};

use crate::support::{CROWDED, FRESH, SERIAL, audit, spawn, vertices};

#[test]
fn a_single_call_follows_a_queued_batch() {
    let model = Model {
        stale_loads: false,
        ..SERIAL
    };
    model.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let _ticket = graph.submit([Update::insert_edge(u, v)]).unwrap();
        assert_eq!(graph.remove_edge(v, u), Ok(true));
        assert_eq!(audit(&graph.snapshot()), (2, 0));
        // Whether the single call shared the batch's epoch.
        graph.summary().epoch == 1
    });
}

/// The end of the other thread's batch must not make the queue look idle.
#[test]
fn a_single_call_follows_a_queued_batch_beside_another_sender() {
    CROWDED.check(&[true, false], |graph: &Graph| {
        let [u, _, w, _] = vertices();
        let other = spawn(graph, move |graph| graph.submit([Update::insert_vertex(w)]));
        let ticket = graph.submit([Update::insert_vertex(u)]).unwrap();
        assert_eq!(graph.remove_vertex(u), Ok(true));
        assert!(other.join().unwrap().is_ok());
        ticket.wait().unwrap().sequence == 1
    });
}

#[test]
fn a_single_call_never_lands_inside_a_batch() {
    FRESH.check(&[1, 2], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let single = spawn(graph, move |graph| graph.remove_edge(v, u));
        let ticket = graph.submit([Update::insert_edge(u, v), Update::remove_edge(u, v)]);
        let receipt = ticket.unwrap().wait().unwrap();
        assert_eq!((single.join().unwrap(), receipt.applied), (Ok(false), 2));
        assert_eq!(audit(&graph.snapshot()), (2, 0));
        receipt.sequence
    });
}

#[test]
fn a_flush_is_visible_to_another_thread() {
    SERIAL.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let flushed = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&flushed);
        let producer = spawn(graph, move |graph| {
            let mut writer = graph.writer();
            writer.push(Update::insert_edge(u, v)).unwrap();
            writer.flush().unwrap();
            flag.store(true, Ordering::Release);
        });
        let told = flushed.load(Ordering::Acquire);
        if told {
            // The summary first: it takes no lock that could hide a missing ordering.
            assert_eq!(graph.summary().edges, 1);
            assert!(graph.has_edge(v, u));
            assert_eq!(audit(&graph.snapshot()), (2, 1));
        }
        producer.join().unwrap();
        told
    });
}
