//! The analysis of an order agrees with carrying the elimination out.

use std::collections::BTreeSet;

use shardgraph::order::{Elimination, InvalidOrder, Method, Options};
use shardgraph::{Snapshot, VertexId};
use test_support::graphs::{Sample, samples};
use test_support::naive::{Naive, assert_decomposes};
use test_support::orders::analyse;

/// Runs `check` on every sample, in a good order and in a random one.
fn for_each_elimination(check: impl Fn(&Snapshot, &Elimination)) {
    let mut random = fastrand::Rng::with_seed(1);
    for snapshot in samples().map(|sample| sample.snapshot()) {
        let good = analyse(&snapshot, Method::Amd, &Options::new());
        check(&snapshot, &good);
        let mut order = good.order().to_vec();
        random.shuffle(&mut order);
        check(&snapshot, &Elimination::new(&snapshot, &order).unwrap());
    }
}

#[test]
fn fill_width_flops_and_tree_match_naive_elimination() {
    for_each_elimination(|snapshot, elimination| {
        let mut naive = Naive::new(snapshot);
        let (mut fill, mut counts, mut tree) = (Vec::new(), Vec::new(), Vec::new());
        for &v in elimination.order() {
            fill.extend(naive.missing(v));
            let later = naive.eliminate(v);
            let parent = later
                .iter()
                .copied()
                .min_by_key(|&other| elimination.position(other));
            assert_eq!(elimination.parent(v), parent);
            tree.push(parent.and_then(|parent| elimination.position(parent)));
            counts.push(later.len() + 1);
        }
        assert_eq!(elimination.tree().collect::<Vec<_>>(), tree);
        assert_eq!(elimination.column_counts().collect::<Vec<_>>(), counts);
        assert_eq!(elimination.fill(), fill.len() as u64);
        assert_eq!(
            elimination.width(),
            counts.iter().max().map_or(0, |most| most - 1)
        );
        assert_eq!(
            elimination.factor_entries(),
            counts.iter().sum::<usize>() as u64
        );
        assert_eq!(
            elimination.flops(),
            counts.iter().map(|&count| (count * count) as u128).sum()
        );

        let mut listed = Vec::new();
        for (earlier, later) in elimination.fill_edges() {
            assert!(elimination.position(earlier) < elimination.position(later));
            listed.push((earlier.min(later), earlier.max(later)));
        }
        listed.sort_unstable();
        fill.sort_unstable();
        assert_eq!(listed, fill);
    });
}

#[test]
fn the_permutations_are_inverse_and_index_the_sorted_ids() {
    for_each_elimination(|snapshot, elimination| {
        let mut ids: Vec<VertexId> = snapshot.vertices().collect();
        ids.sort_unstable();
        assert_eq!(elimination.permutation().len(), ids.len());
        for (position, &rank) in elimination.permutation().iter().enumerate() {
            assert_eq!(elimination.order()[position], ids[rank]);
            assert_eq!(elimination.inverse_permutation()[rank], position);
            assert_eq!(elimination.position(ids[rank]), Some(position));
        }
    });
}

#[test]
fn decompositions_meet_the_definition() {
    for_each_elimination(|snapshot, elimination| {
        let decomposition = elimination.tree_decomposition();
        let bags: Vec<BTreeSet<VertexId>> = decomposition.bags().map(BTreeSet::from_iter).collect();
        assert_decomposes(snapshot, &bags, decomposition.edges());
        assert_eq!(decomposition.bag_count(), bags.len());
        let width = bags.iter().map(|bag| bag.len() - 1).max().unwrap_or(0);
        assert_eq!((decomposition.width(), elimination.width()), (width, width));

        let mut finished = BTreeSet::new();
        for &(bag, parent) in decomposition.edges() {
            assert!(!bags[bag].is_subset(&bags[parent]) && !bags[parent].is_subset(&bags[bag]));
            assert!(finished.insert(bag) && !finished.contains(&parent));
        }
    });
}

#[test]
fn billions_of_fill_edges_are_counted_without_being_formed() {
    let leaves = 100_000;
    let hub_first: Vec<VertexId> = (0..=leaves).collect();
    let elimination = Elimination::new(&Sample::star(leaves).snapshot(), &hub_first).unwrap();
    assert_eq!(elimination.fill(), leaves * (leaves - 1) / 2);
    assert_eq!(elimination.width() as u64, leaves);
    assert_eq!(elimination.fill_edges().next(), Some((1, 2)));
    assert_eq!(
        elimination.tree_decomposition().bags().collect::<Vec<_>>(),
        [hub_first]
    );
}

#[test]
fn an_order_must_name_each_vertex_once() {
    let snapshot = Sample::path(3).snapshot();
    let error = |order: &[VertexId]| Elimination::new(&snapshot, order).unwrap_err();
    assert_eq!(error(&[0, 1, 7]), InvalidOrder::Unknown(7));
    assert_eq!(error(&[0, 1, 2, 1]), InvalidOrder::Repeated(1));
    assert_eq!(error(&[2, 0]), InvalidOrder::Missing(1));
    assert_eq!(error(&[]), InvalidOrder::Missing(0));

    let elimination = Elimination::new(&snapshot, &[0, 1, 2]).unwrap();
    assert_eq!(
        (elimination.position(7), elimination.parent(7)),
        (None, None)
    );
}

#[test]
fn the_tree_height_counts_the_longest_way_to_a_root() {
    let path = Sample::path(7).snapshot();
    let height = |order: &[u64]| Elimination::new(&path, order).unwrap().tree_height();
    assert_eq!(height(&[0, 1, 2, 3, 4, 5, 6]), 7);
    assert_eq!(height(&[0, 2, 4, 6, 1, 5, 3]), 3);
    let empty = Elimination::new(&Sample::default().snapshot(), &[]).unwrap();
    assert_eq!(empty.tree_height(), 0);
}
