//! Point reads against writes: glimpses, leases, the gate and pins.

use loom_tests::{Graph, Model, Update, expiry, vertex};

use crate::probe::Probe;
use crate::support::{CROWDED, PARALLEL, SERIAL, spawn, vertices};

const GLIMPSING: Model = Model {
    shard_words: true,
    direct: true,
    ..SERIAL
};

/// The edge moves from the set that the read searches last to the one that it searches first.
#[test]
fn a_glimpse_finds_an_edge_that_is_being_turned() {
    GLIMPSING.check(&[Some(1), Some(0)], |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.insert_directed_edge(u, v).unwrap();
        let writer = spawn(graph, move |graph| graph.make_undirected(u, v));
        assert!(graph.has_edge(u, v), "the edge was missed");
        let arcs = graph.out_degree(u);
        assert_eq!(writer.join().unwrap(), Ok(true));
        arcs
    });
}

/// The seventh neighbour moves the set out of its record, into a table.
#[test]
fn a_glimpse_finds_an_edge_whose_set_is_being_rebuilt() {
    let (hub, leaves) = (vertex(0, 0), [0, 1, 2, 3, 4, 5, 6].map(|n| vertex(1, n)));
    GLIMPSING.check(&[Some(6), Some(7)], move |graph: &Graph| {
        let [held @ .., last] = leaves;
        let star = graph.submit(held.map(|leaf| Update::insert_edge(hub, leaf)));
        star.unwrap().wait().unwrap();
        let writer = spawn(graph, move |graph| graph.insert_edge(hub, last));
        assert!(graph.has_edge(hub, held[0]), "the edge was missed");
        let degree = graph.degree(hub);
        assert_eq!(writer.join().unwrap(), Ok(true));
        degree
    });
}

#[test]
fn a_vertex_expires_in_the_same_write_as_its_last_edge() {
    GLIMPSING.check(&[Some(1), None], |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.insert_edge(u, v).unwrap();
        let writer = spawn(graph, move |graph| graph.update(expiry(u, v)));
        let degree = graph.degree(u);
        assert_eq!(writer.join().unwrap(), Ok(true));
        degree
    });
}

#[test]
fn a_write_leaves_a_leased_page_to_its_reader() {
    CROWDED.check(&[1, 2], |graph: &Graph<Probe>| {
        let [u, ..] = vertices();
        graph.insert_vertex_with(u, Probe::slow(1)).unwrap();
        let reader = spawn(graph, move |graph| graph.vertex_value(u));
        assert_eq!(graph.set_vertex_value(u, Probe::slow(2)), Ok(true));
        reader.join().unwrap().unwrap().number()
    });
}

/// A lease that the write overlooked would spoil the page's version, for the read that follows.
#[test]
fn a_change_in_place_leaves_a_leased_page_to_its_reader() {
    let (hub, leaves) = (vertex(0, 0), [vertex(1, 0), vertex(1, 1)]);
    GLIMPSING.check(&[2, 1], move |graph: &Graph| {
        let star = graph.submit(leaves.map(|leaf| Update::insert_edge(hub, leaf)));
        star.unwrap().wait().unwrap();
        let writer = spawn(graph, move |graph| graph.remove_edge(hub, leaves[0]));
        let listed = graph.neighbors(hub).len();
        assert_eq!(writer.join().unwrap(), Ok(true));
        assert!(graph.has_edge(hub, leaves[1]), "the edge was missed");
        listed
    });
}

/// Past the gate, the writer does not ask a page whether it is leased.
#[test]
fn a_lease_and_the_gate_exclude_each_other() {
    PARALLEL.check(&[1, 2], |graph: &Graph<Probe>| {
        let [u, ..] = vertices();
        graph.insert_vertex_with(u, Probe::slow(1)).unwrap();
        let ticket = graph.submit([Update::set_vertex_value(u, Probe::slow(2))]);
        let number = graph.vertex_value(u).unwrap().number();
        ticket.unwrap().wait().unwrap();
        number
    });
}

/// The value that is read is the second copy if it comes from the old shards, and else the third.
#[test]
fn shrinking_keeps_the_old_shards_for_their_readers() {
    SERIAL.check(&[2, 3], |graph: &Graph<Probe>| {
        let [u, ..] = vertices();
        graph.insert_vertex_with(u, Probe::slow(1)).unwrap();
        let reader = spawn(graph, move |graph| graph.vertex_value(u));
        graph.shrink_to_fit().unwrap();
        assert!(!Probe::is_first_copy_in_use(), "a value in use was freed");
        reader.join().unwrap().unwrap().copies
    });
}
