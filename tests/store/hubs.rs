//! Vertices whose adjacency grows through every representation, and shrinks back.

use fastrand::Rng;

use crate::compare;
use crate::driver::{Driver, Route};
use crate::model::{Number, Op};

const HUB: u64 = u64::MAX;

/// Well beyond the size at which a set is split into chunks.
const LEAVES: u64 = 20_000;

/// Gives the hub its leaves by `join`, alters some, takes all away, and then removes it when full.
fn grow_and_shrink<T: Number>(shards: usize, join: fn(u64) -> Op) {
    let mut rng = Rng::with_seed(shards as u64);
    let mut leaves: Vec<_> = (0..LEAVES).collect();
    let mut driver = Driver::<T>::new(shards, 3000);
    let mut kept = vec![driver.check()];
    let mut step = |route, ops: Vec<Op>| {
        driver.apply(route, &ops);
        // Checking the leaves by every read at every step would take most of the time.
        let now = (driver.graph.snapshot(), driver.model.clone());
        compare::changes(kept.last().unwrap(), &now);
        let edges = now.1.incidence().remove(&HUB).unwrap_or_default();
        assert_eq!(
            driver.graph.summary().max_degree.unwrap().degree,
            edges.len()
        );
        let found = driver.graph.incident_edges(HUB).map(compare::plain::<T>);
        assert!(compare::sorted(found) == edges);
        kept.push(now);
    };

    let parts = [
        0..7,
        7..500,
        500..13_000,
        13_000..16_000,
        16_000..LEAVES as usize,
    ];
    let routes = || Route::ALL[..3].iter().copied().cycle();
    for (part, route) in parts.iter().cloned().zip(routes()) {
        step(route, leaves[part].iter().copied().map(join).collect());
    }
    step(
        Route::Calls,
        vec![Op::SetEdgeValue(5, HUB, 77), Op::RemoveVertex(6)],
    );
    let alter = |&v: &u64| [Op::DirectFrom(HUB, v), Op::InsertArc(v, HUB, 3)];
    step(
        Route::Writer,
        leaves[..900].iter().flat_map(alter).collect(),
    );

    rng.shuffle(&mut leaves);
    for (part, route) in parts.iter().cloned().rev().zip(routes()) {
        let part_with = |&v: &u64| [Op::RemoveEdge(HUB, v), Op::RemoveEdge(v, HUB)];
        step(route, leaves[part].iter().flat_map(part_with).collect());
    }
    step(Route::Submit, leaves.iter().copied().map(join).collect());
    step(Route::ALL[shards % 3], vec![Op::RemoveVertex(HUB)]);

    driver.check();
    let (fullest, model) = &kept[parts.len() + 2];
    assert!(fullest.degree(HUB) > Some(LEAVES as usize));
    compare::snapshot(fullest, model);
}

#[test]
fn a_hub_of_undirected_edges() {
    grow_and_shrink::<()>(7, |v| Op::InsertEdge(HUB, v, 0));
}

#[test]
fn a_hub_of_incoming_arcs_with_values() {
    grow_and_shrink::<u32>(2, |v| Op::InsertArc(v, HUB, v as u32));
}

#[test]
fn a_hub_of_outgoing_arcs_with_values() {
    grow_and_shrink::<u32>(3, |v| Op::InsertArc(HUB, v, v as u32));
}
