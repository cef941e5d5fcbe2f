//! A bounded load run against `shardgraph serve`, on loopback.
//!
//! `cargo bench --bench serve [-- SCALE]` posts R-MAT (scale 19 by default) as an update log, and
//! prints the rate of ingestion against that of `stats` on the same text, and the latency of
//! `/summary` under load against its idle latency. It fails if an acknowledged update is missing.
//! The clients run on the server's machine, and take their share of its cores.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/serve/harness/mod.rs"]
mod harness;

use std::fmt::Write as _;
use std::io::Write as _;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use rayon::prelude::*;
use shardgraph::Graph;
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::io::{Labels, checkpoint};

use harness::Server;

const DEFAULT_SCALE: u32 = 19;
const ROUNDS: usize = 3;
/// About 4 MB of text.
const BATCH_LINES: u64 = 100_000;
/// Enough that one batch is received and parsed while others are committed.
const CLIENTS: usize = 4;
const PROBE_PAUSE: Duration = Duration::from_millis(1);
const IDLE_TIME: Duration = Duration::from_secs(2);
/// No loop of requests runs for longer.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// An update log, in batches and as a file.
struct Log {
    pairs: Rmat,
    /// Put before each number, to make a name of it.
    prefix: &'static str,
    batches: Vec<String>,
    file: tempfile::NamedTempFile,
}

impl Log {
    fn new(scale: u32, prefix: &'static str) -> Self {
        let pairs = Rmat::new(scale, 1);
        let batch = |batch: u64| {
            let mut text = String::new();
            for i in batch * BATCH_LINES..pairs.len().min((batch + 1) * BATCH_LINES) {
                let (u, v) = pairs.pair(i);
                writeln!(text, "+ {prefix}{u} {prefix}{v}").unwrap();
            }
            text
        };
        let batches = (0..pairs.len().div_ceil(BATCH_LINES)).into_par_iter();
        let batches: Vec<_> = batches.map(batch).collect();
        let mut file = tempfile::NamedTempFile::new().unwrap();
        for batch in &batches {
            file.write_all(batch.as_bytes()).unwrap();
        }
        // Or the kernel would write it out in the middle of a timing.
        file.as_file().sync_all().unwrap();
        Self {
            pairs,
            prefix,
            batches,
            file,
        }
    }

    /// Millions of lines a second.
    fn rate(&self, time: Duration) -> f64 {
        self.pairs.len() as f64 / time.as_secs_f64() / 1e6
    }

    /// Posts all batches, evenly spread over `spread`, and returns the time to the last receipt.
    fn post(&self, server: &Server, spread: Duration) -> Duration {
        let (start, next) = (Instant::now(), AtomicUsize::new(0));
        let post = || {
            let mut client = server.connect();
            while let i = next.fetch_add(1, Relaxed)
                && let Some(batch) = self.batches.get(i)
            {
                let due = spread.mul_f64(i as f64 / self.batches.len() as f64);
                thread::sleep(due.saturating_sub(start.elapsed()));
                assert!(start.elapsed() < TIME_LIMIT, "ingestion takes too long");
                assert_eq!(client.post(batch).json()["refused"], 0);
            }
        };
        thread::scope(|scope| (0..CLIENTS).for_each(|_| drop(scope.spawn(post))));
        start.elapsed()
    }

    /// The times of `stats`, of its loading alone, and of the server: medians of alternating rounds.
    fn race(&self) -> [Duration; 3] {
        let round = |_| {
            let start = Instant::now();
            let stats =
                common::command::run(&["stats", "--json", self.file.path().to_str().unwrap()]);
            let whole = start.elapsed();
            let (_, loading) = stats
                .stderr
                .split_once(" edges in ")
                .expect("the time of the load");
            let loading = loading.split(' ').next().unwrap().parse().unwrap();

            let server = Server::start(&[]);
            let served = self.post(&server, Duration::ZERO);
            let summary = server.connect().get("/summary").json();
            for field in ["vertices", "edges", "max_degree"] {
                assert_eq!(summary[field], stats.json()[field], "{field}");
            }
            [whole, Duration::from_secs_f64(loading), served]
        };
        let mut rounds: Vec<_> = (0..ROUNDS).map(round).collect();
        [0, 1, 2].map(|column| {
            rounds.sort_by_key(|round| round[column]);
            rounds[ROUNDS / 2][column]
        })
    }

    /// Looks every line up in the checkpoint that a server has left.
    fn verify(&self, path: &str) {
        assert_eq!(self.prefix, "", "the pairs must be their own ids");
        let graph = Graph::new();
        checkpoint::load(path, &graph, &Labels::new()).unwrap();
        let snapshot = graph.snapshot();
        let missing = (0..self.pairs.len()).into_par_iter().filter(|&i| {
            let (u, v) = self.pairs.pair(i);
            !(snapshot.has_edge(u, v) || (u == v && snapshot.contains_vertex(v)))
        });
        assert_eq!(missing.count(), 0, "acknowledged updates are missing");
    }
}

/// Microseconds for `/summary`, asked again and again until `done`.
///
/// A slow answer also holds back the requests that would have followed it, so those are recorded
/// too, as if they had been sent on time.
fn probe(server: &Server, done: impl Fn() -> bool) -> Histogram<u64> {
    let (mut client, mut times) = (server.connect(), Histogram::new(3).unwrap());
    let first = Instant::now();
    while !done() && first.elapsed() < TIME_LIMIT {
        let start = Instant::now();
        assert_eq!(client.get("/summary").status, 200);
        let micros = |time: Duration| time.as_micros() as u64;
        times
            .record_correct(micros(start.elapsed()), micros(PROBE_PAUSE))
            .unwrap();
        thread::sleep(PROBE_PAUSE);
    }
    times
}

/// Ingests over `spread` while `/order` runs in a loop. Returns the latencies of `/summary`, the
/// time that ingestion took, and the orders that were answered.
fn mixed_load(server: &Server, log: &Log, spread: Duration) -> (Histogram<u64>, Duration, usize) {
    let (start, done) = (Instant::now(), AtomicBool::new(false));
    thread::scope(|scope| {
        let times = scope.spawn(|| probe(server, || done.load(Relaxed)));
        let orders = scope.spawn(|| {
            let (mut client, mut orders) = (server.connect(), 0);
            while !done.load(Relaxed) && start.elapsed() < TIME_LIMIT {
                assert_eq!(client.get("/order").status, 200);
                orders += 1;
            }
            orders
        });
        let time = log.post(server, spread);
        done.store(true, Relaxed);
        (times.join().unwrap(), time, orders.join().unwrap())
    })
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

/// Prints a row of the first table, and returns the server's time.
fn bulk(name: &str, log: &Log) -> Duration {
    let times = log.race();
    let [stats, loading, served] = times.map(|time| log.rate(time));
    let (ratio, strict) = (served / stats, served / loading);
    println!(
        "{name:<22}{stats:>8.2}{loading:>10.2}{served:>8.2}{ratio:>12.2}{strict:>14.2}  {}",
        verdict(ratio >= 0.5)
    );
    times[2]
}

fn millis(times: &Histogram<u64>, quantile: f64) -> f64 {
    times.value_at_quantile(quantile) as f64 / 1e3
}

fn print_latencies(name: &str, times: &Histogram<u64>, load: &str) {
    let [p50, p99, max] = [0.5, 0.99, 1.0].map(|quantile| millis(times, quantile));
    println!(
        "{name:<22}{p50:>8.2}{p99:>8.2}{max:>8.2}{:>10}  {load}",
        times.len()
    );
}

fn latency(log: &Log, full_time: Duration) {
    println!(
        "\n{:<22}{:>8}{:>8}{:>8}{:>10}",
        "/summary, ms", "p50", "p99", "max", "samples"
    );
    let (server, start) = (Server::start(&[]), Instant::now());
    let idle = probe(&server, || start.elapsed() > IDLE_TIME);
    server.stop();
    print_latencies("idle", &idle, "");

    let mut worst = 0f64;
    for _ in 0..ROUNDS {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("graph.sg");
        let path = path.to_str().unwrap();
        let server = Server::start(&["--checkpoint", path, "--checkpoint-every", "3600"]);
        let (loaded, time, orders) = mixed_load(&server, log, 2 * full_time);
        server.stop();
        log.verify(path);
        let share = full_time.div_duration_f64(time);
        let load = format!("at {share:.2} of the full rate, with {orders} orders");
        print_latencies("under load", &loaded, &load);
        worst = worst.max(millis(&loaded, 0.99));
    }
    let allowed = (10.0 * millis(&idle, 0.99)).max(10.0);
    println!(
        "p99 of at most {allowed:.1} ms in every round: {}",
        verdict(worst <= allowed)
    );
    println!(
        "all {} acknowledged updates are there in every round: met",
        log.pairs.len()
    );
}

fn main() {
    let scale = std::env::args().find_map(|argument| argument.parse().ok());
    let scale: u32 = scale.unwrap_or(DEFAULT_SCALE);
    println!(
        "{:<22}{:>8}{:>10}{:>8}{:>12}{:>14}  at least 0.5 of stats",
        "M lines/s", "stats", "its load", "HTTP", "over stats", "over its load"
    );
    let smaller = scale.saturating_sub(2);
    bulk(&format!("R-MAT {smaller}, names"), &Log::new(smaller, "v"));
    let log = Log::new(scale, "");
    let full_time = bulk(&format!("R-MAT {scale}, numbers"), &log);
    latency(&log, full_time);
}
