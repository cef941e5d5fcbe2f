//! The bulk load: R-MAT as an update log.

use std::fmt::Write as _;
use std::io::Write as _;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use shardgraph::Graph;
use shardgraph::generate::{Pairs, Rmat};
use shardgraph::io::{Labels, checkpoint};
use test_support::server::Server;

use crate::probe::TIME_LIMIT;

const ROUNDS: usize = 3;
/// About 4 MB of text.
const BATCH_LINES: u64 = 100_000;
/// Enough that one batch is received and parsed while others are committed.
const CLIENTS: usize = 4;

/// An update log, in batches and as a file.
pub(crate) struct Log {
    pub(crate) pairs: Rmat,
    /// Put before each number, to make a name of it.
    prefix: &'static str,
    batches: Vec<String>,
    file: tempfile::NamedTempFile,
}

impl Log {
    pub(crate) fn new(scale: u32, prefix: &'static str) -> Self {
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
    pub(crate) fn rate(&self, time: Duration) -> f64 {
        self.pairs.len() as f64 / time.as_secs_f64() / 1e6
    }

    /// Posts all batches, evenly spread over `spread`, and returns the time to the last receipt.
    pub(crate) fn post(&self, server: &Server, spread: Duration) -> Duration {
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
    pub(crate) fn race(&self) -> [Duration; 3] {
        let round = |_| {
            let start = Instant::now();
            let stats = test_support::command::run(&[
                "stats",
                "--json",
                self.file.path().to_str().unwrap(),
            ]);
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
    pub(crate) fn verify(&self, path: &str) {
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
