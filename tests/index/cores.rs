//! Core numbers, k-cores and the degeneracy order, from scratch.

use std::collections::BTreeMap;

use shardgraph::generate::{Pairs, Rmat, Uniform};
use shardgraph::{Graph, Update, order};

use crate::by_definition::{Subsets, certify_cores};
use crate::history::{History, Shape, graph_of};

#[test]
fn small_graphs_match_the_definition() {
    for seed in 0..20 {
        let mut history = History::new(Shape::TINY, seed);
        for _ in 0..25 {
            let snapshot = history.step();
            let expected = Subsets::of(&snapshot).core_numbers();
            let cores = order::core_numbers(&snapshot);
            assert_eq!(
                cores.iter().collect::<BTreeMap<_, _>>(),
                expected,
                "seed {seed}"
            );
            assert_eq!(
                cores.degeneracy(),
                expected.values().copied().max().unwrap_or(0)
            );
            certify_cores(&snapshot, &order::degeneracy_order(&snapshot), |v| {
                cores.get(v)
            });
            for k in 0..=cores.degeneracy() + 1 {
                let members = expected
                    .iter()
                    .filter(|&(_, &core)| core >= k)
                    .map(|(&v, _)| v);
                assert_eq!(order::k_core(&snapshot, k), members.collect::<Vec<_>>());
            }
        }
    }
}

#[test]
fn an_empty_graph_has_no_cores() {
    let snapshot = Graph::new().snapshot();
    let cores = order::core_numbers(&snapshot);
    assert_eq!(
        (cores.len(), cores.degeneracy(), cores.get(0)),
        (0, 0, None)
    );
    assert!(order::degeneracy_order(&snapshot).is_empty());
    assert!(order::k_core(&snapshot, 0).is_empty());
    assert!(order::k_core(&snapshot, u32::MAX).is_empty());
}

#[test]
fn a_path_is_eaten_from_both_ends() {
    let snapshot = graph_of((0..50_000).map(|v| (v, v + 1))).snapshot();
    let order = order::degeneracy_order(&snapshot);
    assert_eq!(order[..4], [0, 50_000, 1, 49_999]);
    certify_cores(&snapshot, &order, |_| Some(1));
}

/// These graphs are large enough for rounds that are split over threads.
#[test]
fn results_do_not_depend_on_shards_threads_or_arrival() {
    let streams: [Vec<_>; 2] = [
        Rmat::new(13, 1).iter().collect(),
        Uniform::new(12, 1).iter().collect(),
    ];
    for mut pairs in streams {
        let results = [(1, 1), (7, 2), (64, 5)].map(|(shards, threads)| {
            fastrand::Rng::with_seed(shards as u64).shuffle(&mut pairs);
            let graph = Graph::builder().shards(shards).build().unwrap();
            let updates = pairs.iter().map(|&(u, v)| Update::insert_edge(u, v));
            graph.submit(updates).unwrap().wait().unwrap();
            let snapshot = graph.snapshot();
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                let (cores, order) = (
                    order::core_numbers(&snapshot),
                    order::degeneracy_order(&snapshot),
                );
                certify_cores(&snapshot, &order, |v| cores.get(v));
                let members = order::k_core(&snapshot, 20);
                assert!(
                    cores
                        .iter()
                        .filter(|&(_, core)| core >= 20)
                        .map(|(v, _)| v)
                        .eq(members)
                );
                (cores, order)
            })
        });
        assert!(results[0] == results[1] && results[1] == results[2]);
    }
}
