//! Summaries and snapshots against commits: whole epochs, never going back.

use loom_tests::{Graph, Model, Summary, Update, block_on};

use crate::support::{CROWDED, PARALLEL, SERIAL, audit, spawn, vertices};

/// The scenarios grow a star by one leaf in each epoch. Checks that all of a summary's words are of
/// its epoch, and returns that.
fn star_epoch(summary: Summary) -> u64 {
    let leaves = summary.epoch as usize;
    let degrees = [summary.max_degree, summary.min_degree].map(|end| end.map(|end| end.degree));
    if leaves == 0 {
        assert_eq!(summary, Summary::default());
    } else {
        assert_eq!((summary.vertices, summary.edges), (leaves + 1, leaves));
        assert_eq!(degrees, [Some(leaves), Some(1)]);
        assert!(vertices().contains(&summary.max_degree.unwrap().vertex));
        assert!(vertices().contains(&summary.min_degree.unwrap().vertex));
    }
    summary.epoch
}

#[test]
fn summaries_are_whole_and_never_go_back() {
    CROWDED.check(&[(1, 1), (1, 2), (2, 2)], |graph: &Graph| {
        let [hub, v, w, _] = vertices();
        graph.insert_edge(hub, v).unwrap();
        let writer = spawn(graph, move |graph| graph.insert_edge(hub, w));
        let seen = (star_epoch(graph.summary()), star_epoch(graph.summary()));
        writer.join().unwrap().unwrap();
        seen
    });
}

#[test]
fn a_summary_is_never_ahead_of_the_shards() {
    CROWDED.check(&[0, 1], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let _ticket = graph.submit([Update::insert_edge(u, v)]).unwrap();
        let epoch = star_epoch(graph.summary());
        assert!(epoch == 0 || graph.degree(v) == Some(1));
        epoch
    });
}

#[test]
fn snapshots_are_whole_and_never_go_back() {
    SERIAL.check(&[(0, 0), (0, 1), (1, 1)], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let _ticket = graph.submit([Update::insert_edge(u, v)]).unwrap();
        let snapshots = [graph.snapshot(), graph.snapshot()];
        graph.close().unwrap();
        let [first, second] = snapshots.map(|snapshot| {
            audit(&snapshot);
            star_epoch(snapshot.summary())
        });
        (first, second)
    });
}

#[test]
fn a_snapshot_shows_all_of_a_batch_on_the_pool_or_none() {
    PARALLEL.check(&[(0, 0), (4, 2)], |graph: &Graph| {
        let [u, v, w, x] = vertices();
        let _ticket = graph
            .submit([Update::insert_edge(u, w), Update::insert_edge(v, x)])
            .unwrap();
        audit(&graph.snapshot())
    });
}

#[test]
fn top_degree_shows_one_epoch() {
    SERIAL.check(&[(0, 0), (1, 2)], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let _ticket = graph.submit([Update::insert_edge(u, v)]).unwrap();
        let top = graph.top_degree(4);
        (top.epoch, top.entries.len())
    });
}

/// The request finds the committer resting in some runs, and busy in others.
#[test]
fn an_async_snapshot_is_answered_and_whole() {
    let model = Model {
        try_lock_fails: true,
        queue_capacity: 1,
        ..CROWDED
    };
    model.check(&[(0, 0), (2, 1)], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let producer = spawn(graph, move |graph| {
            graph.submit([Update::insert_edge(u, v)])
        });
        let snapshot = block_on(graph.snapshot_async()).unwrap();
        assert!(producer.join().unwrap().is_ok());
        audit(&snapshot)
    });
}

#[test]
fn two_async_snapshots_are_both_answered() {
    let model = Model {
        try_lock_fails: true,
        ..SERIAL
    };
    model.check(&[()], |graph: &Graph| {
        let snapshot = |graph: &Graph| block_on(graph.snapshot_async()).unwrap().epoch();
        let other = spawn(graph, snapshot);
        assert_eq!((snapshot(graph), other.join().unwrap()), (0, 0));
    });
}
