//! The store's own threads: named, asleep when idle, and joined on drop.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fs, thread};

use parking_lot::Mutex;
use shardgraph::Update;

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
    crate::support::eventually("a second without a wake-up", || {
        let before = activity();
        thread::sleep(std::time::Duration::from_secs(1));
        activity() == before && before.iter().all(|line| !line.contains("running"))
    });
}
