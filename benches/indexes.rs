//! What it costs to keep an index current, against building the same index anew.
//!
//! Edges sampled from the graph (for communities, from the k-core) are removed and inserted again.
//! The clock runs from the update to the answer: commit, snapshot, `advance` and one query. A gain
//! is the time of a build and the same query over that.
//!
//! `cargo bench --bench indexes [-- WORD…]` runs the cases whose title holds every word.

use std::hint::black_box;
use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::index::{Advance, CommunityIndex, CoreIndex, VertexInfo};
use shardgraph::io::{ReadOptions, Reader};
use shardgraph::{Graph, Snapshot, Update, VertexId, order};
use test_support::data;

/// The k of the queries, and of the core that their edges are sampled from.
const K: u32 = 10;
const SINGLE_EDGES: usize = 1000;
const BATCH: usize = 1000;
const BATCH_ROUNDS: usize = 9;
const LARGE_ROUNDS: usize = 3;
const BATCHES_PER_BUILD: usize = 4;
/// Larger batches are the sample divided by these. They span the turn from repairing to rebuilding.
const SHARES: [usize; 4] = [64, 24, 8, 1];
const HEADING: &str = "           edges  median µs    mean µs   worst µs  commit µs     gain  gain, c.   \
                       visited     moved  rebuilt";

type Pair = (VertexId, VertexId);
type Weight = fn(VertexInfo<'_, ()>) -> f64;
type Change = fn(VertexId, VertexId) -> Update;

const CHANGES: [(&str, Change); 2] = [
    ("remove", Update::remove_edge),
    ("insert", Update::insert_edge),
];
const RANDOM: Weight = |vertex| fastrand::Rng::with_seed(vertex.id).f64();
/// Under this weight each edge changes two weights as well.
const DEGREE: Weight = |vertex| vertex.degree as f64;

#[derive(Clone, Copy)]
enum Kind {
    Cores,
    OneK(Weight),
    EveryK(Weight),
}

const KINDS: [(&str, Kind); 5] = [
    ("cores", Kind::Cores),
    ("communities for k = 10, random weights", Kind::OneK(RANDOM)),
    ("communities for k = 10, degree weights", Kind::OneK(DEGREE)),
    (
        "communities for every k, random weights",
        Kind::EveryK(RANDOM),
    ),
    (
        "communities for every k, degree weights",
        Kind::EveryK(DEGREE),
    ),
];

enum Index {
    Cores(CoreIndex),
    Communities(CommunityIndex),
}

impl Index {
    fn build(kind: Kind, snapshot: &Snapshot) -> Self {
        Self::Communities(match kind {
            Kind::Cores => return Self::Cores(CoreIndex::new(snapshot)),
            Kind::OneK(weight) => CommunityIndex::new(snapshot, [K], weight).unwrap(),
            Kind::EveryK(weight) => CommunityIndex::for_every_k(snapshot, weight).unwrap(),
        })
    }

    fn advance(&mut self, snapshot: &Snapshot) -> Advance {
        match self {
            Self::Cores(index) => index.advance(snapshot).unwrap(),
            Self::Communities(index) => index.advance(snapshot).unwrap(),
        }
    }

    /// The degeneracy, or the members of the best community.
    fn answer(&self) -> Vec<u64> {
        match self {
            Self::Cores(index) => vec![index.degeneracy().into()],
            Self::Communities(index) => index.communities(K).unwrap().top(1).remove(0).members,
        }
    }
}

/// One timed update. Times are in seconds.
struct Step {
    commit: f64,
    total: f64,
    advance: Advance,
}

struct Case<'a> {
    graph: &'a Graph,
    kind: Kind,
    index: Index,
}

impl Case<'_> {
    /// Times a build, whose answer the maintained index must share.
    fn time_build(&self) -> f64 {
        let start = Instant::now();
        let fresh = Index::build(self.kind, &self.graph.snapshot());
        let answer = fresh.answer();
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(self.index.answer(), answer);
        seconds
    }

    fn step(&mut self, change: Change, edges: &[Pair]) -> Step {
        let start = Instant::now();
        let applied = match *edges {
            [(u, v)] => self.graph.update(change(u, v)).unwrap().into(),
            _ => {
                let ticket = self.graph.submit(edges.iter().map(|&(u, v)| change(u, v)));
                ticket.unwrap().wait().unwrap().applied
            }
        };
        let commit = start.elapsed().as_secs_f64();
        let advance = self.index.advance(&self.graph.snapshot());
        black_box(self.index.answer());
        let total = start.elapsed().as_secs_f64();
        assert_eq!(applied, edges.len());
        Step {
            commit,
            total,
            advance,
        }
    }

    fn run(&mut self, title: &str, sample: &[Pair]) {
        let (singles, rest) = sample.split_at(SINGLE_EDGES);
        // Builds take turns with batches, since the machine's speed drifts.
        let (mut builds, mut batches) = (Vec::new(), [Vec::new(), Vec::new()]);
        for (round, batch) in rest.chunks(BATCH).take(BATCH_ROUNDS).enumerate() {
            for (steps, (_, change)) in batches.iter_mut().zip(CHANGES) {
                steps.push(self.step(change, batch));
            }
            if round % BATCHES_PER_BUILD == 0 {
                builds.push(self.time_build());
            }
        }
        let build = median(builds.into_iter());

        println!("\n{title}: a build takes {:.1} ms\n{HEADING}", build * 1e3);
        for (name, change) in CHANGES {
            let steps: Vec<_> = singles
                .chunks(1)
                .map(|edge| self.step(change, edge))
                .collect();
            print_row(name, 1, &steps, build);
        }
        for (steps, (name, _)) in batches.iter().zip(CHANGES) {
            print_row(name, BATCH, steps, build);
        }
        let sizes = SHARES.map(|share| sample.len() / share);
        for size in sizes.into_iter().filter(|&size| size > 2 * BATCH) {
            // The smaller graph needs builds of its own to compare with.
            let mut timings = [(); 2].map(|()| (Vec::new(), Vec::new()));
            for _ in 0..LARGE_ROUNDS {
                for ((steps, builds), (_, change)) in timings.iter_mut().zip(CHANGES) {
                    steps.push(self.step(change, &sample[..size]));
                    builds.push(self.time_build());
                }
            }
            for ((steps, builds), (name, _)) in timings.into_iter().zip(CHANGES) {
                print_row(name, size, &steps, median(builds.into_iter()));
            }
        }
    }
}

fn print_row(name: &str, edges: usize, steps: &[Step], build: f64) {
    let mean = |of: fn(&Step) -> f64| steps.iter().map(of).sum::<f64>() / steps.len() as f64;
    let totals = steps.iter().map(|step| step.total);
    let (total, commit) = (
        median(totals.clone()),
        median(steps.iter().map(|step| step.commit)),
    );
    println!(
        "{name}{edges:>10}{:>11.1}{:>11.1}{:>11.1}{:>11.1}{:>9.2}{:>10.2}{:>10.1}{:>10.1}{:>9}",
        total * 1e6,
        mean(|step| step.total) * 1e6,
        totals.fold(0.0, f64::max) * 1e6,
        commit * 1e6,
        build / total,
        (build + commit) / total,
        mean(|step| step.advance.visited as f64),
        mean(|step| step.advance.moved as f64),
        steps.iter().filter(|step| step.advance.rebuilt).count(),
    );
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A quarter of the edges of the `k`-core, in a random order that is the same in every run.
fn sample(snapshot: &Snapshot, k: u32) -> Vec<Pair> {
    let core: FxHashSet<_> = order::k_core(snapshot, k).into_iter().collect();
    let lot = |(u, v): Pair| fastrand::Rng::with_seed(u.rotate_left(32) ^ v).u64(..);
    let mut drawn: Vec<_> = (snapshot.par_edges().map(|edge| (edge.source, edge.target)))
        .map(|pair| (lot(pair), pair))
        .filter(|(lot, (u, v))| lot % 4 == 0 && core.contains(u) && core.contains(v))
        .collect();
    drawn.par_sort_unstable();
    drawn.into_iter().map(|(_, pair)| pair).collect()
}

fn load_gowalla(graph: &Graph) {
    let reader = Reader::open(data::data("snap/loc-gowalla.txt.gz"), &ReadOptions::new());
    reader.unwrap().load(graph).unwrap();
}

fn load_rmat(graph: &Graph) {
    let mut writer = graph.writer();
    for (u, v) in Rmat::new(20, 1).iter() {
        writer.push(Update::insert_edge(u, v)).unwrap();
    }
    writer.flush().unwrap();
}

fn main() {
    let words: Vec<_> = std::env::args()
        .skip(1)
        .filter(|arg| !arg.starts_with('-'))
        .collect();
    println!("gain: a build over the median, which includes the commit.");
    println!("gain, c.: the same with the commit added to the build, which needs it too.");
    println!(
        "visited, moved: vertices per step, on average. rebuilt: steps that built something anew."
    );
    let graphs = [
        ("loc-gowalla", load_gowalla as fn(&Graph), &KINDS[..]),
        ("R-MAT 20", load_rmat, &KINDS[..3]),
    ];
    for (graph_name, load, kinds) in graphs {
        let graph = Graph::new();
        for &(kind_name, kind) in kinds {
            let title = format!("{graph_name}, {kind_name}");
            if !words.iter().all(|word| title.contains(word)) {
                continue;
            }
            if graph.summary().edges == 0 {
                load(&graph);
            }
            let sample = sample(
                &graph.snapshot(),
                if matches!(kind, Kind::Cores) { 0 } else { K },
            );
            let index = Index::build(kind, &graph.snapshot());
            Case {
                graph: &graph,
                kind,
                index,
            }
            .run(&title, &sample);
        }
    }
}
