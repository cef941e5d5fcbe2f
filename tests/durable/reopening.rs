//! What goes into a durable graph, by any way, comes back.

use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Wake, Waker};
use std::time::Duration;
use std::{fs, thread};

use serde::{Deserialize, Serialize};
use shardgraph::durable::{Directory, DurableError};
use shardgraph::io::{Labels, checkpoint};
use shardgraph::stream::{Time, WeightedFeed, WeightedGraph};
use shardgraph::values::{Count, Sum};
use shardgraph::{Graph, Names, StoreError, Update, UpdateError};

use crate::home::{Home, content, counted, plain};

fn any_update(rng: &mut fastrand::Rng, labels: &Labels) -> Update<Count, Count> {
    let [u, v] = [(); 2].map(|()| match rng.u64(..24) {
        number @ ..8 => (1 << (8 * number)) - 1,
        8 => u64::MAX,
        number => labels.intern(&format!("v{number}")),
    });
    let value = Count(rng.u64(..1000));
    match rng.u8(..20) {
        0 => Update::insert_vertex(v),
        1 => Update::insert_vertex_with(v, value),
        2 => Update::remove_vertex(v),
        3 => Update::set_vertex_value(v, value),
        4 => Update::merge_vertex(v, value),
        5 => Update::remove_edge(u, v),
        6 => Update::make_undirected(u, v),
        7 => Update::reverse_direction(u, v),
        8 => Update::set_direction_from(u, v),
        9 => Update::set_direction_to(u, v),
        10 => Update::set_edge_value(u, v, value),
        11 | 12 => Update::merge_edge(u, v, value),
        13 | 14 => Update::merge_directed_edge(u, v, value),
        15 | 16 => Update::insert_edge_with(u, v, value),
        _ => Update::insert_directed_edge_with(u, v, value),
    }
}

#[test]
fn rival_writers_batches_and_single_calls_come_back_under_any_shard_count() {
    let home = Home::new();
    let mut expected = None;
    for life in 0..6 {
        let (durable, labels) = home.open_counted(1 + life as usize);
        let graph = durable.graph();
        let state = || (content(graph, &labels), graph.summary().epoch);
        assert_eq!(expected.unwrap_or_else(state), state());
        thread::scope(|scope| {
            for way in 0..4 {
                let (mut rng, labels) = (fastrand::Rng::with_seed(4 * life + way), &labels);
                let mut updates = (0..400).map(move |_| any_update(&mut rng, labels));
                let durable = &durable;
                scope.spawn(move || match way {
                    0 => graph.writer().extend(updates),
                    1 => (0..20)
                        .for_each(|_| _ = graph.submit(updates.by_ref().take(20)).unwrap().wait()),
                    2 => updates.take(50).for_each(|update| _ = graph.update(update)),
                    _ if life % 2 == 1 => durable.checkpoint().unwrap(),
                    _ => {}
                });
            }
        });
        expected = Some(state());
    }
}

#[test]
fn epochs_and_sequences_go_on() {
    let home = Home::new();
    for life in 0..4 {
        let durable = home.open();
        assert_eq!(durable.recovery().is_new, life == 0);
        let ticket = durable.graph().submit([Update::insert_edge(0, 1)]);
        let receipt = ticket.unwrap().wait().unwrap();
        assert_eq!((receipt.epoch, receipt.sequence), (life + 1, life + 1));
        assert_eq!(durable.status().synced_epoch, receipt.epoch);
        if life == 1 {
            durable.checkpoint().unwrap();
        }
    }
}

#[test]
fn names_of_any_key_keep_their_ids() {
    let home = Home::new();
    let open = || {
        let names = Arc::new(Names::<(u8, String)>::new());
        (home.lock().open(&plain(), &names).unwrap(), names)
    };
    let (durable, names) = open();
    let [_unused, ada] = ["unused", "ada"].map(|name| names.intern(&(1, name.to_owned())));
    durable.graph().insert_vertex(ada).unwrap();
    drop(durable);
    let (_durable, names) = open();
    assert_eq!(names.name(ada), Some((1, "ada".into())));
    assert!(names.intern(&(2, String::new())) > ada);
}

#[test]
fn a_name_that_was_freed_and_used_again_has_its_last_id() {
    let home = Home::new();
    let (durable, labels) = home.open_counted(2);
    let (graph, first) = (durable.graph(), labels.intern("ada"));
    graph.insert_vertex(first).unwrap();
    graph.remove_vertex(first).unwrap();
    assert_eq!(labels.free_unused(graph), Ok(1));
    let second = labels.intern("ada");
    graph.insert_edge(second, 1).unwrap();
    drop(durable);
    assert_eq!(home.open_counted(2).1.id("ada"), Some(second));
}

#[test]
fn a_checkpoint_of_version_1_seeds_a_directory() {
    let (home, graph, labels) = (Home::new(), plain(), Labels::new());
    let directory = home.lock();
    assert!(directory.is_new());
    let file: &[u8] = include_bytes!("../interop/checkpoint/version1.sg");
    checkpoint::read(file, &graph, &labels).unwrap();
    directory.open(&graph, &labels).unwrap();
    graph.insert_edge(labels.intern("Zoë"), 300).unwrap();
    drop(graph);

    assert!(!home.lock::<(), ()>().is_new());
    assert_eq!(home.open().graph().edge_count(), 6);
}

#[test]
fn a_load_cannot_pass_the_log_by() {
    let (home, mut file) = (Home::new(), Vec::new());
    let graph: Graph = [(1, 2)].into_iter().collect();
    checkpoint::write(&mut file, &graph.snapshot(), &Labels::new()).unwrap();
    let durable = home.open();
    assert!(checkpoint::read(&file[..], durable.graph(), &Labels::new()).is_err());
    assert_eq!(durable.graph().edge_count(), 0);
}

#[test]
fn a_directory_serves_one_graph_until_that_is_closed() {
    let home = Home::new();
    let graph = home.open().graph().clone();
    assert!(matches!(home.try_open(), Err(DurableError::InUse(_))));
    graph.close().unwrap();
    home.open();
}

#[test]
fn a_graph_that_does_not_fit_is_refused_and_nothing_changes() {
    let home = Home::new();
    home.open_counted(1)
        .0
        .graph()
        .update(Update::merge_edge(1, 2, Count(1)))
        .unwrap();
    let before = home.files();
    let limited = Graph::builder().vertex_limit(9).build().unwrap();
    let (filled, other) = (counted(1), Home::new());
    filled.insert_vertex(1).unwrap();
    let labels = Labels::new();
    for (error, cause) in [
        (home.try_open().err(), "this one has no values"),
        (
            home.lock().open(&counted(1), &labels).err(),
            "merging_edges",
        ),
        (home.lock().open(&filled, &labels).err(), "must be empty"),
        (home.lock().open(&limited, &labels).err(), "vertex limit"),
        (
            home.lock().open(other.open().graph(), &labels).err(),
            "durable already",
        ),
        (
            Directory::<(), ()>::lock(home.path("lock")).err(),
            "cannot use",
        ),
    ] {
        let error = error.expect(cause).to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(home.files(), before);
}

#[test]
fn a_batch_that_could_not_be_read_back_is_refused_by_itself() {
    /// It leaves out a field that it cannot do without.
    #[derive(Clone, Default, Serialize, Deserialize)]
    struct Lopsided {
        #[serde(skip_serializing_if = "String::is_empty")]
        text: String,
    }
    let (home, labels) = (Home::new(), Labels::new());
    let graph = Graph::builder()
        .threads(1)
        .values::<Lopsided, ()>()
        .build()
        .unwrap();
    let durable = home.lock().open(&graph, &labels).unwrap();
    let refused = graph.insert_vertex_with(1, Lopsided::default());
    assert!(matches!(
        refused,
        Err(UpdateError::Store(StoreError::Unloggable { .. }))
    ));
    assert_eq!((graph.health(), graph.vertex_count()), (Ok(()), 0));

    // An end of an edge gets the same value without the log seeing it. The log is then not cut.
    graph.insert_edge(1, 2).unwrap();
    assert!(durable.checkpoint().is_err());
    assert!(fs::exists(home.path(crate::home::FIRST_SEGMENT)).unwrap());
}

#[test]
fn a_merge_needs_its_setting() {
    let (home, graph) = (Home::new(), counted(1));
    home.lock().open(&graph, &Labels::new()).unwrap();
    let mut writer = graph.writer();
    writer.push(Update::merge_vertex(1, Count(1))).unwrap();
    let error = writer.flush().unwrap_err().to_string();
    assert!(error.contains("merging_vertices"), "{error}");
    assert_eq!(graph.insert_vertex(1), Ok(true));
}

#[test]
fn with_an_interval_a_receipt_is_written_and_synced_later() {
    let home = Home::new();
    let directory = home.lock().sync_every(Duration::from_secs(3600));
    let durable = directory.open(&plain(), &Labels::new()).unwrap();
    durable.graph().insert_edge(1, 2).unwrap();
    assert_eq!(
        (durable.status().synced_epoch, durable.status().syncs),
        (0, 0)
    );
    assert!(home.copy().open().graph().has_edge(1, 2));
    durable.sync().unwrap();
    assert_eq!(
        (durable.status().synced_epoch, durable.status().syncs),
        (1, 1)
    );
}

#[test]
fn a_waker_may_drop_the_last_handle() {
    struct Holder(Option<Graph>, mpsc::Sender<()>);
    impl Wake for Holder {
        fn wake(self: Arc<Self>) {}
    }
    impl Drop for Holder {
        fn drop(&mut self) {
            self.0 = None;
            self.1.send(()).unwrap();
        }
    }
    for _ in 0..20 {
        let (home, (dropped, told)) = (Home::new(), mpsc::channel());
        let graph = home.open().graph().clone();
        let mut ticket = pin!(graph.submit([Update::insert_edge(1, 2)]).unwrap());
        let waker = Waker::from(Arc::new(Holder(Some(graph), dropped)));
        let _ = ticket.as_mut().poll(&mut Context::from_waker(&waker));
        drop(waker);
        told.recv_timeout(Duration::from_secs(60)).unwrap();
        test_support::server::wait_until("the directory is free", || home.try_open().is_ok());
    }
}

#[test]
fn an_epoch_without_a_batch_counts_too() {
    let home = Home::new();
    let graph = home.open().graph().clone();
    graph.insert_edge(1, 2).unwrap();
    let _ = graph.shrink_to_fit();
    let epoch = graph.summary().epoch;
    drop(graph);
    assert_eq!(home.open().graph().summary().epoch, epoch);
}

#[test]
fn a_window_goes_on_where_it_was() {
    let home = Home::new();
    // An edge to each minute's vertex, and the one edge that every minute adds to.
    for minute in 1..8 {
        let graph: WeightedGraph = Graph::builder().threads(1).values().build().unwrap();
        let durable = home.lock().windowed().open(&graph, &Labels::new()).unwrap();
        let mut feed = WeightedFeed::new(&graph, Some(Duration::from_secs(180))).unwrap();
        assert_eq!(
            graph.vertex_count() as u64,
            if minute == 1 {
                0
            } else {
                2 + 3.min(minute - 1)
            }
        );
        let time = Time::from_micros(minute as i64 * 60_000_000);
        for v in [100, minute] {
            feed.push(time, Update::insert_edge_with(0, v, Sum(0.5)))
                .unwrap();
        }
        feed.flush().unwrap();
        assert_eq!(
            graph.get_edge(0, 100).unwrap().value.value,
            Sum(0.5 * minute as f64)
        );
        assert!((1..=minute).all(|v| graph.has_edge(0, v) == (v + 3 > minute)));
        if minute == 5 {
            durable.checkpoint().unwrap();
        }
    }
}
