//! Values that panic poison the store, and nobody hangs.

use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};
use std::sync::Arc;
use std::thread;

use shardgraph::{Graph, StoreError, TrySubmitError, Update, UpdateError};

use crate::support::{
    Probe, Probed, Stall, Task, cause, edge, graph, panic_message, without_hanging,
};

type Commit = fn(&Probed, Update<Probe, Probe>) -> Result<(), StoreError>;

/// An update's three ways in: on the caller's thread, on the committer's, and on the pool.
const ROUTES: [Commit; 3] = [
    |graph, update| match graph.update(update) {
        Err(UpdateError::Store(error)) => Err(error),
        _ => Ok(()),
    },
    |graph, update| graph.submit([update])?.wait().map(drop),
    |graph, update| {
        let mut writer = graph.writer();
        writer.extend((100..5000).map(|v| Update::insert_edge(v, v + 1)));
        writer.push(update)?;
        writer.flush().map(drop)
    },
];

#[track_caller]
fn assert_poisoned(graph: &Probed, why: &str) {
    let error = graph.try_snapshot().unwrap_err();
    assert_eq!(cause::<()>(Err(error.clone())), why);
    assert_eq!(graph.insert_edge(7, 8), Err(error.clone().into()));
    assert_eq!(graph.submit(edge(7, 8)).unwrap_err(), error);
    assert!(matches!(graph.try_submit(edge(7, 8)), Err(TrySubmitError::Store(e)) if e == error));
    assert_eq!(
        graph.writer().push(Update::insert_edge(7, 8)),
        Err(error.clone())
    );
    assert_eq!(graph.writer().flush(), Err(error.clone()));
    assert_eq!(graph.wait_for_epoch(u64::MAX), Err(error.clone()));
    let reads: [fn(&Probed); 6] = [
        |graph| _ = graph.degree(1),
        |graph| _ = graph.has_edge(1, 2),
        |graph| _ = graph.neighbors(1),
        |graph| _ = graph.top_degree(1),
        |graph| _ = graph.degree_histogram(),
        |graph| _ = graph.snapshot(),
    ];
    for read in reads {
        assert!(panic_message(|| read(graph)).contains(why));
    }
    assert_eq!(graph.close(), Err(error));
}

/// Commits `fault` by every route, on a graph that has the edge 1–2 with the value that it is given.
fn poisons(why: &str, fault: impl Fn(&Probed, &Probe) -> Update<Probe, Probe>) {
    for commit in ROUTES {
        let (graph, stored) = (graph(2), Probe::default());
        graph.insert_edge_with(1, 2, stored.clone()).unwrap();
        let before = graph.summary();
        assert_eq!(cause(commit(&graph, fault(&graph, &stored))), why);
        assert_eq!(graph.summary(), before);
        assert_eq!(graph.counters().epochs, before.epoch);
        assert_poisoned(&graph, why);
    }
}

#[test]
fn a_new_value_whose_clone_panics() {
    poisons("bad clone", |_, _| {
        Update::insert_edge_with(2, 3, Probe::panics_on_clone())
    });
    poisons("bad clone", |_, _| {
        Update::insert_vertex_with(3, Probe::panics_on_clone())
    });
}

/// Such values take other ways through a large epoch than those with a `Drop`.
#[test]
fn a_plain_value_whose_clone_panics() {
    #[derive(Debug, Default)]
    struct Unlucky(u64);

    impl Clone for Unlucky {
        fn clone(&self) -> Self {
            assert!(self.0 != 1313, "bad clone");
            Self(self.0)
        }
    }

    let graph = Graph::<(), Unlucky>::default();
    let updates = (1..5000).map(|v| Update::insert_edge_with(0, v, Unlucky(v)));
    assert_eq!(cause(graph.submit(updates).unwrap().wait()), "bad clone");
    assert!(panic_message(|| _ = graph.has_edge(0, 1)).contains("bad clone"));
}

#[test]
fn a_new_value_whose_drop_panics() {
    poisons("bad drop", |_, _| {
        Update::insert_edge_with(2, 3, Probe::panics_on_drop())
    });
    poisons("bad drop", |_, _| {
        Update::insert_edge_with(3, 3, Probe::panics_on_drop())
    });
}

#[test]
fn a_value_whose_clone_and_drop_both_panic() {
    poisons("bad clone", |_, _| {
        let probe = Probe::panics_on_clone();
        probe.on_next_drop(|| panic!("bad drop"));
        Update::insert_edge_with(2, 3, probe)
    });
}

#[test]
fn a_stored_value_whose_drop_panics() {
    let removals: [fn() -> _; 3] = [
        || Update::remove_edge(1, 2),
        || Update::remove_vertex(2),
        || Update::set_edge_value(1, 2, Probe::default()),
    ];
    for removal in removals {
        poisons("bad drop", |_, stored| {
            stored.on_next_drop(|| panic!("bad drop"));
            removal()
        });
    }
}

#[test]
fn a_clone_that_panics_while_copying_for_a_snapshot_leaves_that_snapshot_whole() {
    for commit in ROUTES {
        let (graph, stored) = (graph(2), Probe::default());
        let star = (1..=200).map(|v| Update::insert_edge_with(0, v, stored.clone()));
        graph.submit(star).unwrap().wait().unwrap();
        let snapshot = graph.snapshot();
        stored.on_next_clone(|| panic!("bad clone"));
        assert_eq!(
            cause(commit(&graph, Update::remove_edge(0, 1))),
            "bad clone"
        );
        drop(graph);
        assert_eq!(snapshot.edges().count(), 200);
        assert!((1..=200).all(|v| snapshot.has_edge(0, v) && snapshot.has_edge(v, 0)));
    }
}

#[test]
fn a_batch_of_values_that_all_panic_on_drop_does_not_abort() {
    let graph = graph(2);
    let loops = (0..10).map(|v| Update::insert_edge_with(v, v, Probe::panics_on_drop()));
    assert_eq!(cause(graph.submit(loops).unwrap().wait()), "bad drop");
}

#[test]
fn a_default_that_panics() {
    #[derive(Clone)]
    struct NoDefault;
    impl Default for NoDefault {
        fn default() -> Self {
            panic!("no default")
        }
    }
    let graph = Graph::builder().values::<NoDefault, ()>().build().unwrap();
    assert_eq!(graph.insert_vertex_with(1, NoDefault), Ok(true));
    assert!(matches!(
        graph.insert_edge(1, 2),
        Err(UpdateError::Store(_))
    ));
    assert_eq!(cause(graph.close()), "no default");
}

#[test]
fn a_panic_whose_payload_panics_when_dropped() {
    for commit in ROUTES {
        let (graph, probe) = (graph(2), Probe::default());
        probe.on_next_clone(|| panic_any(Probe::panics_on_drop()));
        let result = commit(&graph, Update::insert_vertex_with(1, probe));
        assert_eq!(cause(result), "a panic with no message");
    }
}

#[test]
fn a_clone_that_panics_in_a_read_harms_only_that_read() {
    let (graph, stored) = (graph(2), Probe::default());
    graph.insert_edge_with(1, 2, stored.clone()).unwrap();
    stored.on_next_clone(|| panic!("bad clone"));
    assert!(catch_unwind(AssertUnwindSafe(|| graph.get_edge(1, 2))).is_err());
    assert_eq!(graph.remove_edge(1, 2), Ok(true));
}

#[test]
fn everybody_who_waits_gets_the_error() {
    without_hanging(|| {
        let graph = graph(1);
        let stall = Stall::begin(&graph);
        let queued = graph.submit(edge(1, 2)).unwrap();
        let sending = Task::pending(async { graph.submit_async(edge(3, 4)).await?.await });
        let snapshot = Task::pending(graph.snapshot_async());
        let epoch = Task::pending(graph.wait_for_epoch_async(1));
        thread::scope(|scope| {
            let blocked = scope.spawn(|| graph.submit(edge(5, 6))?.wait());
            let single = scope.spawn(|| graph.insert_edge(7, 8));
            stall.fail();
            assert_eq!(cause(blocked.join().unwrap()), "bad clone");
            assert!(matches!(single.join().unwrap(), Err(UpdateError::Store(_))));
        });
        assert_eq!(cause(queued.wait()), "bad clone");
        assert_eq!(cause(sending.finish()), "bad clone");
        assert_eq!(cause(snapshot.finish()), "bad clone");
        assert_eq!(cause(epoch.finish()), "bad clone");
        assert_eq!(graph.summary().epoch, 0);
    });
}

#[test]
fn a_failed_store_still_drops_every_value() {
    let token = Arc::new(());
    let graph = Graph::builder()
        .values::<(), (Arc<()>, Probe)>()
        .build()
        .unwrap();
    let value = |probe| (Arc::clone(&token), probe);
    let star = |leaves: std::ops::Range<u64>| {
        leaves.map(|v| Update::insert_edge_with(0, v, value(Probe::default())))
    };
    graph.submit(star(1..2000)).unwrap().wait().unwrap();
    let snapshot = graph.snapshot();
    let fault = Update::insert_edge_with(0, 9000, value(Probe::panics_on_clone()));
    let updates = star(2000..4000).chain([fault]).chain(star(4000..5000));
    assert_eq!(cause(graph.submit(updates).unwrap().wait()), "bad clone");
    drop((graph, snapshot));
    assert_eq!(Arc::strong_count(&token), 1);
}
