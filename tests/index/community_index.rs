//! `CommunityIndex` against a rebuild and against the definition.

use std::sync::RwLock;

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::index::{self, Block, Communities, CommunityIndex, IndexError, VertexInfo};
use shardgraph::{Graph, Snapshot, Update, Value, VertexId};

use crate::by_definition::{Subsets, later_neighbors};
use crate::history::{History, Shape, Weighted, graph_of};

type Weight<V> = fn(VertexInfo<'_, V>) -> f64;

const ALL: usize = usize::MAX;

/// A weight, from a vertex's value and degree.
const FORMULAS: [fn(u8, usize) -> f64; 3] = [
    |value, _| f64::from(value) - 1.0,
    |_, degree| degree as f64,
    |value, degree| f64::from(value % 4) - degree as f64,
];

fn weight_of(seed: u64) -> impl Fn(VertexInfo<'_, u8>) -> f64 + Copy {
    move |vertex| FORMULAS[seed as usize % 3](*vertex.value, vertex.degree)
}

/// Checks that the index's order is a valid one, with the blocks and the nesting of a fresh one.
#[track_caller]
pub(crate) fn check_against_rebuild<V: Value>(
    index: &CommunityIndex<V, ()>,
    k: u32,
    weight: impl Fn(VertexInfo<'_, V>) -> f64 + Send + Sync,
) {
    let snapshot = index.cores().snapshot();
    let (kept, fresh) = (
        index.communities(k).unwrap(),
        index::communities(snapshot, k, weight).unwrap(),
    );
    let as_set = |mut block: Block| {
        block.followers.sort_unstable();
        block
    };
    let blocks = |of: &Communities<'_, V, ()>| of.order().map(as_set).collect::<Vec<_>>();
    assert_eq!(blocks(&kept), blocks(&fresh), "k = {k}");
    check_order(snapshot, k, &kept);
    assert_eq!(kept.nesting(ALL), fresh.nesting(ALL));
    assert_eq!(kept.top_non_contained(ALL), fresh.top_non_contained(ALL));
}

/// Keynodes have `k` later neighbours, and followers have fewer.
#[track_caller]
fn check_order<V: Value>(snapshot: &Snapshot<V, ()>, k: u32, communities: &Communities<'_, V, ()>) {
    let (mut order, mut keynodes) = (Vec::new(), Vec::new());
    for block in communities.order() {
        order.push(block.keynode);
        order.extend(block.followers);
        keynodes.push(true);
        keynodes.resize(order.len(), false);
    }
    assert!(
        later_neighbors(snapshot, &order)
            .iter()
            .map(|&later| later >= k)
            .eq(keynodes)
    );
}

/// Checks every query against the list of all communities that the definition gives.
#[track_caller]
fn check_queries(
    communities: &Communities<'_, u8, ()>,
    snapshot: &Weighted,
    all: &[(f64, Vec<VertexId>)],
) {
    let plain = |found: index::Community| (found.influence, found.members);
    let within = |inner: usize, outer: usize| {
        inner != outer && all[inner].1.iter().all(|v| all[outer].1.contains(v))
    };
    let is_innermost = |at: usize| !(0..all.len()).any(|other| within(other, at));
    for r in [0, 1, 2, ALL] {
        assert!(
            communities
                .top(r)
                .into_iter()
                .map(plain)
                .eq(all.iter().take(r).cloned())
        );
        let innermost = (0..all.len()).filter(|&at| is_innermost(at)).take(r);
        let found = communities.top_non_contained(r).into_iter().map(plain);
        assert!(found.eq(innermost.map(|at| all[at].clone())));

        let nesting = communities.nesting(r);
        assert_eq!(nesting.len(), r.min(all.len()));
        for (at, nested) in nesting.iter().enumerate() {
            assert_eq!(
                nested.parent,
                (0..nesting.len()).find(|&outer| within(at, outer))
            );
            assert_eq!(nested.non_contained, is_innermost(at));
            assert_eq!(nested.members[0], nested.keynode);
        }
    }
    let top = communities.top(ALL);
    for vertex in snapshot.vertices() {
        let best = top
            .iter()
            .find(|community| community.members.contains(&vertex));
        assert_eq!(communities.best_containing(vertex).as_ref(), best);
    }
}

#[test]
fn small_histories_match_the_definition() {
    for seed in 0..30 {
        let mut history = History::new(Shape::TINY, seed);
        let mut index = CommunityIndex::for_every_k(&history.snapshot(), weight_of(seed)).unwrap();
        for _ in 0..40 {
            let now = history.step();
            assert!(!index.advance(&now).unwrap().rebuilt);
            let subsets = Subsets::of(&now);
            let formula = FORMULAS[seed as usize % 3];
            let weight = |v| formula(*now.vertex_value(v).unwrap(), now.degree(v).unwrap());
            for k in 1..=index.cores().degeneracy() + 1 {
                check_against_rebuild(&index, k, weight_of(seed));
                let communities = index.communities(k).unwrap();
                check_queries(&communities, &now, &subsets.communities(k, weight, false));
                check_queries(
                    &communities.merge_ties(),
                    &now,
                    &subsets.communities(k, weight, true),
                );
            }
        }
    }
}

#[test]
fn larger_histories_match_a_rebuild() {
    for (shape, seeds) in [(Shape::DENSE, 6), (Shape::SPARSE, 9), (Shape::HUBS, 3)] {
        let mut rebuilds = 0;
        for seed in 0..seeds {
            let (mut history, weight) = (History::new(shape, seed), weight_of(seed));
            let mut chosen = CommunityIndex::new(&history.snapshot(), [2, 5], weight).unwrap();
            let mut every = CommunityIndex::for_every_k(&history.snapshot(), weight).unwrap();
            for _ in 0..60 {
                let now = history.step();
                rebuilds += u64::from(chosen.advance(&now).unwrap().rebuilt);
                every.advance(&now).unwrap();
                assert!(every.ks().eq(1..=every.cores().degeneracy()));
                for index in [&chosen, &every] {
                    index
                        .ks()
                        .for_each(|k| check_against_rebuild(index, k, weight));
                }
            }
        }
        assert!(rebuilds < 40 * seeds, "{shape:?} hardly tests the repair");
    }
}

#[test]
fn repairs_and_rebuilds_may_alternate() {
    let mut history = History::new(Shape::WIDE, 1);
    let mut index = CommunityIndex::for_every_k(&history.snapshot(), weight_of(2)).unwrap();
    for _ in 0..20 {
        index.advance(&history.step()).unwrap();
        index
            .ks()
            .for_each(|k| check_against_rebuild(&index, k, weight_of(2)));
    }
}

#[test]
fn it_goes_back_as_well_as_forward() {
    let mut history = History::new(Shape::SPARSE, 2);
    let mut snapshots: Vec<_> = (0..40).map(|_| history.step()).collect();
    fastrand::Rng::with_seed(2).shuffle(&mut snapshots);
    let mut index = CommunityIndex::for_every_k(&history.snapshot(), weight_of(0)).unwrap();
    for snapshot in &snapshots {
        index.advance(snapshot).unwrap();
        index
            .ks()
            .for_each(|k| check_against_rebuild(&index, k, weight_of(0)));
    }
}

/// The 3-core starts as a sliver of the graph, takes over most of it and shrinks back.
#[test]
fn a_core_may_grow_and_shrink_a_long_way() {
    let weight: Weight<()> = |vertex| (vertex.id * 7919 % 101) as f64;
    let graph = graph_of((0..800).map(|v| (v, v + 1)));
    let mut index = CommunityIndex::new(&graph.snapshot(), [3], weight).unwrap();
    let chords = |part: u64| (20 * part..20 * part + 20).flat_map(|v| [(v, v + 2), (v, v + 3)]);
    let growing = (0..39).map(|part| (part, true));
    for (part, grow) in growing.chain((0..39).map(|part| (part, false))) {
        let update = if grow {
            Update::insert_edge
        } else {
            Update::remove_edge
        };
        graph
            .submit(chords(part).map(|(u, v)| update(u, v)))
            .unwrap()
            .wait()
            .unwrap();
        index.advance(&graph.snapshot()).unwrap();
        check_against_rebuild(&index, 3, weight);
    }
    assert_eq!(index.communities(3).unwrap().order().len(), 0);
}

#[test]
fn large_differences_and_long_repairs_give_way_to_a_rebuild() {
    let weight: Weight<()> = |vertex| vertex.degree as f64;
    let graph = Graph::new();
    let mut index = CommunityIndex::for_every_k(&graph.snapshot(), weight).unwrap();
    let updates = Rmat::new(8, 1)
        .iter()
        .map(|(u, v)| Update::insert_edge(u, v))
        .collect::<Vec<_>>();
    graph.submit(updates).unwrap().wait().unwrap();
    assert!(index.advance(&graph.snapshot()).unwrap().rebuilt);
    (1..30).for_each(|k| check_against_rebuild(&index, k, weight));

    let cycle = graph_of((0..5000).map(|v| (v, (v + 1) % 5000)));
    let mut index = CommunityIndex::new(&cycle.snapshot(), [1, 2], weight).unwrap();
    for update in [Update::remove_edge(0, 1), Update::insert_edge(0, 1)] {
        cycle.update(update).unwrap();
        assert!(index.advance(&cycle.snapshot()).unwrap().rebuilt);
        index
            .ks()
            .for_each(|k| check_against_rebuild(&index, k, weight));
    }
}

#[test]
fn values_of_k_come_and_go() {
    let mut history = History::new(Shape::DENSE, 3);
    let mut index = CommunityIndex::new(&history.snapshot(), [], weight_of(0)).unwrap();
    index.advance(&history.step()).unwrap();
    assert_eq!(
        index.communities(3).unwrap_err(),
        IndexError::NotIndexed { k: 3 }
    );
    assert_eq!(
        (index.insert_k(3), index.insert_k(3)),
        (Ok(true), Ok(false))
    );
    index.advance(&history.step()).unwrap();
    check_against_rebuild(&index, 3, weight_of(0));
    assert_eq!(
        (index.remove_k(3), index.remove_k(3), index.ks().count()),
        (true, false, 0)
    );
    assert_eq!(index.insert_k(0), Err(IndexError::ZeroK));

    let mut every = CommunityIndex::for_every_k(&history.snapshot(), weight_of(0)).unwrap();
    assert_eq!(
        (every.insert_k(u32::MAX), every.remove_k(1)),
        (Ok(false), false)
    );
    assert!(every.communities(u32::MAX).unwrap().top(1).is_empty());
}

#[test]
fn a_failed_advance_names_its_cause_and_changes_nothing() {
    let weight: Weight<f64> = |vertex| *vertex.value;
    let new_graph = || Graph::builder().values::<f64, ()>().build().unwrap();
    let graph = new_graph();
    graph.insert_edge(1, 2).unwrap();
    let mut index = CommunityIndex::new(&graph.snapshot(), [1], weight).unwrap();
    let before = index.communities(1).unwrap().top(ALL);

    graph.insert_edge(2, 3).unwrap();
    graph.set_vertex_value(3, f64::NAN).unwrap();
    graph.set_vertex_value(1, 5.0).unwrap();
    let nan = IndexError::NanWeight { vertex: 3 };
    assert_eq!(index.advance(&graph.snapshot()).unwrap_err(), nan);
    assert_eq!(
        CommunityIndex::new(&graph.snapshot(), [1], weight).unwrap_err(),
        nan
    );
    assert_eq!(
        index.advance(&new_graph().snapshot()),
        Err(IndexError::ForeignSnapshot)
    );
    assert_eq!(index.communities(1).unwrap().top(ALL), before);

    graph.set_vertex_value(3, f64::NEG_INFINITY).unwrap();
    index.advance(&graph.snapshot()).unwrap();
    check_against_rebuild(&index, 1, weight);
}

#[test]
fn threads_query_while_another_advances() {
    let mut history = History::new(Shape::DENSE, 4);
    let index = RwLock::new(CommunityIndex::new(&history.snapshot(), [3], weight_of(1)).unwrap());
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                (0..50).for_each(|_| check_against_rebuild(&index.read().unwrap(), 3, weight_of(1)))
            });
        }
        for _ in 0..50 {
            let now = history.step();
            index.write().unwrap().advance(&now).unwrap();
        }
    });
}
