//! Checkpoints come by themselves, and keep the directory in proportion to its graph.

use std::fs;
use std::sync::{Barrier, mpsc};
use std::time::Duration;

use shardgraph::Update;
use shardgraph::durable::Durable;
use shardgraph::io::{Labels, checkpoint};
use test_support::server::wait_until;

use crate::home::{Home, plain};

const SLACK: u64 = 10_000;

fn open(home: &Home) -> Durable {
    home.lock()
        .log_slack(SLACK)
        .open(&plain(), &Labels::new())
        .unwrap()
}

/// Waits until the directory is within the documented bound.
fn assert_settles(home: &Home, durable: &Durable) {
    let summary = durable.graph().summary();
    let items = (summary.vertices + summary.edges) as u64;
    wait_until("the log is cut", || {
        // The files of a busy log end in zeros.
        let used = |file: &Vec<u8>| file.iter().rposition(|&byte| byte != 0).unwrap_or(0) as u64;
        let bytes: u64 = home.files().values().map(used).sum();
        bytes <= 2 * (16 + 4) * items + SLACK + 100
    });
}

fn commit(durable: &Durable, updates: impl Iterator<Item = Update>) {
    durable.graph().submit(updates).unwrap().wait().unwrap();
}

#[test]
fn churn_keeps_the_directory_and_the_recovery_small() {
    let home = Home::new();
    let durable = open(&home);
    for round in 0..200 {
        let step = |v: u64| {
            [
                Update::insert_edge(0, 1000 + v),
                Update::remove_vertex(500 + v),
            ]
        };
        commit(&durable, (100 * round..100 * (round + 1)).flat_map(step));
    }
    assert_settles(&home, &durable);
    drop(durable);
    let durable = home.open();
    assert_eq!(durable.graph().edge_count(), 500);
    assert!(durable.recovery().updates < 12_000);
}

#[test]
fn growth_needs_no_checkpoint_and_shrinking_brings_one() {
    let home = Home::new();
    let durable = open(&home);
    let pairs = (0..300).flat_map(|u| (0..u).map(move |v| Update::insert_edge(u, v)));
    commit(&durable, pairs);
    assert_eq!(durable.status().checkpoints, 0);
    durable.checkpoint().unwrap();
    commit(&durable, (10..300).map(Update::remove_vertex));
    assert_settles(&home, &durable);

    // It is an ordinary checkpoint.
    let copy = plain();
    wait_until("it is counted", || durable.status().checkpoints == 2);
    checkpoint::load(home.path("0000000003.sg"), &copy, &Labels::new()).unwrap();
    assert_eq!(copy.edge_count(), 45);
}

#[test]
fn names_that_are_yet_to_be_freed_take_no_room_in_a_checkpoint() {
    for is_swept in [false, true] {
        let (home, graph, labels) = (Home::new(), plain(), Labels::new());
        let durable = home.lock().open(&graph, &labels).unwrap();
        let ids = Vec::from_iter((0..100).map(|n| labels.intern(&format!("name {n}"))));
        commit(&durable, ids.iter().copied().map(Update::insert_vertex));
        if is_swept {
            assert_eq!(labels.free_unused(&graph), Ok(0));
        }
        commit(
            &durable,
            ids[1..].iter().copied().map(Update::remove_vertex),
        );
        durable.checkpoint().unwrap();
        graph.insert_vertex(ids[7]).unwrap();
        graph.close().unwrap();

        let labels = Labels::new();
        home.lock().open(&plain(), &labels).unwrap();
        assert_eq!(labels.len(), if is_swept { 2 } else { 100 });
        assert_eq!(labels.id("name 7"), Some(ids[7]));
    }
}

#[test]
fn a_checkpoint_that_fails_is_told_and_tried_again_while_the_log_goes_on() {
    let (home, (tell, told)) = (Home::new(), mpsc::channel());
    let directory = home.lock().log_slack(SLACK);
    let directory = directory.on_failure(move |error| _ = tell.send(error.to_string()));
    let durable = directory.open(&plain(), &Labels::new()).unwrap();
    let obstacle = home.path("0000000002.log.tmp");
    fs::create_dir(&obstacle).unwrap();
    commit(&durable, (0..10_000).map(Update::remove_vertex));
    let error = told.recv_timeout(Duration::from_secs(60)).unwrap();
    assert!(error.ends_with("0000000002.log"), "{error}");
    assert_eq!(durable.graph().insert_edge(1, 2), Ok(true));
    fs::remove_dir(obstacle).unwrap();
    assert_settles(&home, &durable);
    assert!(durable.status().failed_checkpoints > 0);
}

#[test]
fn the_log_is_cut_while_producers_fill_the_rayon_pool() {
    let (home, all) = (Home::new(), Barrier::new(rayon::current_num_threads()));
    let durable = open(&home);
    commit(&durable, (0..5000).map(Update::insert_vertex));
    rayon::broadcast(|_| {
        all.wait();
        commit(&durable, (5000..100_000).map(Update::remove_vertex));
        wait_until("the log is cut", || durable.status().checkpoints > 0);
        durable.checkpoint().unwrap();
    });
    drop(durable);
    assert_eq!(home.open().graph().vertex_count(), 5000);
}
