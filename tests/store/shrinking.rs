//! `shrink_to_fit` gives every vertex a new index, and changes nothing that can be read.

use fastrand::Rng;
use shardgraph::index::CoreIndex;

use crate::compare;
use crate::driver::{Driver, Route, SHARD_COUNTS};
use crate::histories::{self, Plan};
use crate::model::Op;

#[test]
fn reads_changes_and_an_index_follow_across_it() {
    let plan = Plan {
        ids: 150,
        rounds: 4,
        updates: 1500,
        removal_every: 20,
    };
    for shards in SHARD_COUNTS {
        let mut rng = Rng::with_seed(shards as u64);
        let mut driver = Driver::<u32>::new(shards, 64);
        let mut older = driver.check();
        let mut index = CoreIndex::new(&older.0);
        // After a few updates most indices stay, and the core index is not built anew.
        for updates in [plan.updates, 5].repeat(plan.rounds / 2) {
            let ops: Vec<_> = (0..updates)
                .map(|_| histories::op(&mut rng, plan))
                .collect();
            driver.apply(Route::Submit, &ops);
            let before = driver.graph.snapshot();
            driver.graph.shrink_to_fit().unwrap();
            let after = driver.check();
            assert_eq!(after.0.epoch(), before.epoch() + 1);
            assert!(after.0.changes_since(&before).unwrap().is_empty());
            compare::changes(&older, &after);
            compare::snapshot(&before, &after.1);

            index.advance(&after.0).unwrap();
            let fresh = CoreIndex::new(&after.0);
            assert_eq!(index.order().count(), after.1.vertices.len());
            for &v in after.1.vertices.keys() {
                assert_eq!(index.get(v), fresh.get(v), "{v}");
            }
            older = after;
        }
    }
}

#[test]
fn it_returns_the_room_of_removed_vertices() {
    let mut driver = Driver::<u32>::new(2, 4096);
    let vertices = || 0..20_000;
    let inserts: Vec<_> = vertices().map(|v| Op::InsertVertex(v, 1)).collect();
    driver.apply(Route::Writer, &inserts);
    let most = vertices().filter(|v| v % 100 != 0).map(Op::RemoveVertex);
    driver.apply(Route::Writer, &Vec::from_iter(most));
    let before = driver.graph.counters().memory_bytes;
    driver.graph.shrink_to_fit().unwrap();
    let after = driver.graph.counters().memory_bytes;
    assert!(after < before / 10, "{before} bytes became {after}");
    driver.check();
}
