//! The store's own threads: named, asleep when idle, and joined on drop.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::{fs, thread};

use parking_lot::Mutex;
use shardgraph::{Graph, ThreadPool, Update};

use crate::support::{Probe, Probed, graph};

/// By thread name, its directory under `/proc` where there is one. Each thread listed holds a
/// clone of the `Arc` until it ends.
type Seen = Arc<Mutex<BTreeMap<String, Option<PathBuf>>>>;

/// Finds the committer by a small batch, and the workers by a large one.
fn meet_threads(graph: &Probed) -> Seen {
    thread_local!(static HELD: RefCell<Option<Seen>> = const { RefCell::new(None) });
    let seen = Seen::default();
    let reporter = |v| {
        let (probe, seen) = (Probe::default(), Arc::clone(&seen));
        probe.on_next_clone(move || {
            let name = thread::current().name().unwrap_or_default().to_owned();
            seen.lock()
                .insert(name, fs::canonicalize("/proc/thread-self").ok());
            HELD.set(Some(seen));
        });
        Update::insert_vertex_with(v, probe)
    };
    for vertices in [0..1, 1..5000] {
        graph
            .submit(vertices.map(reporter))
            .unwrap()
            .wait()
            .unwrap();
    }
    seen
}

#[test]
fn threads_have_names() {
    let seen = meet_threads(&graph(2));
    let names: Vec<_> = seen.lock().keys().cloned().collect();
    assert!(
        names.len() >= 2 && names.contains(&"shardgraph-commit".to_owned()),
        "{names:?}"
    );
    assert!(
        names.iter().all(|name| name.starts_with("shardgraph-")),
        "{names:?}"
    );
}

#[test]
fn the_last_handle_or_writer_joins_the_threads() {
    let graph = graph(2);
    let (seen, writer) = (meet_threads(&graph), graph.writer());
    drop(graph);
    assert_eq!(Arc::strong_count(&seen), 1 + seen.lock().len());
    drop(writer);
    assert_eq!(Arc::strong_count(&seen), 1);
}

#[test]
fn closing_joins_the_threads() {
    let graph = graph(2);
    let seen = meet_threads(&graph);
    graph.close().unwrap();
    assert_eq!(Arc::strong_count(&seen), 1);
}

#[test]
fn a_thousand_graphs_on_one_pool_start_no_threads() {
    const TENANTS: usize = 1000;
    let threads = || fs::read_dir("/proc/self/task").map_or(0, Iterator::count);
    let (pool, before) = (ThreadPool::new(2).unwrap(), threads());
    let tenant = |_| Graph::builder().pool(&pool).shards(1).values().build();
    let tenants: Vec<Probed> = (0..TENANTS).map(tenant).map(Result::unwrap).collect();
    // The tests that run beside this one start threads too, but far fewer.
    assert!(threads() < before + TENANTS / 2);
    drop(pool);

    let committers = Arc::new(Mutex::new(HashSet::new()));
    let submit = |graph: &Probed| {
        let (probe, committers) = (Probe::default(), Arc::clone(&committers));
        probe.on_next_clone(move || _ = committers.lock().insert(thread::current().id()));
        graph.submit([Update::insert_vertex_with(1, probe)])
    };
    for ticket in tenants.iter().map(submit).collect::<Vec<_>>() {
        assert_eq!(ticket.unwrap().wait().unwrap().applied, 1);
    }
    assert!((1..=2).contains(&committers.lock().len()));
}

/// A thread that spins is not asleep, and one that polls on a timer keeps switching.
#[cfg(target_os = "linux")]
#[test]
fn an_idle_graph_never_wakes() {
    let graph = graph(2);
    let seen = meet_threads(&graph);
    let activity = || {
        let mut lines = Vec::new();
        for task in seen.lock().values() {
            let status = fs::read_to_string(task.as_ref().unwrap().join("status")).unwrap();
            let wanted = |line: &&str| line.starts_with("State") || line.contains("ctxt_switches");
            lines.extend(status.lines().filter(wanted).map(str::to_owned));
        }
        lines
    };
    test_support::waiting::eventually("a second without a wake-up", || {
        let before = activity();
        thread::sleep(std::time::Duration::from_secs(1));
        activity() == before && before.iter().all(|line| !line.contains("running"))
    });
}
