//! Single calls from several threads, which commit side by side.

use std::thread;

use fastrand::Rng;
use shardgraph::{Graph, VertexId};

use crate::compare;
use crate::model::{Model, Op};

const THREADS: u64 = 4;
const CALLS: u64 = 4000;

/// Each thread has the pairs whose sum leaves its remainder, so the threads share all vertices, and yet the order
/// among them changes no answer.
fn ops(thread: u64) -> impl Iterator<Item = Op> {
    let mut rng = Rng::with_seed(thread);
    (0..CALLS).map(move |_| {
        let u: VertexId = rng.u64(..40);
        let v = 100 + THREADS * rng.u64(..10) + (thread + THREADS * u - u) % THREADS;
        [
            Op::InsertEdge(u, v, 0),
            Op::InsertArc(u, v, 0),
            Op::RemoveEdge(u, v),
        ][rng.usize(..3)]
    })
}

#[test]
fn rivals_get_the_answers_of_one_order_and_snapshots_show_whole_epochs() {
    for shards in [1, 7] {
        let graph: Graph = Graph::builder().shards(shards).build().unwrap();
        let call = |thread| {
            let mut own = Model::default();
            for op in ops(thread) {
                let expected = own.apply::<()>(op).map_err(Into::into);
                assert_eq!(graph.update(op.update()), expected, "{op:?}");
            }
        };
        thread::scope(|scope| {
            let callers: Vec<_> = (0..THREADS)
                .map(|it| scope.spawn(move || call(it)))
                .collect();
            while !callers.iter().all(|caller| caller.is_finished()) {
                let snapshot = graph.snapshot();
                let degrees = || snapshot.vertices().filter_map(|v| snapshot.degree(v));
                assert_eq!(degrees().sum::<usize>(), 2 * snapshot.edge_count());
                assert_eq!(
                    degrees().max(),
                    snapshot.summary().max_degree.map(|it| it.degree)
                );
                thread::yield_now();
            }
        });
        let mut model = Model::default();
        (0..THREADS)
            .flat_map(ops)
            .for_each(|op| _ = model.apply::<()>(op));
        compare::live(&graph, &model);
        assert_eq!(graph.summary().epoch, THREADS * CALLS);
    }
}
