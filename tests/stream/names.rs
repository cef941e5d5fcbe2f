//! Names are freed, and never too early.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use shardgraph::stream::{Time, Window};
use shardgraph::{Graph, Names, Update};

#[test]
fn a_hold_keeps_what_is_interned_under_it_even_if_it_is_old() {
    let (graph, names) = (Graph::new(), Names::<String>::new());
    let [old, _] = ["old", "other"].map(|name| names.intern(name));
    graph.insert_vertex(old).unwrap();
    assert_eq!(names.free_unused(&graph), Ok(1));
    graph.remove_vertex(old).unwrap();

    let hold = names.hold();
    assert_eq!([names.intern("old"), names.intern("new")], [0, 2]);
    for _ in 0..3 {
        assert_eq!(names.free_unused(&graph), Ok(0));
    }
    drop(hold);
    assert_eq!(names.free_unused(&graph), Ok(2));
    assert_eq!(names.intern("old"), 3);
}

/// Each writer stores in a vertex the key that it interned, so a snapshot can check the table.
#[test]
fn an_id_never_means_another_name_while_writers_readers_and_sweeps_race() {
    let (graph, names) = (Graph::<u32, ()>::default(), Names::<u32>::new());
    let (writing, freed) = (AtomicUsize::new(2), AtomicUsize::new(0));
    std::thread::scope(|scope| {
        for seed in 0..2 {
            let (graph, names, writing, freed) = (&graph, &names, &writing, &freed);
            scope.spawn(move || {
                let mut random = fastrand::Rng::with_seed(seed);
                while freed.load(SeqCst) < 1000 {
                    let (_hold, key) = (names.hold(), random.u32(..8));
                    let id = names.intern(&key);
                    std::thread::yield_now();
                    match random.bool() {
                        true => graph.insert_vertex_with(id, key).unwrap(),
                        false => graph.remove_vertex(id).unwrap(),
                    };
                }
                writing.fetch_sub(1, SeqCst);
            });
        }
        scope.spawn(|| {
            while writing.load(SeqCst) > 0 {
                freed.fetch_add(names.free_unused(&graph).unwrap(), SeqCst);
                std::thread::yield_now();
            }
        });
        while writing.load(SeqCst) > 0 {
            let snapshot = graph.snapshot();
            std::thread::yield_now();
            for id in snapshot.vertices() {
                let key = snapshot.vertex_value(id).unwrap();
                assert_eq!((names.name(id), names.id(key)), (Some(*key), Some(id)));
            }
        }
    });
}

#[test]
fn the_table_and_the_graph_follow_a_window_of_fresh_names() {
    let names = Names::<String>::new();
    let mut window: Window = Window::new(Graph::default(), Duration::from_secs(1000)).unwrap();
    let mut sizes = Vec::new();
    for second in 0..40_000 {
        let [u, v] = ["from", "to"].map(|end| names.intern(&format!("{end} {second}")));
        let time = Time::from_secs(second);
        window.push(time, Update::insert_edge(u, v)).unwrap();
        if second % 250 == 0 {
            window.flush().unwrap();
            names.free_unused_if_due(window.graph()).unwrap();
            assert!(names.len() <= 3100, "{}", names.len());
            sizes.push(window.graph().counters().memory_bytes);
        }
    }
    assert_eq!(names.id("from 39500"), Some(79_000));
    assert!(2 * sizes[sizes.len() - 1] <= 3 * sizes[20], "{sizes:?}");
}
