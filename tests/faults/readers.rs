//! Point reads and commits do not wait for each other.

use std::sync::mpsc;
use std::thread;

use shardgraph::{Graph, Update};
use test_support::waiting::eventually;

use crate::support::{Probe, Probed, Stall, without_hanging};

/// The leaves 1 and 2, the hub 0 and the vertex of a [`Stall`], all in one page.
fn star() -> Probed {
    let builder = Graph::builder().shards(1).threads(2);
    let graph: Probed = builder.values().build().unwrap();
    graph.insert_edge(0, 1).unwrap();
    graph.insert_directed_edge(0, 2).unwrap();
    graph.insert_vertex(Stall::VERTEX).unwrap();
    graph
}

#[test]
fn every_point_read_answers_while_a_commit_is_stalled() {
    // A single call, a serial epoch, and one in passes.
    for others in [None, Some(1), Some(5000)] {
        let (graph, (stall, update)) = (star(), Stall::update());
        let writer = graph.clone();
        let commit = thread::spawn(move || match others {
            None => assert_eq!(writer.update(update), Ok(true)),
            Some(others) => {
                let batch = (100..100 + others).map(Update::insert_vertex);
                let ticket = writer.submit(batch.chain([update])).unwrap();
                assert_eq!(ticket.wait().unwrap().refused, 0);
            }
        });
        stall.wait_until_entered();
        without_hanging(move || {
            assert!(graph.has_edge(1, 0) && graph.are_adjacent(2, 0));
            assert_eq!(graph.has_edges(&[(0, 2), (2, 0)]), [true, false]);
            assert_eq!(graph.degrees(&[0, 3]), [Some(2), None]);
            assert_eq!((graph.degree(0), graph.in_degree(2)), (Some(2), Some(1)));
            assert_eq!(graph.neighbors(0).sum::<u64>(), 3);
            assert_eq!(graph.incident_edges(0).len(), 2);
            assert!(graph.get_edge(0, 2).unwrap().is_directed());
            assert!(graph.vertex_value(Stall::VERTEX).is_some());
        });
        drop(stall);
        commit.join().unwrap();
    }
}

#[test]
fn a_reader_that_is_stalled_in_a_clone_stops_no_write_and_keeps_its_view() {
    let (graph, probe) = (star(), Probe::default());
    graph.set_edge_value(0, 1, probe.clone()).unwrap();
    let ((enter, entered), (release, released)) = (mpsc::channel(), mpsc::channel::<()>());
    probe.on_next_clone(move || {
        enter.send(()).unwrap();
        assert!(released.recv().is_err());
    });
    let reader = graph.clone();
    let reader = thread::spawn(move || Vec::from_iter(reader.incident_edges(0).map(|e| e.ends())));
    entered.recv().unwrap();

    let writer = graph.clone();
    without_hanging(move || {
        // The new leaves would take the slots of the old ones, if the reader had no claim on them.
        for leaf in [1, 2] {
            assert_eq!(writer.remove_vertex(leaf), Ok(true));
        }
        let leaves = (10..5010).map(|leaf| Update::insert_edge(0, leaf));
        assert_eq!(writer.submit(leaves).unwrap().wait().unwrap().applied, 5000);
        assert_eq!(writer.snapshot().degree(0), Some(5000));
    });

    // Shrinking waits for the reader, but only after it has let the writers back in.
    let (epoch, shrinker) = (graph.summary().epoch, graph.clone());
    let shrinker = thread::spawn(move || shrinker.shrink_to_fit());
    eventually("new shards", || graph.summary().epoch > epoch);
    assert_eq!(without_hanging(move || graph.remove_vertex(0)), Ok(true));
    assert!(!shrinker.is_finished());

    drop(release);
    let mut edges = reader.join().unwrap();
    edges.sort_unstable();
    assert_eq!(edges, [(0, 1), (0, 2)]);
    assert_eq!(shrinker.join().unwrap(), Ok(()));
}
