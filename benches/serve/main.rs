//! A bounded load run against `shardgraph serve`, on loopback.
//!
//! `cargo bench --bench serve [-- [SCALE] [PART…]]`, on R-MAT of scale 19 by default:
//!
//! - `bulk`: the rate of ingestion against that of `stats` on the same text, and the latency of
//!   `/summary` under load against its idle latency. It fails if an acknowledged update is missing.
//! - `posts`, `synced` and `lookups`: small requests, against Redis if `redis-server` is installed.
//!
//! The clients run on the server's machine, and take their share of its cores.

mod log;
mod probe;
mod redis;
mod small;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use shardgraph::generate::Pairs;
use test_support::server::Server;

use log::Log;
use probe::{TIME_LIMIT, millis, print_latencies, probe, verdict};

const DEFAULT_SCALE: u32 = 19;
const ROUNDS: usize = 3;
const IDLE_TIME: Duration = Duration::from_secs(2);

fn probe_summary(server: &Server, done: impl Fn() -> bool) -> Histogram<u64> {
    let mut client = server.connect();
    probe(|| assert_eq!(client.get("/summary").status, 200), done)
}

/// Ingests over `spread` while `/order` runs in a loop. Returns the latencies of `/summary`, the
/// time that ingestion took, and the orders that were answered.
fn mixed_load(server: &Server, log: &Log, spread: Duration) -> (Histogram<u64>, Duration, usize) {
    let (start, done) = (Instant::now(), AtomicBool::new(false));
    thread::scope(|scope| {
        let times = scope.spawn(|| probe_summary(server, || done.load(Relaxed)));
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

fn latency(log: &Log, full_time: Duration) {
    println!(
        "\n{:<22}{:>8}{:>8}{:>8}{:>10}",
        "/summary, ms", "p50", "p99", "max", "samples"
    );
    let (server, start) = (Server::start(&[]), Instant::now());
    let idle = probe_summary(&server, || start.elapsed() > IDLE_TIME);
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

fn bulk_loads(scale: u32) {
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

fn main() {
    let scale = std::env::args().find_map(|argument| argument.parse().ok());
    let scale: u32 = scale.unwrap_or(DEFAULT_SCALE);
    let is_named = |part: &str| std::env::args().any(|argument| argument == part);
    let all = !["bulk", "posts", "synced", "lookups"]
        .into_iter()
        .any(is_named);
    if all || is_named("bulk") {
        bulk_loads(scale);
    }
    if all || is_named("posts") {
        small::posts(false);
    }
    if all || is_named("synced") {
        small::posts(true);
    }
    if all || is_named("lookups") {
        small::lookups(&Log::new(scale, ""));
    }
}
