//! criterion benchmarks of the store's operations, on a graph that builds in a moment.

use std::hint::black_box;

use criterion::{BatchSize, Criterion, Throughput};
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::{Graph, Update};

type Pair = (u64, u64);

fn updates(criterion: &mut Criterion, pairs: &[Pair]) {
    let mut group = criterion.benchmark_group("updates");
    group
        .sample_size(10)
        .throughput(Throughput::Elements(pairs.len() as u64));
    let mut bench = |name, ingest: &dyn Fn(&mut Graph)| {
        group.bench_function(name, |bencher| {
            bencher.iter_batched_ref(Graph::new, ingest, BatchSize::PerIteration)
        });
    };
    let edges = || pairs.iter().map(|&(u, v)| Update::insert_edge(u, v));
    bench("writer", &|graph| graph.extend(edges()));
    bench("writer, arcs", &|graph| {
        graph.extend(
            pairs
                .iter()
                .map(|&(u, v)| Update::insert_directed_edge(u, v)),
        )
    });
    bench("one batch", &|graph| {
        drop(graph.submit(edges()).unwrap().wait())
    });
    bench("single calls", &|graph| {
        edges().for_each(|update| drop(graph.update(update)))
    });
    group.finish();
}

fn reads(criterion: &mut Criterion, pairs: &[Pair]) {
    let graph: Graph = pairs.iter().copied().collect();
    let snapshot = graph.snapshot();
    let mut group = criterion.benchmark_group("reads");
    let mut bench = |name, read: &dyn Fn(u64, u64) -> usize| {
        let mut pairs = pairs.iter().cycle();
        group.bench_function(name, |bencher| {
            bencher.iter(|| pairs.next().map(|&(u, v)| black_box(read(u, v))))
        });
    };
    bench("summary", &|_, _| graph.summary().edges);
    bench("top ten", &|_, _| graph.top_degree(10).entries.len());
    bench("take a snapshot", &|_, _| graph.snapshot().edge_count());
    bench("live degree", &|u, _| graph.degree(u).unwrap_or(0));
    bench("live has_edge", &|u, v| graph.has_edge(u, v).into());
    bench("live neighbors", &|u, _| graph.neighbors(u).len());
    bench("snapshot degree", &|u, _| snapshot.degree(u).unwrap_or(0));
    bench("snapshot has_edge", &|u, v| snapshot.has_edge(u, v).into());
    bench("snapshot neighbors", &|u, _| {
        snapshot.neighbors(u).fold(0, |all, v| all ^ v as usize)
    });
    group.finish();
}

fn main() {
    let pairs: Vec<Pair> = Rmat::new(16, 1).iter().collect();
    let mut criterion = Criterion::default().configure_from_args();
    updates(&mut criterion, &pairs);
    reads(&mut criterion, &pairs);
    criterion.final_summary();
}
