//! What shortcuts cost, and what point reads take without them and beside small writes.

use std::hint::black_box;
use std::thread;

use shardgraph::Graph;

use crate::lookups::drawn_evenly;
use crate::peers::Peer;
use crate::report::{Target, alternate, medians, rate_row, row, scale, seconds, time_row};
use crate::stores::{Baseline, filled};
use crate::workload::{Pair, Workload};

const THREADS: usize = 2;

fn graph_of(pairs: &[Pair], shortcuts: bool) -> Graph {
    filled(
        Graph::builder().shortcuts(shortcuts).build().unwrap(),
        pairs,
    )
}

pub(crate) fn costs() {
    let pairs = Workload::Rmat.pairs();
    idle(&pairs);
    for reads in [1000, 100, 20, 5] {
        beside_single_calls(&pairs, reads);
    }
}

/// The idle reads of [`crate::lookups::idle`] without shortcuts, and while they are being made.
fn idle(pairs: &[Pair]) {
    let (baseline, plain) = (filled(Baseline::default(), pairs), graph_of(pairs, false));
    let (snapshot, asked) = (plain.snapshot(), &pairs[..1 << scale()]);
    let drawn = drawn_evenly(&snapshot);
    let each = |count: &dyn Fn() -> usize| seconds(count) / asked.len() as f64;
    let each_vertex = |sum: &dyn Fn() -> usize| seconds(sum) / drawn.len() as f64;
    let degree = |v| baseline.0.get(v).map_or(0, |set| set.len());
    let [
        first,
        first_frozen,
        growth,
        live,
        frozen,
        slice,
        degrees,
        theirs,
        their_degrees,
    ] = medians(|| {
        let graph = graph_of(pairs, true);
        let (bytes, fresh) = (graph.counters().memory_bytes, graph.snapshot());
        [
            each(&|| graph.count_edges(asked)),
            each(&|| asked.iter().filter(|&&(u, v)| fresh.has_edge(u, v)).count()),
            graph.counters().memory_bytes as f64 / bytes as f64,
            each(&|| plain.count_edges(asked)),
            each(&|| {
                asked
                    .iter()
                    .filter(|&&(u, v)| snapshot.has_edge(u, v))
                    .count()
            }),
            each(&|| {
                plain
                    .has_edges(asked)
                    .into_iter()
                    .filter(|&has| has)
                    .count()
            }),
            each_vertex(&|| plain.degrees(&drawn).into_iter().flatten().sum()),
            each(&|| baseline.count_edges(asked)),
            each_vertex(&|| drawn.iter().map(degree).sum()),
        ]
    });
    for (name, time) in [
        ("a new graph's first `has_edge`s", first),
        ("a new snapshot's", first_frozen),
        ("idle `has_edge` without shortcuts", live),
        ("the same on a snapshot", frozen),
    ] {
        time_row(
            format!("{name}, over the baseline"),
            [time, theirs],
            Target::None,
        );
    }
    for (name, times) in [
        ("has_edges", [slice, theirs]),
        ("degrees", [degrees, their_degrees]),
    ] {
        let name = format!("`{name}` without shortcuts, over the baseline");
        rate_row(name, times.map(f64::recip), Target::None);
    }
    row(
        "memory with shortcuts, over that without",
        growth,
        Target::None,
        "",
    );
}

/// Stores hold the first half of the pairs. Each thread asks for so many of those, and then inserts one of the
/// others.
fn beside_single_calls(pairs: &[Pair], reads: usize) {
    let (held, rest) = pairs.split_at(pairs.len() / 2);
    let asked = &held[..2 << scale()];
    let (with, without) = (graph_of(held, true), graph_of(held, false));
    let baseline = filled(Baseline::default(), held);
    let [with, without, theirs] = alternate([
        &mut rounds_of(&with, asked, reads, rest),
        &mut rounds_of(&without, asked, reads, rest),
        &mut rounds_of(&baseline, asked, reads, rest),
    ]);
    let name = format!("{reads} reads to an insert from {THREADS} threads, over the baseline");
    rate_row(name, [with, theirs], Target::None);
    rate_row(
        "the same without shortcuts",
        [without, theirs],
        Target::None,
    );
}

/// Each call inserts the next of `new`, and gives the rate of the reads.
fn rounds_of(store: &impl Peer, asked: &[Pair], reads: usize, new: &[Pair]) -> impl FnMut() -> f64 {
    let share = asked.len() / THREADS;
    let mut new = new.chunks(share.div_ceil(reads)).cycle();
    let work = move |(asked, new): (&[Pair], &[Pair])| {
        for (asked, &(u, v)) in asked.chunks(reads).zip(new) {
            black_box(store.count_edges(asked));
            store.insert_edge(u, v);
        }
    };
    move || {
        let shares = asked.chunks(share).zip(&mut new);
        let run =
            || thread::scope(|scope| shares.for_each(|share| _ = scope.spawn(move || work(share))));
        asked.len() as f64 / seconds(run)
    }
}
