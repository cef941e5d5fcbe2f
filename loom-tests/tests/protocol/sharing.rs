//! Single calls that share the commit lock: against each other, and against those who take it whole.

use std::cell::Cell;
use std::panic::resume_unwind;

use loom_tests::{Graph, Model, StoreError, Update, UpdateError};

use crate::support::{CROWDED, FRESH, audit, spawn, vertices};

/// Every single call on an edge finds the lock taken, and opens it.
const SHARING: Model = Model {
    try_lock_fails: true,
    ..FRESH
};

/// The two come to the shards in opposite orders.
#[test]
fn two_sharers_of_one_pair_take_turns() {
    SHARING.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        let remover = spawn(graph, move |graph| graph.remove_edge(v, u));
        assert_eq!(graph.insert_edge(u, v), Ok(true));
        let removed = remover.join().unwrap().unwrap();
        assert_eq!(audit(&graph.snapshot()), (2, usize::from(!removed)));
        removed
    });
}

#[test]
fn sharers_of_different_shards_publish_in_turn() {
    SHARING.check(&[1, 2], |graph: &Graph| {
        let [a, c, b, d] = vertices();
        let other = spawn(graph, move |graph| graph.insert_edge(c, d));
        assert_eq!(graph.insert_edge(a, b), Ok(true));
        let seen = graph.summary();
        assert_eq!(
            (seen.vertices, seen.edges as u64),
            (2 * seen.edges, seen.epoch)
        );
        assert_eq!(other.join().unwrap(), Ok(true));
        let snapshot = graph.snapshot();
        assert_eq!((audit(&snapshot), snapshot.epoch()), ((4, 2), 2));
        seen.epoch
    });
}

/// The first has changed its shard, and may not have published.
#[test]
fn an_update_that_was_seen_comes_before_one_that_begins_later() {
    SHARING.check(&[true, false], |graph: &Graph| {
        let [a, c, b, d] = vertices();
        let witness = spawn(graph, move |graph| {
            let was_seen = graph.has_edge(c, d);
            assert_eq!(graph.insert_edge(a, b), Ok(true));
            assert!(!was_seen || graph.edge_count() == 2, "it was overtaken");
            was_seen
        });
        assert_eq!(graph.insert_edge(c, d), Ok(true));
        let was_seen = witness.join().unwrap();
        assert_eq!(graph.remove_edge(c, d), Ok(true));
        was_seen
    });
}

/// With stale loads, and so with updates that change nothing.
#[test]
fn a_sharer_that_sleeps_is_woken_for_its_turn() {
    let model = Model {
        try_lock_fails: true,
        ..CROWDED
    };
    model.check(&[1, 2], |graph: &Graph| {
        let [a, c, b, d] = vertices();
        let other = spawn(graph, move |graph| graph.remove_edge(c, d));
        assert_eq!(graph.remove_edge(a, b), Ok(false));
        let epoch = graph.summary().epoch;
        assert_eq!(other.join().unwrap(), Ok(false));
        epoch
    });
}

/// The 64th epoch also settles the second shard, which the other sharer may be changing.
#[test]
fn a_sharer_visits_a_shard_that_another_uses() {
    let model = Model {
        preemptions: 2,
        ..SHARING
    };
    model.check(&[64, 65], |graph: &Graph| {
        let [a, c, b, d] = vertices();
        loom::stop_exploring();
        (0..63).for_each(|_| _ = graph.insert_vertex(a));
        loom::explore();
        let other = spawn(graph, move |graph| graph.insert_edge(c, d));
        assert_eq!(graph.remove_edge(a, b), Ok(false));
        let seen = graph.summary();
        assert_eq!(seen.max_degree.unwrap().degree, seen.edges);
        assert_eq!(other.join().unwrap(), Ok(true));
        assert_eq!(audit(&graph.snapshot()), (3, 1));
        seen.epoch
    });
}

/// The first call leaves the lock open, so the second takes no mutex unless it finds it closed.
#[test]
fn a_snapshot_waits_for_sharers_and_keeps_others_out() {
    let model = Model {
        try_lock_fails: true,
        ..CROWDED
    };
    model.check(&[0, 1], |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.insert_edge(u, v).unwrap();
        let reader = spawn(graph, |graph| graph.snapshot());
        assert_eq!(graph.remove_edge(u, v), Ok(true));
        audit(&reader.join().unwrap()).1
    });
}

/// The sharer finds the lock open, and the batch closes it before the sharer is counted.
#[test]
fn a_sharer_that_comes_late_waits_for_a_batch() {
    let model = Model {
        direct: true,
        preemptions: 2,
        ..SHARING
    };
    model.check(&[true, false], |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.remove_edge(u, v).unwrap();
        let batch = spawn(graph, move |graph| {
            graph.submit([Update::insert_edge(u, v)])
        });
        let removed = graph.remove_edge(u, v).unwrap();
        batch.join().unwrap().unwrap().wait().unwrap();
        let snapshot = graph.snapshot();
        assert_eq!(
            (audit(&snapshot), snapshot.epoch()),
            ((2, usize::from(!removed)), 3)
        );
        removed
    });
}

#[test]
fn closing_against_a_sharer() {
    let outcomes = [(Ok(true), 1), (Err(StoreError::Closed.into()), 0)];
    SHARING.check(&outcomes, |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.remove_edge(u, v).unwrap();
        let sharer = spawn(graph, move |graph| graph.insert_edge(u, v));
        graph.close().unwrap();
        let at_close = graph.summary().edges;
        (sharer.join().unwrap(), at_close)
    });
}

#[test]
fn a_sharer_ends_the_wait_for_its_epoch() {
    SHARING.check(&[1, 2], |graph: &Graph| {
        let [a, c, b, d] = vertices();
        let other = spawn(graph, move |graph| graph.insert_edge(c, d));
        assert_eq!(graph.insert_edge(a, b), Ok(true));
        let before = graph.summary().epoch;
        assert_eq!(graph.wait_for_epoch(2).unwrap().edges, 2);
        other.join().unwrap().unwrap();
        before
    });
}

/// The lock was opened on the shards that shrinking replaces.
#[test]
fn a_sharer_changes_the_shards_that_shrinking_leaves() {
    SHARING.check(&[2, 3], |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.insert_edge(u, v).unwrap();
        let shrinker = spawn(graph, |graph| graph.shrink_to_fit().unwrap());
        assert_eq!(graph.remove_edge(u, v), Ok(true));
        let epoch = graph.summary().epoch;
        shrinker.join().unwrap();
        assert_eq!(audit(&graph.snapshot()), (2, 0));
        epoch
    });
}

/// It needs no `Drop`, so its updates share the lock.
#[derive(Clone)]
struct NoDefault;

thread_local!(static DEFAULTS_ASKED: Cell<usize> = const { Cell::new(0) });

impl Default for NoDefault {
    fn default() -> Self {
        DEFAULTS_ASKED.set(DEFAULTS_ASKED.get() + 1);
        resume_unwind(Box::new("no default"))
    }
}

/// The sound sharer has claimed an earlier epoch, or a later one, or none.
#[test]
fn no_epoch_is_published_after_a_failure_on_another_shard() {
    SHARING.check(&[true, false], |graph: &Graph<NoDefault>| {
        let [a, c, new, d] = vertices();
        for end in [c, d] {
            graph.insert_vertex_with(end, NoDefault).unwrap();
        }
        let failing = spawn(graph, move |graph| {
            assert!(graph.insert_edge(a, new).is_err());
            graph.summary()
        });
        let is_in = graph.insert_edge(c, d).is_ok();
        let at_failure = failing.join().unwrap();
        assert_eq!(graph.summary(), at_failure, "a failed store has moved");
        assert_eq!(at_failure.edges, usize::from(is_in));
        is_in
    });
}

/// Both need a new vertex in the first shard.
#[test]
fn a_shard_that_a_sharer_left_half_changed_is_not_used() {
    SHARING.check(&[1], |graph: &Graph<NoDefault>| {
        let [a, v, b, _] = vertices();
        DEFAULTS_ASKED.set(0);
        let other = spawn(graph, move |graph| graph.insert_edge(a, v));
        assert!(graph.insert_edge(b, v).is_err() && other.join().unwrap().is_err());
        DEFAULTS_ASKED.get()
    });
}

#[test]
fn a_sharer_commits_before_a_failure_on_its_shard_or_not_at_all() {
    SHARING.check(&[true, false], |graph: &Graph<NoDefault>| {
        let [u, v, new, _] = vertices();
        for end in [u, v] {
            graph.insert_vertex_with(end, NoDefault).unwrap();
        }
        let failing = spawn(graph, move |graph| graph.insert_edge(new, u));
        let is_in = graph.insert_edge(u, v).is_ok();
        let failed = failing.join().unwrap();
        assert!(matches!(
            failed,
            Err(UpdateError::Store(StoreError::Failed { .. }))
        ));
        let summary = graph.summary();
        assert_eq!((summary.vertices, summary.edges), (2, usize::from(is_in)));
        assert_eq!(summary.max_degree.unwrap().degree, usize::from(is_in));
        is_in
    });
}
