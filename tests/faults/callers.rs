//! Callers that panic, walk away, or call from awkward places.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use rayon::prelude::*;
use shardgraph::{Graph, StoreError, Update};
use test_support::waiting::eventually;

use crate::support::{Stall, edge, graph, without_hanging};

#[test]
fn a_producer_that_panics_still_commits_its_buffer() {
    // One short of a batch, exactly a batch, and some batches and a rest.
    for pushed in [63, 64, 200] {
        let graph = Graph::builder()
            .batch_size(64)
            .queue_capacity(1)
            .build()
            .unwrap();
        let mut writer = graph.writer();
        let producer = thread::spawn(move || {
            writer.extend((1..=pushed).map(|v| Update::insert_edge(0, v)));
            panic!("the producer gives up");
        });
        assert!(producer.join().is_err());
        assert_eq!(graph.degree(0), Some(pushed as usize));
        assert_eq!(graph.insert_edge(1, 2), Ok(true));
    }
}

#[test]
fn an_iterator_that_panics_submits_nothing() {
    let graph = Graph::new();
    let updates = (1..10).map(|v| {
        assert!(v < 5, "the iterator gives up");
        Update::insert_edge(0, v)
    });
    assert!(catch_unwind(AssertUnwindSafe(|| graph.submit(updates))).is_err());
    let receipt = graph
        .submit([Update::insert_edge(1, 2)])
        .unwrap()
        .wait()
        .unwrap();
    assert_eq!((receipt.sequence, graph.edge_count()), (1, 1));
}

#[test]
fn tickets_dropped_unread_are_committed_in_order() {
    let graph = Graph::builder().queue_capacity(2).build().unwrap();
    for v in 2..=300 {
        drop(graph.submit([Update::insert_edge(0, v), Update::remove_vertex(v - 1)]));
    }
    assert_eq!(graph.remove_edge(0, 300), Ok(true));
    assert_eq!((graph.vertex_count(), graph.edge_count()), (2, 0));
}

#[test]
fn writing_while_iterating() {
    without_hanging(|| {
        let graph: Graph = (1..=100).map(|v| (0, v)).collect();
        for v in graph.neighbors(0) {
            assert_eq!(graph.set_direction_from(0, v), Ok(true));
        }
        // The batch is drawn from an iterator that reads and writes the graph itself.
        let reversals = graph.out_edges(0).map(|arc| {
            graph.insert_edge(arc.target, arc.target + 100).unwrap();
            Update::reverse_direction(0, arc.target)
        });
        assert_eq!(
            graph.submit(reversals).unwrap().wait().unwrap().applied,
            100
        );
        let snapshot = graph.snapshot();
        for v in snapshot.vertices() {
            assert_eq!(graph.remove_vertex(v), Ok(true));
        }
        assert_eq!((snapshot.edges().count(), graph.vertex_count()), (200, 0));
    });
}

/// Every call that can wait, on vertices from `base` on that nobody else uses.
fn make_every_call(graph: &Graph, base: u64) {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    let (u, v) = (base, base + 1);
    let star = || (base + 2..base + 2002).map(|leaf| Update::insert_edge(u, leaf));

    let mut writer = graph.writer();
    writer.extend(star());
    assert_eq!(writer.flush().unwrap().applied, 2000);
    assert_eq!(
        graph.submit(star()).unwrap().wait().unwrap().unchanged,
        2000
    );
    if let Ok(ticket) = graph.try_submit(star()) {
        assert_eq!(ticket.wait().unwrap().unchanged, 2000);
    }
    let receipt = runtime
        .block_on(async { graph.submit_async(star()).await?.await })
        .unwrap();
    assert!(graph.wait_for_epoch(receipt.epoch).unwrap().epoch >= receipt.epoch);

    let changes = [
        graph.insert_vertex(v),
        graph.set_vertex_value(v, ()),
        graph.insert_edge(u, v),
        graph.set_edge_value(u, v, ()),
        graph.set_direction_from(u, v),
        graph.reverse_direction(u, v),
        graph.make_undirected(u, v),
        graph.set_direction_to(u, v),
        graph.insert_directed_edge(u, v),
        graph.remove_edge(v, u),
    ];
    assert!(
        changes.iter().all(|change| *change == Ok(true)),
        "{changes:?}"
    );

    assert_eq!(
        (graph.degree(u), graph.out_degree(u), graph.in_degree(v)),
        (Some(2001), Some(1), Some(1))
    );
    assert!(graph.has_edge(u, v) && graph.are_adjacent(v, u) && graph.get_edge(v, u).is_none());
    assert!(graph.contains_vertex(v) && graph.vertex_value(v).is_some());
    assert!(graph.out_neighbors(u).eq([v]) && graph.in_neighbors(v).eq([u]));
    assert_eq!(
        (graph.neighbors(u).len(), graph.incident_edges(u).len()),
        (2001, 2001)
    );
    // Another caller's star may have its two opposite arcs just now.
    let highest = 2001..=2002;
    assert!(highest.contains(&graph.top_degree(1).entries[0].degree));
    assert!(highest.contains(&graph.degree_histogram().entries.last().unwrap().degree));
    assert!(graph.vertices_of_degree(2001).vertices.contains(&u));
    assert!(graph.counters().epochs >= receipt.epoch);
    for snapshot in [
        graph.snapshot(),
        runtime.block_on(graph.snapshot_async()).unwrap(),
    ] {
        assert_eq!(snapshot.par_edges().count(), snapshot.edge_count());
    }
    assert_eq!(graph.remove_vertex(u), Ok(true));
}

#[test]
fn every_call_works_inside_a_rayon_pool() {
    for threads in [1, 3] {
        without_hanging(move || {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                let builder = Graph::builder()
                    .threads(1)
                    .batch_size(1500)
                    .queue_capacity(1);
                let graph = builder.build().unwrap();
                (0..4)
                    .into_par_iter()
                    .for_each(|job| make_every_call(&graph, job * 10_000));
                let snapshot = graph.snapshot();
                snapshot
                    .par_vertices()
                    .filter(|v| v % 100 == 1)
                    .for_each(|v| {
                        assert_eq!(graph.remove_vertex(v), Ok(true));
                    });
                assert_eq!(graph.close(), Ok(()));
                assert_eq!(graph.edge_count(), 0);
            });
        });
    }
}

#[test]
fn closing_commits_the_queue_and_turns_away_the_rest() {
    without_hanging(|| {
        let graph = graph(1);
        let mut writer = graph.writer();
        writer.extend(edge(8, 9));
        let stall = Stall::begin(&graph);
        let queued = graph.submit(edge(1, 2)).unwrap();
        thread::scope(|scope| {
            let blocked = scope.spawn(|| graph.submit(edge(3, 4)));
            let closers = [(); 2].map(|()| scope.spawn(|| (graph.close(), graph.edge_count())));
            // It is released by the closing alone, while the commit still stalls.
            eventually("the blocked sender", || blocked.is_finished());
            assert_eq!(blocked.join().unwrap().unwrap_err(), StoreError::Closed);
            drop(stall);
            for closer in closers {
                assert_eq!(closer.join().unwrap(), (Ok(()), 1));
            }
        });
        assert_eq!(queued.wait().unwrap().applied, 1);
        assert_eq!(writer.flush(), Err(StoreError::Closed));
        assert_eq!(graph.insert_edge(5, 6), Err(StoreError::Closed.into()));
        assert!(graph.has_edge(1, 2) && graph.snapshot().edge_count() == 1);
    });
}

#[test]
fn tickets_and_snapshots_outlive_the_graph() {
    let graph = graph(4);
    graph.insert_edge(1, 2).unwrap();
    let (snapshot, ticket) = (graph.snapshot(), graph.submit(edge(2, 3)).unwrap());
    drop(graph);
    assert_eq!(ticket.wait().unwrap().applied, 1);
    assert!(snapshot.neighbors(2).eq([1]));
}
