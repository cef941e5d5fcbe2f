//! A reader that stops, at each of its steps in turn, while writes of every kind have to get through.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use loom::thread::yield_now;
use loom_tests::{Graph, Model, Update, VertexId, stall, vertex};

use crate::support::FRESH;

const STALLING: Model = Model {
    preemptions: 0,
    chores: true,
    ..FRESH
};

/// A hub and its first leaf.
fn ends() -> (VertexId, VertexId) {
    (vertex(0, 0), vertex(1, 0))
}

/// Gives the hub seven more leaves, through the queue. The first are enough for a table, and the next outgrow shortcuts.
fn add_leaves(graph: &Graph, first: usize) {
    let leaves = (first..first + 7).map(|n| Update::insert_edge(ends().0, vertex(1, n)));
    assert_eq!(graph.submit(leaves).unwrap().wait().unwrap().applied, 7);
}

/// Runs a read, and the writes while that is stopped.
type Stop<'a> = &'a dyn Fn(fn(&Graph));

/// Runs a scenario for each step of its read.
fn at_each_step(scenario: fn(&Graph, Stop<'_>)) {
    for step in 0.. {
        let has_stalled = Arc::new(AtomicBool::new(false));
        let noted = Arc::clone(&has_stalled);
        STALLING.check(&[()], move |graph: &Graph| {
            let write = |graph: &Graph| {
                let (hub, leaf) = ends();
                add_leaves(graph, 7);
                assert_eq!(graph.remove_edge(hub, leaf), Ok(true));
                assert_eq!(graph.remove_vertex(hub), Ok(true));
            };
            add_leaves(graph, 0);
            // The store's threads go to sleep.
            yield_now();
            scenario(graph, &|read| {
                let writer = graph.clone();
                if stall(step, || read(graph), move || write(&writer)) {
                    noted.store(true, Relaxed);
                } else {
                    write(graph);
                }
            });
        });
        if !has_stalled.load(Relaxed) {
            return assert!(step > 1, "the read was never stopped halfway");
        }
    }
}

fn glimpse(graph: &Graph) {
    let (hub, leaf) = ends();
    let _ = (graph.has_edge(hub, leaf), graph.degree(hub));
    let _ = (graph.has_edges(&[(hub, leaf); 4]), graph.degrees(&[hub; 4]));
}

#[test]
fn a_reader_that_asks_for_shortcuts_holds_up_no_write() {
    at_each_step(|_, stop| stop(Graph::ask_for_shortcuts));
}

#[test]
fn a_glimpse_holds_up_no_write() {
    at_each_step(|_, stop| stop(glimpse));
}

#[test]
fn a_lease_holds_up_no_write() {
    at_each_step(|_, stop| stop(|graph| drop(graph.neighbors(ends().0))));
}

/// Nothing is read or written once the reader has left.
#[test]
fn shortcuts_are_given_up_beside_their_reader_and_freed_after_it() {
    at_each_step(|graph, stop| {
        let (hub, leaf) = ends();
        graph.ask_for_shortcuts();
        while !graph.has_shortcut(hub, leaf) {
            yield_now();
        }
        stop(glimpse);
        while graph.spends_on_shortcuts() {
            yield_now();
        }
    });
}
