//! Every kernel passes its verifier, and gives the same bits under any settings.

use shardgraph::algo::{self, AlgoError, PageRank, Traversal};
use test_support::graphs::Sample;

use crate::graphs::{Valued, mixed, some_vertices};

const TRAVERSALS: [Traversal; 3] = [Traversal::Forward, Traversal::Backward, Traversal::Both];

fn weight(value: &u32) -> f64 {
    f64::from(*value)
}

#[test]
fn results_pass_their_verifiers() {
    for snapshot in mixed(5) {
        algo::page_rank(&snapshot).verify(&snapshot).unwrap();
        let weighted = PageRank::new().damping(0.6).tolerance(1e-10);
        let weighted = weighted.run_weighted(&snapshot, weight).unwrap();
        weighted.verify_weighted(&snapshot, weight).unwrap();
        algo::components(&snapshot).verify(&snapshot).unwrap();
        algo::triangles(&snapshot).verify(&snapshot).unwrap();
    }
}

#[test]
fn paths_are_walks_as_long_as_the_verified_distances() {
    for snapshot in mixed(5) {
        let ends = some_vertices(&snapshot);
        for (&source, traversal) in ends.iter().flat_map(|v| TRAVERSALS.map(|t| (v, t))) {
            let found = algo::distances(&snapshot, source, traversal).unwrap();
            found.verify(&snapshot).unwrap();
            for &target in &ends {
                let path = algo::shortest_path(&snapshot, source, target, traversal).unwrap();
                let length = path.as_ref().map(|path| path.len() as u32 - 1);
                assert_eq!(length, found.distances.get(target));
                let Some(path) = path else { continue };
                assert_eq!((path[0], path[path.len() - 1]), (source, target));
                assert!(path.windows(2).all(|step| match traversal {
                    Traversal::Forward => snapshot.has_edge(step[0], step[1]),
                    Traversal::Backward => snapshot.has_edge(step[1], step[0]),
                    Traversal::Both => snapshot.are_adjacent(step[0], step[1]),
                }));
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_threads_or_shards() {
    let everything = |threads: usize, snapshot: &Valued| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build().unwrap().install(|| {
            let ends = some_vertices(snapshot);
            let path =
                |pair: &[u64]| algo::shortest_path(snapshot, pair[0], pair[1], Traversal::Both);
            (
                snapshot.csr_with(weight),
                algo::page_rank(snapshot),
                algo::components(snapshot),
                algo::triangles(snapshot),
                ends.windows(2).map(path).collect::<Vec<_>>(),
            )
        })
    };
    for (one, many) in mixed(1).zip(mixed(16)) {
        assert!(everything(1, &one) == everything(4, &many), "{one:?}");
    }
}

#[test]
fn known_graphs_have_their_known_figures() {
    let clique = algo::triangles(&Sample::clique(30).snapshot());
    assert_eq!((clique.total, clique.average_clustering), (4060, 1.0));
    // The centre gets (1 + dn) / ((1 + d)(n + 1)) of a star with n leaves.
    let star = algo::page_rank(&Sample::star(50_000).snapshot());
    assert!((star.ranks.top(1)[0].1 - 42_501.0 / (1.85 * 50_001.0)).abs() < 1e-6);
    assert!(star.iterations <= 101);
    let path = Sample::path(50_000).snapshot();
    assert_eq!(algo::components(&path).sizes, [path.vertex_count()]);
    let far = algo::distances(&path, path.vertices().min().unwrap(), Traversal::Forward).unwrap();
    assert_eq!(far.distances.top(1)[0].1 as usize, path.edge_count());
}

#[test]
fn bad_arguments_and_cancellation_are_errors() {
    let snapshot = mixed(2).last().unwrap();
    let (known, settings) = (some_vertices(&snapshot)[0], PageRank::new());
    let unknown = Some(AlgoError::UnknownVertex(1 << 40));
    assert_eq!(
        algo::distances(&snapshot, 1 << 40, Traversal::Both).err(),
        unknown
    );
    assert_eq!(
        algo::shortest_path(&snapshot, known, 1 << 40, Traversal::Both).err(),
        unknown
    );
    for bad in [-0.1, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            settings.damping(bad).run(&snapshot),
            Err(AlgoError::Damping(_))
        ));
        assert!(matches!(
            settings.tolerance(bad).run(&snapshot),
            Err(AlgoError::Tolerance(_))
        ));
        assert!(matches!(
            settings.run_weighted(&snapshot, |_| bad),
            Err(AlgoError::Weight(_))
        ));
    }
    let cancelled = Some(AlgoError::Cancelled);
    assert_eq!(settings.until(&|| true).run(&snapshot).err(), cancelled);
    assert_eq!(algo::triangles_until(&snapshot, &|| true).err(), cancelled);
}
