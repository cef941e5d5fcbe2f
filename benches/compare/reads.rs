//! What summaries and snapshots cost, on an idle graph and during ingestion.

use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};

use shardgraph::Graph;

use crate::algorithms::Csr;
use crate::report::Target::{self, AtLeast, AtMost};
use crate::report::{alternate, median, medians, rate_row, seconds, seconds_each, time_row};
use crate::stores::{Store, filled};
use crate::workload::{Pair, Workload};

pub(crate) fn snapshots() {
    let pairs = Workload::Rmat.pairs();
    let (small, large) = (
        filled(Graph::new(), &pairs[..1000]),
        filled(Graph::new(), &pairs),
    );
    let summary = |graph: &Graph| seconds_each(1_000_000, |_| graph.summary());
    let times = alternate([&mut || summary(&large), &mut || summary(&small)]);
    time_row(
        "`summary()` on R-MAT, over that on 1,000 edges",
        times,
        AtMost(2.0),
    );
    let snapshot = |graph: &Graph| seconds_each(20_000, |_| graph.snapshot());
    let times = alternate([&mut || snapshot(&large), &mut || snapshot(&small)]);
    time_row(
        "`snapshot()` on R-MAT, over that on 1,000 edges",
        times,
        AtMost(2.0),
    );

    let (mut held, mut edges) = (large.snapshot(), pairs.iter().filter(|(u, v)| u != v));
    let mut step = || {
        seconds_each(2000, |_| {
            let &(u, v) = edges.next().unwrap();
            large.remove_edge(u, v).unwrap();
            held = large.snapshot();
        })
    };
    let times = alternate([&mut || seconds(|| Csr::copy(&large.snapshot())), &mut step]);
    time_row(
        "a copy to a CSR, over one update and a new snapshot",
        times,
        AtLeast(2000.0),
    );
}

/// Ingests into a new graph while `read` is called again and again. Returns the graph and the rate
/// of ingestion.
fn ingest_beside(pairs: &[Pair], mut read: impl FnMut(&Graph)) -> (Graph, f64) {
    let graph = Graph::new();
    let elapsed = thread::scope(|scope| {
        let ingestion = scope.spawn(|| seconds(|| graph.ingest(Workload::Rmat, pairs, 2)));
        while !ingestion.is_finished() {
            read(&graph);
        }
        ingestion.join().unwrap()
    });
    (graph, pairs.len() as f64 / elapsed)
}

/// `has_edge` calls per second, on pairs of the stream, over the 100 ms life of one snapshot.
fn read_one_snapshot(graph: &Graph, pairs: &[Pair]) -> f64 {
    let start = Instant::now();
    let snapshot = graph.snapshot();
    let mut reads = 0;
    for chunk in pairs
        .chunks(1024)
        .cycle()
        .take_while(|_| start.elapsed() < Duration::from_millis(100))
    {
        black_box(
            chunk
                .iter()
                .filter(|&&(u, v)| snapshot.has_edge(u, v))
                .count(),
        );
        reads += chunk.len();
    }
    drop(snapshot);
    reads as f64 / start.elapsed().as_secs_f64()
}

pub(crate) fn during_ingestion() {
    let pairs = &Workload::Rmat.pairs();
    let pause = || thread::sleep(Duration::from_micros(200));
    // Timed by the hundred, since one call is quicker than reading the clock.
    let sample = |graph: &Graph| (seconds_each(100, |_| graph.summary()), pause()).0;

    let figures = medians(|| {
        let (_, usual) = ingest_beside(pairs, |_| thread::sleep(Duration::from_millis(20)));

        let mut samples = Vec::new();
        let (graph, _) = ingest_beside(pairs, |graph| samples.push(sample(graph)));
        let (busy_summary, idle_summary) =
            (median(samples), median((0..500).map(|_| sample(&graph))));

        let mut rates = Vec::new();
        let (graph, kept) =
            ingest_beside(pairs, |graph| rates.push(read_one_snapshot(graph, pairs)));
        let (busy_reads, idle_reads) = (
            median(rates),
            median((0..3).map(|_| read_one_snapshot(&graph, pairs))),
        );
        [
            busy_summary,
            idle_summary,
            busy_reads,
            idle_reads,
            kept,
            usual,
        ]
    });
    let pair = |first: usize| [figures[first], figures[first + 1]];
    time_row(
        "`summary()` during ingestion, over idle",
        pair(0),
        AtMost(5.0),
    );
    rate_row(
        "`has_edge` during ingestion on a snapshot renewed every 100 ms, over idle",
        pair(2),
        AtLeast(0.2),
    );
    rate_row(
        "ingestion beside that reader, over the usual rate",
        pair(4),
        Target::None,
    );
}
