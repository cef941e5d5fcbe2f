//! A reader that stops, at each of its steps in turn, while writes of every kind have to get through.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use loom_tests::{Graph, Model, Update, stall};

use crate::support::{FRESH, vertices, write};

const STALLING: Model = Model {
    preemptions: 0,
    ..FRESH
};

fn writes_pass(model: Model, prepare: fn(&Graph), read: fn(&Graph)) {
    for step in 0.. {
        let has_stalled = Arc::new(AtomicBool::new(false));
        let noted = Arc::clone(&has_stalled);
        model.check(&[()], move |graph: &Graph| {
            let [u, v, w, _] = vertices();
            write(graph, Update::insert_edge(u, v));
            prepare(graph);
            // The store's threads go to sleep.
            loom::thread::yield_now();
            let writer = graph.clone();
            let writes = move || {
                assert_eq!(write(&writer, Update::insert_edge(u, w)).applied, 1);
                assert_eq!(writer.remove_edge(u, v), Ok(true));
                assert_eq!(writer.remove_vertex(u), Ok(true));
            };
            noted.fetch_or(stall(step, || read(graph), writes), Relaxed);
        });
        if !has_stalled.load(Relaxed) {
            return assert!(step > 1, "the read was never stopped halfway");
        }
    }
}

fn glimpse(graph: &Graph) {
    let [u, v, ..] = vertices();
    let _ = (graph.has_edge(u, v), graph.degree(u));
    let _ = (graph.has_edges(&[(u, v)]), graph.degrees(&[u]));
}

#[test]
fn a_reader_that_asks_for_shortcuts_holds_up_no_write() {
    let model = Model {
        chores: true,
        ..STALLING
    };
    writes_pass(model, |_| (), Graph::ask_for_shortcuts);
}

#[test]
fn a_glimpse_holds_up_no_write() {
    writes_pass(STALLING, |_| (), glimpse);
}

#[test]
fn a_glimpse_by_shortcuts_holds_up_no_write() {
    writes_pass(STALLING, Graph::make_shortcuts, glimpse);
}

#[test]
fn a_lease_holds_up_no_write() {
    writes_pass(
        STALLING,
        |_| (),
        |graph| drop(graph.neighbors(vertices()[0])),
    );
}
