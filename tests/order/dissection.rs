//! Nested dissection beats the greedy orders on meshes, and copes with graphs that are none.

use shardgraph::order::{Method, Options, elimination_order};
use test_support::graphs::Sample;
use test_support::orders::analyse;

use crate::methods::pool;

const DISSECTION: Method = Method::NestedDissection;

#[test]
fn meshes_get_less_fill_and_a_lower_tree_than_by_amd() {
    let meshes = [
        Sample::grid(100),
        Sample::cube(16, false),
        Sample::cube(12, true),
        Sample::cube(10, false).blown_up(3),
    ];
    for snapshot in meshes.map(|mesh| mesh.snapshot()) {
        let [ours, amd] = [DISSECTION, Method::Amd]
            .map(|method| analyse(&snapshot, method, &Options::new()).cost());
        assert!(
            ours.fill_edges * 10 < amd.fill_edges * 9 && ours.tree_height < amd.tree_height,
            "{ours:?} against {amd:?}"
        );
    }
}

#[test]
fn best_takes_up_dissection_at_the_least_effort() {
    let snapshot = Sample::cube(12, true).snapshot();
    let fill = |method| analyse(&snapshot, method, &Options::new().effort(1)).fill();
    assert!(fill(Method::Best) <= fill(DISSECTION));
}

#[test]
fn the_order_depends_on_the_seed_and_not_on_the_threads() {
    let snapshot = Sample::grid(50)
        .with(&Sample::random(900, 1500, 1), 0)
        .snapshot();
    let order = |seed, threads| {
        let options = Options::new().seed(seed);
        pool(threads).install(|| elimination_order(&snapshot, DISSECTION, &options))
    };
    assert_eq!(order(1, 1), order(1, 4));
    assert_ne!(order(1, 1), order(2, 1));
}

#[test]
fn a_path_gets_a_tree_of_logarithmic_height() {
    let elimination = analyse(
        &Sample::path(20_000).snapshot(),
        DISSECTION,
        &Options::new(),
    );
    assert!(elimination.width() == 2 && elimination.tree_height() < 60);
}

#[test]
fn graphs_without_good_separators_cost_not_much_more_than_by_amd() {
    let samples = [
        Sample::star(20_000),
        // Stars too small for their hubs to be dense, which no matching of neighbours shrinks.
        Sample::of((1..9000).map(|v| (v, v / 300))),
        Sample::of((0..3000).map(|v| (2 * v, 2 * v + 1))),
        Sample::clique(90).with(&Sample::star(200), 89),
        Sample::of((0..60).flat_map(|u| (60..120).map(move |v| (u, v)))),
        Sample::random(300, 9000, 1),
        Sample::random(2000, 4000, 2),
        Sample::grid(30).with(&Sample::star(900), 0),
    ];
    for snapshot in samples.map(|sample| sample.snapshot()) {
        let entries = |method| analyse(&snapshot, method, &Options::new()).factor_entries();
        let (ours, amd) = (entries(DISSECTION), entries(Method::Amd));
        assert!(ours * 2 <= amd * 3, "{ours} against {amd}");
    }
}
