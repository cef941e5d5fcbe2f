//! Small requests, against Redis: one-edge posts, and vertex lookups during a bulk load.
//!
//! One client drives both. Redis gets `SADD u v`, which stores one half of the edge.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use shardgraph::generate::{Pairs, Rmat};
use test_support::server::Server;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::log::Log;
use crate::probe::{TIME_LIMIT, millis, print_latencies, probe, verdict};
use crate::redis::{self, Redis};

const ROUNDS: usize = 5;
const CONNECTIONS: usize = 16;
const REQUESTS: usize = 150_000;
/// Redis's bulk load: so many commands in each write, and so many in all.
const PIPELINE: usize = 10_000;
const REDIS_BULK: usize = 2_000_000;

/// Sends every request, each connection waiting for one answer at a time. Returns the rate.
fn drive(address: SocketAddr, requests: &Arc<[String]>, is_whole: fn(&[u8]) -> bool) -> f64 {
    let next = Arc::new(AtomicUsize::new(0));
    let converse = |requests: Arc<[String]>, next: Arc<AtomicUsize>| async move {
        let mut stream = tokio::net::TcpStream::connect(address).await.unwrap();
        stream.set_nodelay(true).unwrap();
        let mut answer = Vec::with_capacity(1024);
        while let Some(request) = requests.get(next.fetch_add(1, Relaxed)) {
            stream.write_all(request.as_bytes()).await.unwrap();
            answer.clear();
            while !is_whole(&answer) {
                assert_ne!(stream.read_buf(&mut answer).await.unwrap(), 0);
            }
            assert!(answer.starts_with(b":") || answer.starts_with(b"HTTP/1.1 200"));
        }
    };
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap();
    let start = Instant::now();
    runtime.block_on(async {
        let connections =
            (0..CONNECTIONS).map(|_| converse(Arc::clone(requests), Arc::clone(&next)));
        let all = tokio::task::JoinSet::from_iter(connections).join_all();
        tokio::time::timeout(TIME_LIMIT, all)
            .await
            .expect("an end in time");
    });
    requests.len() as f64 / start.elapsed().as_secs_f64()
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// With `is_durable`, both sync each write to a directory in `TMPDIR` before they answer.
pub(crate) fn posts(is_durable: bool) {
    let pairs: Vec<_> = Rmat::new(20, 1)
        .iter()
        .filter(|(u, v)| u != v)
        .take(if is_durable { REQUESTS / 3 } else { REQUESTS })
        .collect();
    let post = |&(u, v): &(u64, u64)| {
        let body = format!("+ {u} {v}");
        let length = body.len();
        format!(
            "POST /updates HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n{body}"
        )
    };
    let posts = pairs.iter().map(post).collect();
    let sadds = pairs
        .iter()
        .map(|&(u, v)| redis::command("SADD", &[u, v]))
        .collect();
    let edges = shardgraph::Graph::<(), ()>::from_iter(pairs).edge_count();

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let directory = tempfile::tempdir().unwrap();
        let directory = directory.path().to_str().filter(|_| is_durable);
        let server = Server::start(&Vec::from_iter(
            directory.into_iter().flat_map(|path| ["--data", path]),
        ));
        ours.push(drive(server.address, &posts, |answer| {
            answer.ends_with(b"}\n")
        }));
        assert_eq!(server.connect().get("/summary").json()["edges"], edges);
        drop(server);
        if let Some(redis) = Redis::start(directory) {
            theirs.push(drive(redis.address, &sadds, |answer| {
                answer.ends_with(b"\r\n")
            }));
        }
    }
    println!("\nrounds: {ours:.0?}; Redis {theirs:.0?}");
    let (ours, synced) = (median(ours), if is_durable { "synced " } else { "" });
    println!("{CONNECTIONS} connections: {ours:.0} {synced}one-edge posts a second");
    if theirs.is_empty() {
        return println!("redis-server is not installed, so there is no comparison");
    }
    let theirs = median(theirs);
    let (ratio, least) = (ours / theirs, if is_durable { 1.0 } else { 0.75 });
    println!(
        "Redis: {theirs:.0} SADDs; ratio {ratio:.2}, at least {least}: {}",
        verdict(ratio >= least)
    );
}

/// The latencies of `ask`, about one vertex of the log after another, while `load` runs.
fn during(log: &Log, load: impl FnOnce() + Send, mut ask: impl FnMut(u64)) -> Histogram<u64> {
    let (done, mut ends) = (AtomicBool::new(false), log.pairs.iter());
    thread::scope(|scope| {
        scope.spawn(|| {
            load();
            done.store(true, Relaxed);
        });
        probe(|| ask(ends.next().unwrap().0), || done.load(Relaxed))
    })
}

fn redis_lookups(log: &Log) -> Option<Histogram<u64>> {
    let redis = Redis::start(None)?;
    let connect = || {
        let stream = TcpStream::connect(redis.address).unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(TIME_LIMIT)).unwrap();
        let mut stream = BufReader::new(stream);
        move |commands: &str, answers: usize| {
            stream.get_mut().write_all(commands.as_bytes()).unwrap();
            let mut lines = (&mut stream).lines();
            assert!((0..answers).all(|_| lines.next().unwrap().unwrap().starts_with(':')));
        }
    };
    let sadds: Vec<_> = log
        .pairs
        .iter()
        .take(REDIS_BULK)
        .map(|(u, v)| redis::command("SADD", &[u, v]))
        .collect();
    let writes: Vec<_> = sadds
        .chunks(PIPELINE)
        .map(|part| (part.concat(), part.len()))
        .collect();
    let (mut loader, mut reader) = (connect(), connect());
    let load = move || {
        writes
            .iter()
            .for_each(|(commands, count)| loader(commands, *count))
    };
    Some(during(log, load, |v| {
        reader(&redis::command("SCARD", &[v]), 1)
    }))
}

pub(crate) fn lookups(log: &Log) {
    println!(
        "\n{:<22}{:>8}{:>8}{:>8}{:>10}",
        "a vertex, ms", "p50", "p99", "max", "samples"
    );
    let mut p99s = Vec::new();
    for _ in 0..ROUNDS {
        let server = Server::start(&[]);
        let (mut client, mut time) = (server.connect(), Duration::ZERO);
        let ask = |v| {
            assert!(matches!(
                client.get(&format!("/vertices/{v}?live=true")).status,
                200 | 404
            ))
        };
        let times = during(log, || time = log.post(&server, Duration::ZERO), ask);
        print_latencies(
            "shardgraph",
            &times,
            &format!("at {:.1} M lines/s", log.rate(time)),
        );
        p99s.push(millis(&times, 0.99));
        drop(server);
        if let Some(times) = redis_lookups(log) {
            print_latencies("Redis", &times, "");
        }
    }
    let p99 = median(p99s);
    println!("median p99 {p99:.2} ms, at most 5: {}", verdict(p99 <= 5.0));
}
