//! Large epochs of undirected edges, which are sorted by vertex before they are applied.

use fastrand::Rng;

use crate::compare;
use crate::driver::{Driver, Route};
use crate::model::{Number, Op};

/// An update of one of: a hub, some vertices with a table each, and many with a few neighbours.
fn op(rng: &mut Rng, removals_in_ten: u8) -> Op {
    let (u, v) = match rng.u8(..8) {
        0..5 => (0, rng.u64(..9000)),
        5 | 6 => (rng.u64(1..20), rng.u64(..300)),
        _ => (rng.u64(1000..1100), rng.u64(1000..1020)),
    };
    let (u, v) = if rng.bool() { (u, v) } else { (v, u) };
    match rng.u8(..10) {
        draw if draw < removals_in_ten => Op::RemoveEdge(u, v),
        _ if rng.u8(..50) == 0 => Op::SetEdgeValue(u, v, rng.u32(..)),
        _ => Op::InsertEdge(u, v, rng.u32(..)),
    }
}

/// The sets grow through every form, turn over, and shrink back. A snapshot shares every other epoch's.
fn grow_churn_and_shrink<T: Number>(shards: usize) {
    let (mut rng, mut driver) = (Rng::with_seed(shards as u64), Driver::<T>::new(shards, 1));
    for (epoch, removals_in_ten) in [0, 1, 1, 4, 4, 10, 10, 10].into_iter().enumerate() {
        let held = (epoch % 2 == 1).then(|| (driver.graph.snapshot(), driver.model.clone()));
        let ops = Vec::from_iter((0..15_000).map(|_| op(&mut rng, removals_in_ten)));
        driver.apply(Route::Submit, &ops);
        if let Some((snapshot, model)) = held {
            compare::snapshot(&snapshot, &model);
        }
        match epoch {
            2 => assert!(driver.graph.degree(0) > Some(6000), "the hub is split"),
            7 => assert!(driver.graph.degree(0) < Some(500), "the hub is one table"),
            _ => {}
        }
    }
    driver.check();
}

#[test]
fn without_values() {
    grow_churn_and_shrink::<()>(3);
}

#[test]
fn with_values() {
    grow_churn_and_shrink::<u32>(2);
}

/// One batch that takes two rounds of the passes. The first removes vertices that the second names again.
#[test]
fn an_epoch_of_several_rounds() {
    let (mut rng, mut driver) = (Rng::with_seed(1), Driver::<u32>::new(7, 1));
    let ops = (0..600_000).map(|at| match (rng.u64(..40), rng.u64(..40)) {
        (u, _) if at % 1000 == 0 && at < 585_000 => Op::RemoveVertex(u),
        (u, v) if at % 2 == 0 => Op::RemoveEdge(u, v),
        (u, v) => Op::InsertEdge(u, v + u64::from(at / 20_000), at),
    });
    driver.apply(Route::Submit, &Vec::from_iter(ops));
    driver.check();
}
