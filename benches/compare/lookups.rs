//! Point reads, on an idle graph and beside ingestion, and the wait for a whole epoch.

use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use shardgraph::{Graph, Snapshot};

use crate::peers::{Papaya, Peer};
use crate::report::Target::{self, AtLeast, AtMost};
use crate::report::{
    alternate, duration, medians, rate_row, row, scale, seconds, shards, time_row,
};
use crate::stores::{Baseline, Store, builder, filled};
use crate::workload::{Pair, Workload, scramble};

const READ_PERIOD: Duration = Duration::from_micros(10);

pub(crate) fn drawn_evenly(snapshot: &Snapshot) -> Vec<u64> {
    let vertices: Vec<_> = snapshot.vertices().collect();
    let draw = |at| vertices[scramble(at) as usize % vertices.len()];
    (0..200_000).map(draw).collect()
}

/// Shortcuts are made during the first round, so the medians are with them.
pub(crate) fn idle() {
    let pairs = Workload::Rmat.pairs();
    let (baseline, papaya) = (
        filled(Baseline::default(), &pairs),
        filled(Papaya::default(), &pairs),
    );
    let graph = filled(builder(shards()).build().unwrap(), &pairs);
    let (snapshot, asked) = (graph.snapshot(), &pairs[..1 << scale()]);
    let edges = baseline.count_edges(asked);
    let each =
        |count: &dyn Fn() -> usize| seconds(|| assert_eq!(count(), edges)) / asked.len() as f64;
    let [live, frozen, slice, baseline_time, papaya_time] = alternate([
        &mut || each(&|| graph.count_edges(asked)),
        &mut || {
            each(&|| {
                asked
                    .iter()
                    .filter(|&&(u, v)| snapshot.has_edge(u, v))
                    .count()
            })
        },
        &mut || {
            each(&|| {
                graph
                    .has_edges(asked)
                    .into_iter()
                    .filter(|&has| has)
                    .count()
            })
        },
        &mut || each(&|| baseline.count_edges(asked)),
        &mut || each(&|| papaya.count_edges(asked)),
    ]);
    time_row(
        "idle `has_edge`, over the baseline",
        [live, baseline_time],
        AtMost(1.1),
    );
    time_row(
        "the same on a snapshot",
        [frozen, baseline_time],
        AtMost(0.9),
    );
    time_row(
        "idle `has_edge`, over papaya",
        [live, papaya_time],
        Target::None,
    );
    rate_row(
        "`has_edges`, over the baseline",
        [1.0 / slice, 1.0 / baseline_time],
        AtLeast(3.0),
    );

    let drawn = drawn_evenly(&snapshot);
    let each = |sum: &dyn Fn() -> u64| seconds(sum) / drawn.len() as f64;
    let set = |v| baseline.0.get(v).expect("both have the vertex");
    let times = alternate([
        &mut || {
            each(&|| {
                drawn
                    .iter()
                    .fold(0, |sum, &v| snapshot.neighbors(v).fold(sum, |a, b| a ^ b))
            })
        },
        &mut || {
            each(&|| {
                drawn
                    .iter()
                    .fold(0, |sum, v| set(v).iter().fold(sum, |a, b| a ^ b))
            })
        },
    ]);
    time_row(
        "listing a vertex's neighbours on a snapshot, over the baseline",
        times,
        AtMost(1.2),
    );
    let times = alternate([
        &mut || each(&|| graph.degrees(&drawn).into_iter().flatten().sum::<usize>() as u64),
        &mut || each(&|| drawn.iter().map(|v| set(v).len() as u64).sum()),
    ]);
    rate_row(
        "`degrees` of those vertices, over the baseline",
        times.map(f64::recip),
        AtLeast(3.0),
    );
}

/// Fills a store with the first half of the pairs, and calls `read` on those again and again while one
/// producer adds the second half. Returns the rates of the reads and of the ingestion.
fn beside<S: Peer>(store: S, pairs: &[Pair], mut read: impl FnMut(&S, &[Pair])) -> [f64; 2] {
    let (first, second) = pairs.split_at(pairs.len() / 2);
    let store = filled(store, first);
    thread::scope(|scope| {
        let producer = scope.spawn(|| seconds(|| store.produce(Workload::Rmat, second)));
        let chunks = first
            .chunks(256)
            .cycle()
            .take_while(|_| !producer.is_finished());
        let reads: usize = chunks
            .inspect(|chunk| read(&store, chunk))
            .map(<[_]>::len)
            .sum();
        let elapsed = producer.join().unwrap();
        [reads as f64 / elapsed, second.len() as f64 / elapsed]
    })
}

/// The rates of flat-out reads and of the ingestion beside them; then the 90th and 99th percentiles of
/// how long after it was due a paced read was answered.
fn both_paces<S: Peer>(new: impl Fn() -> S, pairs: &[Pair]) -> [f64; 4] {
    let [reads, ingestion] = beside(new(), pairs, |store, chunk| {
        _ = black_box(store.count_edges(chunk))
    });
    let (mut lateness, mut due) = (Histogram::<u64>::new(2).unwrap(), None);
    beside(new(), pairs, |store, chunk| {
        let due = due.get_or_insert_with(Instant::now);
        for &(u, v) in chunk {
            while Instant::now() < *due {}
            black_box(store.has_edge(u, v));
            lateness.record(due.elapsed().as_nanos() as u64).unwrap();
            *due += READ_PERIOD;
        }
    });
    let late = |quantile| lateness.value_at_quantile(quantile) as f64 / 1e9;
    [reads, ingestion, late(0.9), late(0.99)]
}

pub(crate) fn beside_ingestion() {
    let pairs = &Workload::Rmat.pairs();
    let figures: [f64; 12] = medians(|| {
        let all = [
            both_paces(|| builder(shards()).threads(1).build().unwrap(), pairs),
            both_paces(Baseline::default, pairs),
            both_paces(Papaya::default, pairs),
        ];
        all.as_flattened().try_into().unwrap()
    });
    let &[ours, baseline, papaya] = figures.as_chunks::<4>().0 else {
        unreachable!()
    };
    rate_row(
        "`has_edge` beside ingestion, over the baseline",
        [ours[0], baseline[0]],
        AtLeast(0.7),
    );
    rate_row(
        "the ingestion in that run",
        [ours[1], baseline[1]],
        AtLeast(3.0),
    );
    rate_row(
        "`has_edge` beside ingestion, over papaya",
        [ours[0], papaya[0]],
        Target::None,
    );
    rate_row(
        "the ingestion in that run",
        [ours[1], papaya[1]],
        Target::None,
    );
    for (at, name, target) in [(2, "p90", AtMost(20.0)), (3, "p99", Target::None)] {
        let from = format!(
            "the baseline {}, papaya {}",
            duration(baseline[at]),
            duration(papaya[at])
        );
        row(
            format!("lateness of a read due every 10 µs, {name} in µs"),
            ours[at] * 1e6,
            target,
            from,
        );
    }
}

/// One thread asks a question, and sleeps for 10 ms, throughout the ingestion of R-MAT.
pub(crate) fn whole_epochs() {
    let pairs = &Workload::Rmat.pairs();
    type Question = fn(&Graph);
    let questions: [(_, Question); 3] = [
        ("`snapshot`", |graph| _ = graph.snapshot()),
        ("`top_degree(10)`", |graph| _ = graph.top_degree(10)),
        ("`degree_histogram`", |graph| _ = graph.degree_histogram()),
    ];
    let ingest = |ask: fn(&Graph)| {
        let (graph, mut waits) = (Graph::new(), Histogram::<u64>::new(2).unwrap());
        thread::scope(|scope| {
            let producers = scope.spawn(|| seconds(|| graph.ingest(Workload::Rmat, pairs, 2)));
            while !producers.is_finished() {
                waits
                    .record((seconds(|| ask(&graph)) * 1e9) as u64)
                    .unwrap();
                thread::sleep(Duration::from_millis(10));
            }
            (
                pairs.len() as f64 / producers.join().unwrap(),
                waits.value_at_quantile(0.99) as f64 / 1e6,
            )
        })
    };
    for (name, ask) in questions {
        let [rate, p99, usual] = medians(|| {
            let (rate, p99) = ingest(ask);
            [rate, p99, ingest(|_| ()).0]
        });
        row(
            format!("{name} during ingestion, p99 in ms"),
            p99,
            AtMost(10.0),
            "",
        );
        rate_row(
            "the ingestion in that run, over the usual rate",
            [rate, usual],
            Target::None,
        );
    }
}
