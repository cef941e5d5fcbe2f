//! What goes into a checkpoint comes out, and the graphs that can take one.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use serde::{Deserialize, Serialize};
use shardgraph::index::CoreIndex;
use shardgraph::io::Labels;
use shardgraph::io::checkpoint::{self, CheckpointError};
use shardgraph::{Graph, Names, StoreError, Update};

use super::version1::FILE;
use super::{bytes_of, empty, refusal};
use crate::graphs::{content, mixed};

#[test]
fn a_graph_comes_back_and_its_bytes_do_not_depend_on_the_shards() {
    for (seed, ids) in (0..30)
        .zip([0, 1, 3, 20, 300].repeat(4))
        .chain([(99, 30_000)])
    {
        let graph = mixed(seed, ids, 7);
        let bytes = bytes_of(&graph, &Labels::new());
        assert!(bytes == bytes_of(&mixed(seed, ids, 64), &Labels::new()));
        let loaded = empty::<String, u32>();
        assert!(
            !checkpoint::read(&bytes[..], &loaded, &Labels::new())
                .unwrap()
                .any()
        );
        assert!(
            content(&loaded.snapshot()) == content(&graph.snapshot()),
            "seed {seed}"
        );
    }
}

#[test]
fn values_of_any_size_come_back() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    enum Only {
        One,
    }

    let graph = empty::<Vec<u8>, Only>();
    for len in [0, 126, 127, 128, 65_536, 300_000] {
        graph
            .insert_vertex_with(len, vec![len as u8; len as usize])
            .unwrap();
        graph.insert_edge_with(len, 1, Only::One).unwrap();
    }
    let loaded = empty::<Vec<u8>, Only>();
    checkpoint::read(
        &bytes_of(&graph, &Labels::new())[..],
        &loaded,
        &Labels::new(),
    )
    .unwrap();
    assert!(content(&loaded.snapshot()) == content(&graph.snapshot()));
}

#[test]
fn names_of_any_key_come_back_and_the_other_kind_is_skipped() {
    let names: Names<(i8, String)> = [(-1, "7".into()), (2, String::new())].into_iter().collect();
    let bytes = bytes_of(&[(0, 1)].into_iter().collect::<Graph>(), &names);
    let loaded = Names::<(i8, String)>::new();
    assert!(
        !checkpoint::read(&bytes[..], &Graph::new(), &loaded)
            .unwrap()
            .any()
    );
    assert_eq!(loaded.to_vec(), names.to_vec());

    let (graph, labels) = (Graph::new(), Labels::new());
    let skipped = checkpoint::read(&bytes[..], &graph, &labels).unwrap();
    assert_eq!(skipped.to_string(), "names");
    assert!(graph.has_edge(0, 1) && labels.is_empty());
}

#[test]
fn a_graph_without_values_skips_them_and_says_so() {
    let graph = Graph::new();
    let skipped = checkpoint::read(FILE, &graph, &Names::<String>::new()).unwrap();
    assert_eq!(skipped.to_string(), "vertex values, edge values and names");
    assert_eq!((graph.vertex_count(), graph.edge_count()), (6, 5));

    let graph = empty::<(), f32>();
    let skipped = checkpoint::read(FILE, &graph, &Labels::new()).unwrap();
    assert!(skipped.any() && skipped.vertex_values && !skipped.edge_values);
    assert_eq!(graph.get_edge(7, 0).unwrap().value, 1.5);
}

#[test]
fn values_that_are_missing_or_of_another_type_are_refused() {
    let plain = bytes_of(&[(0, 1)].into_iter().collect::<Graph>(), &Labels::new());
    for (error, text) in [
        (
            refusal(FILE, &empty::<String, f64>()),
            "f64: the checkpoint holds another type",
        ),
        (
            refusal(FILE, &empty::<u8, f32>()),
            "u8: the checkpoint holds another type",
        ),
        (
            refusal(&plain, &empty::<(), f32>()),
            "f32: the checkpoint was saved without it",
        ),
    ] {
        assert!(error.to_string().ends_with(text), "{error}");
    }
}

#[test]
fn a_graph_that_cannot_take_a_checkpoint_stays_as_it_was() {
    let small = Graph::builder().shards(1).vertex_limit(5).build().unwrap();
    assert!(matches!(
        refusal(FILE, &small),
        CheckpointError::VertexLimit
    ));
    small.insert_vertex(1).unwrap();
    assert!(matches!(refusal(FILE, &small), CheckpointError::NotEmpty));

    let (graph, labels) = (Graph::new(), Labels::new());
    labels.intern("taken");
    assert!(matches!(
        checkpoint::read(FILE, &graph, &labels),
        Err(CheckpointError::NotEmpty)
    ));
    graph.close().unwrap();
    assert!(matches!(
        refusal(FILE, &graph),
        CheckpointError::Store(StoreError::Closed)
    ));
}

#[test]
fn a_batch_submitted_before_a_load_comes_first() {
    for _ in 0..50 {
        let graph = Graph::new();
        let _ticket = graph.submit([Update::insert_edge(1, 2)]).unwrap();
        let loaded = checkpoint::read(FILE, &graph, &Labels::new());
        assert!(matches!(loaded, Err(CheckpointError::NotEmpty)));
    }
}

#[test]
fn a_load_into_an_emptied_graph_is_one_epoch_that_others_can_follow() {
    let mut graph: Graph = (0..500).map(|v| (v, v + 1)).collect();
    let older = graph.snapshot();
    let mut cores = CoreIndex::new(&older);
    graph.extend((0..=500).map(Update::remove_vertex));
    let next = graph.summary().epoch + 1;
    thread::scope(|scope| {
        let waiter = scope.spawn(|| graph.wait_for_epoch(next).unwrap());
        checkpoint::read(FILE, &graph, &Labels::new()).unwrap();
        let summary = waiter.join().unwrap();
        assert_eq!((summary.epoch, summary.edges), (next, 5));
    });

    let changes = graph.snapshot().changes_since(&older).unwrap();
    assert_eq!(
        (changes.removed_edges.len(), changes.added_edges.len()),
        (500, 5)
    );
    cores.advance(&graph.snapshot()).unwrap();
    assert_eq!([7, 8, 300].map(|v| cores.get(v)), [Some(1), None, Some(0)]);
    assert_eq!((older.degree(8), older.edges().count()), (Some(2), 500));
}

#[test]
fn a_checkpoint_saved_during_ingestion_is_a_prefix_of_the_stream() {
    let directory = tempfile::tempdir().unwrap();
    let (path, done) = (directory.path().join("path.sg"), AtomicBool::new(false));
    let graph = Graph::builder().batch_size(64).build().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            let steps = (0..200_000).take_while(|_| !done.load(Ordering::Relaxed));
            graph
                .writer()
                .extend(steps.map(|v| Update::insert_edge(v, v + 1)));
        });
        for epoch in 1..5 {
            graph.wait_for_epoch(epoch).unwrap();
            let (snapshot, loaded) = (graph.snapshot(), Graph::new());
            checkpoint::save(&path, &snapshot, &Labels::new()).unwrap();
            checkpoint::load(&path, &loaded, &Labels::new()).unwrap();
            let path = (0..snapshot.edge_count() as u64).map(|v| (v, v + 1, false));
            assert!(content(&loaded.snapshot()).1.into_keys().eq(path));
        }
        done.store(true, Ordering::Relaxed);
    });
}
