//! What counts, windows, subscribers and freed names cost.
//!
//! `cargo bench --bench stream [-- counts|window|watch|names]`. `SCALE` and `ROUNDS` shorten it.

use std::env;
use std::time::{Duration, Instant};

use shardgraph::generate::{Pairs, Rmat};
use shardgraph::io::Labels;
use shardgraph::stream::{Interest, Time, Watcher, Window};
use shardgraph::values::Count;
use shardgraph::{Graph, Update, Value};

type Pair = (u64, u64);
/// A way to take the pairs in, and the time that it took.
type Side<'a> = (&'a str, &'a dyn Fn(&[Pair]) -> Duration);

fn setting(name: &str, default: u32) -> u32 {
    env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

/// Two producers play half each. The timer stops when both have flushed.
fn ingest<E: Value>(
    graph: &Graph<(), E>,
    pairs: &[Pair],
    play: impl Fn(&[Pair], &mut shardgraph::Writer<(), E>) + Sync,
) -> Duration {
    let start = Instant::now();
    std::thread::scope(|scope| {
        for half in pairs.chunks(pairs.len().div_ceil(2)) {
            scope.spawn(|| play(half, &mut graph.writer()));
        }
    });
    start.elapsed()
}

fn each<E: Value>(
    graph: &Graph<(), E>,
    pairs: &[Pair],
    update: impl Fn(u64, u64) -> Update<(), E> + Sync,
) -> Duration {
    ingest(graph, pairs, |half, writer| {
        writer.extend(half.iter().map(|&(u, v)| update(u, v)));
    })
}

fn churn(pairs: &[Pair]) -> Duration {
    ingest(&Graph::new(), pairs, |half, writer| {
        for (index, &(u, v)) in half.iter().enumerate() {
            writer.push(Update::insert_edge(u, v)).unwrap();
            if let Some((u, v)) = index.checked_sub(half.len() / 4).map(|old| half[old]) {
                writer.push(Update::remove_edge(u, v)).unwrap();
            }
        }
    })
}

/// A pair each microsecond, through a window that holds a quarter of them.
fn window(pairs: &[Pair]) -> Duration {
    let length = Duration::from_micros(pairs.len() as u64 / 4);
    let mut window: Window = Window::new(Graph::default(), length).unwrap();
    let start = Instant::now();
    for (time, &(u, v)) in (0..).map(Time::from_micros).zip(pairs) {
        window.push(time, Update::insert_edge(u, v)).unwrap();
    }
    window.flush().unwrap();
    start.elapsed()
}

/// Beside a subscriber that never reads.
fn watched(pairs: &[Pair], interest: Interest) -> Duration {
    let graph = Graph::new();
    let watcher = Watcher::builder(&graph).start().unwrap();
    let _stalled = watcher.subscribe(interest).unwrap();
    each(&graph, pairs, Update::insert_edge)
}

/// Prints the median rates of alternating rounds, and each over the first.
fn compare(sides: &[Side<'_>]) {
    let rmat = Rmat::new(setting("SCALE", 20), 1);
    let pairs: Vec<_> = (0..rmat.len()).map(|at| rmat.pair(at)).collect();
    let mut times = vec![Vec::new(); sides.len()];
    for _ in 0..setting("ROUNDS", 5) {
        for ((_, side), times) in sides.iter().zip(&mut times) {
            times.push(side(&pairs));
            times.sort();
        }
    }
    let rate = |times: &[Duration]| pairs.len() as f64 / times[times.len() / 2].as_secs_f64() / 1e6;
    for ((name, _), own) in sides.iter().zip(&times) {
        let (rate, first) = (rate(own), rate(&times[0]));
        println!("{name:24} {rate:6.2} M pairs/s {:5.2}", rate / first);
    }
}

/// Resident memory while fresh names of a UUID's length pass through a window of 10,000 edges.
fn names() {
    let labels = Labels::new();
    let mut window: Window = Window::new(Graph::default(), Duration::from_secs(10_000)).unwrap();
    for second in 1..=10_000_000 {
        let [u, v] = [0, 1].map(|end| labels.intern(&format!("{:036x}", 2 * second + end)));
        let time = Time::from_secs(second);
        window.push(time, Update::insert_edge(u, v)).unwrap();
        if second % 1000 == 0 {
            window.flush().unwrap();
            labels.free_unused_if_due(window.graph()).unwrap();
        }
        if [500_000, 10_000_000].contains(&second) {
            let resident = memory_stats::memory_stats().unwrap().physical_mem as f64 / 1e6;
            println!("after {} names: {resident:.1} MB resident", 2 * second);
        }
    }
}

fn main() {
    let asked: Vec<_> = env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let is_asked = |section: &str| asked.is_empty() || asked.iter().any(|word| word == section);
    // First, while the process is fresh.
    if is_asked("names") {
        names();
    }
    if is_asked("counts") {
        let plain = |u, v| Update::insert_edge_with(u, v, 1_u32);
        let counted = |u, v| Update::merge_edge(u, v, Count(1));
        compare(&[
            ("u32 values", &|pairs| each(&Graph::default(), pairs, plain)),
            ("counts", &|pairs| each(&Graph::default(), pairs, counted)),
        ]);
    }
    if is_asked("window") {
        compare(&[("Churn", &churn), ("window", &window)]);
    }
    if is_asked("watch") {
        let degrees = || Interest::new().summary().top(10).degree(100);
        compare(&[
            ("unwatched", &|pairs| {
                each(&Graph::new(), pairs, Update::insert_edge)
            }),
            ("degrees watched", &|pairs| watched(pairs, degrees())),
            ("cores watched too", &|pairs| {
                watched(pairs, degrees().core(10))
            }),
        ]);
    }
}
