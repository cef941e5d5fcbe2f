//! Seeded random histories of every kind of update, by every route.

use fastrand::Rng;
use shardgraph::VertexId;

use crate::compare;
use crate::driver::{Driver, Route, SHARD_COUNTS};
use crate::model::{Number, Op};

/// The size of a history.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) ids: u64,
    pub(crate) rounds: usize,
    /// The most updates in a round.
    pub(crate) updates: usize,
    /// One update in so many removes a vertex.
    pub(crate) removal_every: u32,
}

/// Low numbers are drawn more often, so that there are hubs. They include 0 and `u64::MAX`.
fn vertex(rng: &mut Rng, ids: u64) -> VertexId {
    let below = rng.u64(1..=ids);
    let number = rng.u64(..below);
    match number % 3 {
        0 => number / 3,
        1 => u64::MAX - number / 3,
        _ => number << 32,
    }
}

pub(crate) fn op(rng: &mut Rng, plan: Plan) -> Op {
    let (u, v, value) = (vertex(rng, plan.ids), vertex(rng, plan.ids), rng.u32(..5));
    if rng.u32(..plan.removal_every) == 0 {
        return Op::RemoveVertex(u);
    }
    match rng.u32(..16) {
        0 => Op::InsertVertex(u, value),
        1 => Op::SetVertexValue(u, value),
        2..5 => Op::InsertEdge(u, v, value),
        5..9 => Op::InsertArc(u, v, value),
        9..11 => Op::RemoveEdge(u, v),
        11 => Op::MakeUndirected(u, v),
        12 => Op::Reverse(u, v),
        13 => Op::DirectFrom(u, v),
        14 => Op::DirectTo(u, v),
        _ => Op::SetEdgeValue(u, v, value),
    }
}

/// Runs one history. Some snapshots are kept to the end, when they must show what they first did.
pub(crate) fn run<T: Number>(shards: usize, seed: u64, plan: Plan) {
    println!("{shards} shards, seed {seed}, {plan:?}");
    let mut rng = Rng::with_seed(seed << 8 | shards as u64);
    let smallest = plan.updates.div_ceil(50);
    let batch_size = rng.choice([smallest, 3 * smallest, plan.updates]).unwrap();
    let mut driver = Driver::<T>::new(shards, batch_size);
    let mut kept = vec![driver.check()];
    for _ in 0..plan.rounds {
        let ops: Vec<_> = (0..rng.usize(1..=plan.updates))
            .map(|_| op(&mut rng, plan))
            .collect();
        let pipeline = Route::Pipeline(smallest * rng.usize(1..8));
        let routes = [
            Route::Calls,
            Route::Writer,
            Route::Submit,
            Route::Submit,
            pipeline,
        ];
        driver.apply(rng.choice(routes).unwrap(), &ops);

        let now = driver.check();
        compare::changes(rng.choice(&kept).unwrap(), &now);
        // Keeping every snapshot would leave writes in place untested.
        if rng.u32(..3) == 0 {
            kept.push(now);
        }
    }
    drop(driver);
    for (snapshot, model) in &kept {
        compare::snapshot(snapshot, model);
    }
}

fn run_all(seeds: u64, plan: Plan) {
    for shards in SHARD_COUNTS {
        for seed in 0..seeds {
            run::<u32>(shards, 2 * seed, plan);
            run::<()>(shards, 2 * seed + 1, plan);
        }
    }
}

#[test]
fn one_update_at_a_time() {
    run_all(
        1,
        Plan {
            ids: 6,
            rounds: 200,
            updates: 1,
            removal_every: 15,
        },
    );
}

#[test]
fn few_vertices_often_removed() {
    run_all(
        3,
        Plan {
            ids: 6,
            rounds: 40,
            updates: 30,
            removal_every: 5,
        },
    );
}

#[test]
fn adjacency_of_every_small_size() {
    run_all(
        1,
        Plan {
            ids: 70,
            rounds: 15,
            updates: 800,
            removal_every: 100,
        },
    );
}

#[test]
fn batches_large_enough_for_the_pool() {
    run_all(
        1,
        Plan {
            ids: 400,
            rounds: 4,
            updates: 12_000,
            removal_every: 300,
        },
    );
}

#[test]
fn large_batches_that_remove_no_vertex() {
    run_all(
        1,
        Plan {
            ids: 150,
            rounds: 3,
            updates: 12_000,
            removal_every: u32::MAX,
        },
    );
}
