//! Each method does what its name says, and depends on nothing but the graph and the options.

use shardgraph::order::{Method, Objective, Options, elimination_order};
use shardgraph::{Graph, Update, VertexId};
use test_support::graphs::{Sample, samples};
use test_support::naive::Naive;
use test_support::orders::{METHODS, analyse};

const QUICK: Options<'static> = Options::new().effort(1);

pub(crate) fn pool(threads: usize) -> rayon::ThreadPool {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
    builder.build().unwrap()
}

/// Replays the method's order on every sample: each vertex must have the least `score` at its turn.
fn assert_greedy<T>(
    method: Method,
    score: impl Fn(&Naive, VertexId) -> usize,
    take: impl Fn(&mut Naive, VertexId) -> T,
) {
    for sample in samples() {
        let snapshot = sample.snapshot();
        let mut naive = Naive::new(&snapshot);
        for v in elimination_order(&snapshot, method, &QUICK).unwrap() {
            let least = naive.0.keys().map(|&other| score(&naive, other)).min();
            assert_eq!(Some(score(&naive, v)), least, "at {v} in {sample:?}");
            take(&mut naive, v);
        }
        assert!(naive.0.is_empty());
    }
}

#[test]
fn smallest_last_always_takes_the_least_remaining_degree() {
    assert_greedy(Method::SmallestLast, Naive::degree, Naive::remove);
}

#[test]
fn min_degree_always_takes_the_least_filled_degree() {
    assert_greedy(Method::MinDegree, Naive::degree, Naive::eliminate);
}

#[test]
fn min_fill_always_takes_the_least_fill() {
    assert_greedy(
        Method::MinFill,
        |naive, v| naive.missing(v).len(),
        Naive::eliminate,
    );
}

#[test]
fn amd_stays_close_to_minimum_degree() {
    let (mut approximate, mut exact) = (0, 0);
    for snapshot in samples().map(|sample| sample.snapshot()) {
        let entries = |method| analyse(&snapshot, method, &QUICK).factor_entries();
        let (amd, min_degree) = (entries(Method::Amd), entries(Method::MinDegree));
        assert!(amd * 4 <= min_degree * 5, "{amd} against {min_degree}");
        approximate += amd;
        exact += min_degree;
    }
    assert!(
        approximate * 100 <= exact * 101,
        "{approximate} against {exact}"
    );
}

#[test]
fn amd_orders_dense_vertices_last_by_rising_degree() {
    let hub = |id: u64, degree: u64| Sample::of((0..degree).map(move |v| (id, 10 + v)));
    let sample = hub(1, 800)
        .with(&hub(2, 400), 0)
        .with(&Sample::grid(30), 10);
    let order = elimination_order(&sample.snapshot(), Method::Amd, &QUICK).unwrap();
    assert_eq!(order[900..], [2, 1]);
}

#[test]
fn graphs_that_need_no_fill_get_none() {
    let tree = Sample::of((1..500).map(|v| (v, v / 3)));
    // Every vertex of this clique is dense, and the star would take minutes if a step scanned its hub.
    for sample in [
        tree,
        Sample::path(300),
        Sample::clique(120),
        Sample::star(100_000),
    ] {
        let snapshot = sample.snapshot();
        // A separator is joined to those above it, whether or not that could be avoided.
        for method in METHODS
            .into_iter()
            .filter(|&method| method != Method::NestedDissection)
        {
            assert_eq!(analyse(&snapshot, method, &QUICK).fill(), 0, "{method}");
        }
    }
}

#[test]
fn best_is_no_worse_than_any_of_its_members() {
    for snapshot in samples().take(60).map(|sample| sample.snapshot()) {
        let by_fill = analyse(&snapshot, Method::Best, &QUICK);
        let by_width = analyse(&snapshot, Method::Best, &QUICK.objective(Objective::Width));
        assert!(by_fill.fill() <= by_width.fill() && by_width.width() <= by_fill.width());
        for method in METHODS.into_iter().filter(|&method| method != Method::Best) {
            let member = analyse(&snapshot, method, &QUICK);
            assert!(by_fill.fill() <= member.fill(), "{method}");
            assert!(by_width.width() <= member.width(), "{method}");
        }
    }
}

#[test]
fn best_starts_from_amd_and_gains_with_effort() {
    let snapshot = Sample::grid(20).snapshot();
    let runs = [0, 1, 2, 4].map(|effort| analyse(&snapshot, Method::Best, &QUICK.effort(effort)));
    assert_eq!(
        runs[0].order(),
        analyse(&snapshot, Method::Amd, &QUICK).order()
    );
    assert!(runs.is_sorted_by(|less, more| less.fill() >= more.fill()));
    assert!(runs[3].fill() < runs[0].fill());
}

#[test]
fn the_seed_steers_best() {
    let snapshot = Sample::grid(15).snapshot();
    let order = |seed| elimination_order(&snapshot, Method::Best, &QUICK.seed(seed)).unwrap();
    assert_eq!(order(1), order(1));
    assert_ne!(order(1), order(2));
}

#[test]
fn orders_ignore_shards_threads_directions_and_history() {
    let sample = Sample::grid(9).with(&Sample::random(60, 150, 3), 0);
    let plain = sample.snapshot();
    for (shards, threads) in [(1, 1), (7, 3)] {
        let graph = Graph::builder().shards(shards).build().unwrap();
        // Vertices that come and go leave gaps among the dense indices.
        let mut updates: Vec<Update> = (1000..1050).map(|v| Update::insert_edge(v, 3)).collect();
        for (k, &(u, v)) in sample.edges.iter().enumerate().rev() {
            updates.push(Update::insert_directed_edge(v, u));
            updates.extend((k % 2 == 0).then(|| Update::insert_directed_edge(u, v)));
        }
        updates.extend(sample.vertices.iter().map(|&v| Update::insert_vertex(v)));
        updates.extend((1000..1050).map(Update::remove_vertex));
        graph.submit(updates).unwrap().wait().unwrap();

        let snapshot = graph.snapshot();
        let pool = pool(threads);
        for method in METHODS {
            let order = pool.install(|| elimination_order(&snapshot, method, &QUICK));
            assert_eq!(order, elimination_order(&plain, method, &QUICK), "{method}");
        }
    }
}

#[test]
fn first_ties_go_as_documented() {
    let snapshot = Sample {
        vertices: vec![5, 9, 2],
        edges: Vec::new(),
    }
    .snapshot();
    let order = |method| elimination_order(&snapshot, method, &QUICK).unwrap();
    assert_eq!(order(Method::SmallestLast), [2, 5, 9]);
    assert_eq!(order(Method::MinDegree), [2, 5, 9]);
    assert_eq!(order(Method::Amd), [9, 5, 2]);
    assert_eq!(order(Method::MinFill), [9, 5, 2]);
}
