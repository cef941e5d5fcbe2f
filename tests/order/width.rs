//! The bounds on the treewidth, against brute force and against graphs whose treewidth is known.

use std::collections::BTreeSet;
use std::sync::Mutex;

use shardgraph::Snapshot;
use shardgraph::order::{
    Elimination, Method, Objective, Options, OrderError, Treewidth, elimination_order, treewidth,
};
use test_support::graphs::{Sample, samples};
use test_support::naive::{self, Naive, assert_decomposes};

use crate::methods::pool;

const QUICK: Options<'static> = Options::new().effort(1);

/// What `treewidth` finds, once its order and decomposition are checked by the definitions.
fn verified(snapshot: &Snapshot, options: &Options<'_>) -> Treewidth {
    let found = treewidth(snapshot, options).unwrap();
    let mut naive = Naive::new(snapshot);
    let degrees = found.order.iter().map(|&v| naive.eliminate(v).len());
    assert_eq!(degrees.max().unwrap_or(0), found.width);
    assert!(naive.0.is_empty() && found.lower_bound <= found.width);

    let elimination = Elimination::new(snapshot, &found.order).unwrap();
    let decomposition = elimination.tree_decomposition();
    let bags: Vec<_> = decomposition.bags().map(BTreeSet::from_iter).collect();
    assert_decomposes(snapshot, &bags, decomposition.edges());
    found
}

#[test]
fn small_graphs_are_solved_as_by_brute_force() {
    let snapshots = samples().map(|sample| sample.snapshot());
    for snapshot in snapshots.filter(|snapshot| snapshot.vertex_count() <= 13) {
        let ids: Vec<_> = snapshot.vertices().collect();
        let bit = |v| 1 << ids.iter().position(|&id| id == v).unwrap();
        let row = |&v: &u64| snapshot.neighbors(v).map(bit).sum();
        let expected = naive::treewidth(&ids.iter().map(row).collect::<Vec<u32>>());
        let found = verified(&snapshot, &QUICK);
        assert_eq!((found.lower_bound, found.width), (expected, expected));
        assert!(treewidth(&snapshot, &QUICK.effort(0)).unwrap().lower_bound <= expected);
    }
}

#[test]
fn known_treewidths_are_found_and_proved() {
    let hypercube = Sample::of((0..32).flat_map(|v| (0..5).map(move |bit| (v, v ^ 1 << bit))));
    // Each grid shares a corner with the next, and together they are too large to solve whole.
    let grids = (0..40).fold(Sample::default(), |all, k| {
        all.with(&Sample::grid(6), 35 * k)
    });
    let apart = Sample::grid(5)
        .with(&Sample::clique(4), 100)
        .with(&Sample::grid(7), 200);
    for (sample, expected) in [
        (Sample::grid(8), 8),
        (hypercube, 12),
        (grids, 6),
        (apart, 7),
    ] {
        let found = verified(&sample.snapshot(), &QUICK);
        assert_eq!(
            (found.width, found.is_optimal(), found.interrupted),
            (expected, true, false)
        );
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads_and_as_by_best() {
    let snapshot = Sample::random(50, 130, 4).snapshot();
    let [one, three] = [1, 3].map(|threads| pool(threads).install(|| verified(&snapshot, &QUICK)));
    assert_eq!(one, three);
    let best = elimination_order(&snapshot, Method::Best, &QUICK.objective(Objective::Width));
    assert_eq!(best.unwrap(), one.order);
}

#[test]
fn a_search_reports_closing_bounds_and_when_stopped_gives_the_best_so_far() {
    let snapshot = Sample::grid(13).snapshot();
    let reports = Mutex::new(Vec::new());
    let record = |lower, upper| reports.lock().unwrap().push((lower, upper));
    let has_enough = || reports.lock().unwrap().len() >= 12;
    let found = verified(
        &snapshot,
        &QUICK.effort(2).bounds(&record).until(&has_enough),
    );
    assert!(found.interrupted && (found.lower_bound..=found.width).contains(&13));

    let reports = reports.into_inner().unwrap();
    assert!(
        reports.is_sorted_by(|a, b| a.0 <= b.0 && a.1 >= b.1),
        "{reports:?}"
    );
    assert!(found.lower_bound > reports[0].0 && found.width < reports[0].1);
    assert_eq!(reports.last(), Some(&(found.lower_bound, found.width)));
    assert_eq!(
        treewidth(&snapshot, &QUICK.until(&|| true)),
        Err(OrderError::Cancelled)
    );
}

#[test]
fn the_bounds_hold_when_memory_is_short() {
    let snapshot = Sample::grid(7).snapshot();
    for bytes in [0, 5000] {
        let found = verified(&snapshot, &QUICK.memory_limit(bytes));
        assert!(found.lower_bound < 7 && found.width >= 7, "{found:?}");
    }
}
