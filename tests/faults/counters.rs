//! The counters for monitoring.

use shardgraph::{Graph, Update};

use crate::support::{Stall, edge, graph, without_hanging};

#[test]
fn counters_add_up_batches_and_single_calls() {
    let graph = Graph::builder().shards(3).build().unwrap();
    let empty = graph.counters();
    let star = (0..3000).chain(1..11).map(|v| Update::insert_edge(0, v));
    graph.submit(star).unwrap().wait().unwrap();
    assert_eq!(graph.remove_vertex(1), Ok(true));
    assert_eq!(graph.insert_edge(0, 2), Ok(false));
    assert!(graph.insert_directed_edge(0, 2).is_err());

    let counters = graph.counters();
    assert_eq!(
        (counters.applied, counters.unchanged, counters.refused),
        (3000, 11, 2)
    );
    assert_eq!(
        (
            counters.epochs,
            counters.queued_batches,
            counters.shards.len()
        ),
        (4, 0, 3)
    );
    assert_eq!(
        counters
            .shards
            .iter()
            .map(|shard| shard.vertices)
            .sum::<usize>(),
        2999
    );
    assert_eq!(
        counters
            .shards
            .iter()
            .map(|shard| shard.halves)
            .sum::<usize>(),
        2 * 2998
    );
    assert!(counters.memory_bytes > empty.memory_bytes + 2999 * size_of::<u64>());
    assert!(
        counters.commit_time > empty.commit_time && counters.commit_time >= counters.serial_time
    );
}

#[test]
fn a_dropped_snapshot_comes_off_the_memory_though_later_writes_change_nothing() {
    let graph = Graph::builder().shards(3).build().unwrap();
    let star = (1..3000).map(|v| Update::insert_edge(0, v));
    graph.submit(star).unwrap().wait().unwrap();
    let snapshot = graph.snapshot();
    assert_eq!(graph.remove_edge(0, 1), Ok(true));
    assert_eq!(graph.insert_edge(2, 3), Ok(true));
    let shared = graph.counters().memory_bytes;
    drop(snapshot);
    (0..1000).for_each(|_| assert_eq!(graph.insert_edge(2, 3), Ok(false)));
    assert!(graph.counters().memory_bytes < shared);
}

#[test]
fn counters_and_the_summary_answer_during_a_commit() {
    without_hanging(|| {
        let graph = graph(4);
        graph.insert_edge(1, 2).unwrap();
        let _stall = Stall::begin(&graph);
        for v in 3..6 {
            drop(graph.submit(edge(1, v)));
        }
        let counters = graph.counters();
        assert_eq!(
            (counters.queued_batches, counters.epochs, counters.applied),
            (3, 1, 1)
        );
        assert_eq!((graph.summary().epoch, graph.summary().vertices), (1, 2));
    });
}
