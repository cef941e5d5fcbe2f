//! A batch with a key is applied once, however often it is sent.

use std::thread;

use shardgraph::durable::{Durable, DurableError};
use shardgraph::io::Labels;
use shardgraph::values::Count;
use shardgraph::{Receipt, Update};

use crate::home::{Home, counted};

fn send(durable: &Durable<Count, Count>, key: &str) -> Receipt {
    let updates = [
        Update::merge_edge(1, 2, Count(1)),
        Update::insert_edge(3, 3),
    ];
    durable.submit_once(key, updates).unwrap()
}

fn count(durable: &Durable<Count, Count>) -> u64 {
    durable.graph().get_edge(1, 2).unwrap().value.0
}

#[test]
fn the_first_receipt_is_given_again_from_memory_log_and_checkpoint() {
    let home = Home::new();
    let (durable, _) = home.open_counted(2);
    durable.graph().insert_vertex(9).unwrap();
    let first = send(&durable, "a");
    assert_eq!((first.applied, first.refusals[0].position), (1, 1));
    assert_eq!(send(&durable, "a"), first);
    drop(durable);
    for _ in 0..3 {
        let (durable, _) = home.open_counted(3);
        assert_eq!((send(&durable, "a"), count(&durable)), (first.clone(), 1));
        durable.checkpoint().unwrap();
    }
}

#[test]
fn rivals_with_the_same_keys_and_checkpoints_between_them() {
    let home = Home::new();
    let send_all =
        |durable: &_| Vec::from_iter((0..100).map(|key| send(durable, &key.to_string())));
    let (durable, _) = home.open_counted(2);
    let receipts = thread::scope(|scope| {
        let rivals = [(); 3].map(|()| scope.spawn(|| send_all(&durable)));
        (0..5).for_each(|_| durable.checkpoint().unwrap());
        rivals.map(|rival| rival.join().unwrap())
    });
    drop(durable);
    let (durable, _) = home.open_counted(1);
    let again = send_all(&durable);
    assert!(receipts.iter().all(|first| *first == again));
    assert_eq!(count(&durable), 100);
}

#[test]
fn the_oldest_keys_are_forgotten() {
    let home = Home::new();
    let directory = home.lock().merging_edges().key_memory(1000);
    let durable = directory.open(&counted(1), &Labels::new()).unwrap();
    for key in ["a", "b", "c", "d", "e", "f", "e", "a"] {
        send(&durable, key);
    }
    assert_eq!(count(&durable), 7);
    let last = send(&durable, "a");
    drop(durable);
    assert_eq!(send(&home.open_counted(1).0, "a"), last);
}

#[test]
fn a_key_has_1_to_255_bytes() {
    let home = Home::new();
    let durable = home.open();
    for len in [0, 256] {
        let refused = durable.submit_once(&"k".repeat(len), []);
        assert!(matches!(refused, Err(DurableError::BadKey)));
    }
    assert_eq!(
        durable.submit_once(&"k".repeat(255), []).unwrap().sequence,
        1
    );
}
