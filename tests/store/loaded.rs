//! A graph that was loaded in bulk reads and changes like one that was built by updates.

use fastrand::Rng;

use crate::compare;
use crate::driver::{Driver, Route, SHARD_COUNTS};
use crate::histories::{Plan, op};
use crate::model::Op;

#[test]
fn histories_go_on_after_a_checkpoint_under_any_shard_count() {
    for (ids, updates) in [(6, 30), (70, 1500), (600, 4000)] {
        let plan = Plan {
            ids,
            rounds: 2,
            updates,
            removal_every: 100,
        };
        let mut rng = Rng::with_seed(ids);
        let mut driver = Driver::<u32>::new(3, 100);
        for shards in SHARD_COUNTS.repeat(plan.rounds) {
            driver = driver.reloaded(shards);
            let loaded = driver.check();
            let ops: Vec<_> = (0..updates).map(|_| op(&mut rng, plan)).collect();
            driver.apply(rng.choice(Route::ALL[..3].to_vec()).unwrap(), &ops);
            compare::changes(&loaded, &driver.check());
        }
    }
}

#[test]
fn a_loaded_hub_grows_and_shrinks() {
    const HUB: u64 = 15_000;
    let mut driver = Driver::<()>::new(2, 4096);
    let arcs = (0..2 * HUB).map(|v| Op::InsertArc(v, HUB, 0));
    let some_back = (0..2 * HUB).step_by(7).map(|v| Op::InsertArc(HUB, v, 0));
    driver.apply(Route::Writer, &Vec::from_iter(arcs.chain(some_back)));

    let mut driver = driver.reloaded(7);
    driver.check();
    let more = (2 * HUB..3 * HUB).map(|v| Op::InsertArc(v, HUB, 0));
    let fewer = (9..3 * HUB).map(|v| Op::RemoveEdge(v, HUB));
    driver.apply(Route::Writer, &Vec::from_iter(more.chain(fewer)));
    driver.check();
}
