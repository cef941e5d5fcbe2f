//! Two writers on one pair whose ends are in different shards: both ends reach the same verdict.

use loom_tests::{Graph, Refusal, Update};

use crate::support::{CROWDED, PARALLEL, audit, spawn, vertices, write};

#[test]
fn insert_against_remove() {
    CROWDED.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let remover = spawn(graph, move |graph| write(graph, Update::remove_edge(v, u)));
        let insert = write(graph, Update::insert_edge(u, v));
        let remove = remover.join().unwrap();
        let removed = remove.sequence > insert.sequence;
        assert_eq!((insert.applied, remove.applied), (1, usize::from(removed)));
        assert_eq!(audit(&graph.snapshot()), (2, usize::from(!removed)));
        removed
    });
}

#[test]
fn an_edge_against_an_arc() {
    CROWDED.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let rival = spawn(graph, move |graph| {
            write(graph, Update::insert_directed_edge(v, u))
        });
        let edge = write(graph, Update::insert_edge(u, v));
        let arc = rival.join().unwrap();
        let arc_won = arc.sequence < edge.sequence;
        assert_eq!(
            (arc.refused, edge.refused),
            (usize::from(!arc_won), usize::from(arc_won))
        );
        let snapshot = graph.snapshot();
        assert_eq!(audit(&snapshot), (2, 1));
        assert_eq!(snapshot.get_edge(v, u).unwrap().is_directed(), arc_won);
        arc_won
    });
}

#[test]
fn a_single_edge_against_an_arc_on_the_pool() {
    let outcomes = [(Ok(true), 0), (Err(Refusal::Conflict.into()), 1)];
    PARALLEL.check(&outcomes, |graph: &Graph| {
        let [u, v, ..] = vertices();
        let rival = spawn(graph, move |graph| {
            graph.submit([Update::insert_directed_edge(v, u)])
        });
        let edge = graph.insert_edge(u, v);
        let arc = rival.join().unwrap().unwrap().wait().unwrap();
        assert_eq!(audit(&graph.snapshot()), (2, 1));
        (edge, arc.applied)
    });
}

/// The two calls come to the shards in opposite orders.
#[test]
fn a_single_call_against_a_read_of_the_pair() {
    CROWDED.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let reader = spawn(graph, move |graph| graph.has_edge(v, u));
        assert_eq!(graph.insert_edge(u, v), Ok(true));
        reader.join().unwrap()
    });
}
