//! Vertices that go, and slots that change hands.

use loom_tests::{Graph, Model, Update};

use crate::support::{CROWDED, FRESH, PARALLEL, SERIAL, audit, spawn, vertices, write};

/// Either the removal takes the new edge with it, or the insert brings the vertex back.
#[test]
fn removing_a_vertex_against_inserting_an_edge_to_it() {
    // Whether the removal came last, and whether the two shared an epoch.
    let outcomes = [(true, true), (true, false), (false, true), (false, false)];
    SERIAL.check(&outcomes, |graph: &Graph| {
        let [u, v, w, _] = vertices();
        graph.insert_edge(w, v).unwrap();
        let remover = spawn(graph, move |graph| write(graph, Update::remove_vertex(v)));
        let insert = write(graph, Update::insert_edge(u, v));
        let remove = remover.join().unwrap();
        let removed_last = remove.sequence > insert.sequence;
        assert_eq!(
            audit(&graph.snapshot()),
            if removed_last { (2, 0) } else { (3, 1) }
        );
        (removed_last, remove.epoch == insert.epoch)
    });
}

#[test]
fn removing_a_vertex_on_the_pool_against_a_live_read() {
    PARALLEL.check(&[0, 1], |graph: &Graph| {
        let [u, v, w, _] = vertices();
        graph.insert_edge(u, v).unwrap();
        let ticket = graph.submit([Update::insert_edge(w, v), Update::remove_vertex(v)]);
        let neighbors: Vec<_> = graph.neighbors(u).collect();
        assert!(neighbors.iter().all(|&neighbor| neighbor == v));
        ticket.unwrap().wait().unwrap();
        assert_eq!(audit(&graph.snapshot()), (2, 0));
        neighbors.len()
    });
}

/// `heir` takes over the slot of `v`, and is never a neighbour of `u`.
fn reuse_a_slot_against_neighbors(model: Model, commit: fn(&Graph, Update)) {
    let [u, v, _, heir] = vertices();
    model.check(&[vec![v], vec![]], move |graph: &Graph| {
        graph.insert_edge(u, v).unwrap();
        let reader = spawn(graph, move |graph| graph.neighbors(u).collect());
        commit(graph, Update::remove_vertex(v));
        commit(graph, Update::insert_vertex(heir));
        reader.join().unwrap()
    });
}

#[test]
fn single_calls_reuse_a_slot_against_neighbors() {
    reuse_a_slot_against_neighbors(SERIAL, |graph, update| {
        assert_eq!(graph.update(update), Ok(true))
    });
}

#[test]
fn batches_reuse_a_slot_against_neighbors() {
    reuse_a_slot_against_neighbors(CROWDED, |graph, update| {
        assert_eq!(write(graph, update).applied, 1)
    });
}

#[test]
fn reusing_a_slot_against_has_edge() {
    FRESH.check(&[true, false], |graph: &Graph| {
        let [u, v, _, heir] = vertices();
        graph.insert_vertex(v).unwrap();
        let reader = spawn(graph, move |graph| {
            assert!(!graph.has_edge(u, v));
            graph.has_edge(u, heir)
        });
        graph.remove_vertex(v).unwrap();
        graph.insert_edge(u, heir).unwrap();
        reader.join().unwrap()
    });
}
