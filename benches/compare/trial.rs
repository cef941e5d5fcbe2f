//! One ingestion of one stream by one store, in a fresh process.

use std::process::Command;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use shardgraph::{Graph, Update};

use crate::heap;
use crate::report::{median, quiet_rounds};
use crate::stores::{Baseline, LockedPetgraph, Store, builder};
use crate::workload::{Pair, Workload, scramble};

/// The argument that makes this program run one trial and print its outcome.
pub(crate) const FLAG: &str = "--trial";

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) enum Contender {
    #[default]
    Shardgraph,
    /// With an `f32` on each edge.
    Weighted,
    Baseline,
    Petgraph,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Trial {
    pub(crate) contender: Contender,
    pub(crate) workload: Workload,
    /// Two if not given.
    pub(crate) producers: Option<usize>,
    pub(crate) shards: Option<usize>,
    pub(crate) batch_size: Option<usize>,
    /// Pins the process to so many cores.
    pub(crate) cores: Option<usize>,
    /// Holds a snapshot throughout, renewed after so many milliseconds.
    pub(crate) renew_snapshot: Option<u64>,
    /// Afterwards removes nine edges in ten, and measures the live heap.
    pub(crate) thin_out: bool,
    /// Afterwards removes nine vertices in ten, shrinks the graph, and measures the resident memory.
    pub(crate) shrink: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// Updates per second.
    pub(crate) rate: f64,
    pub(crate) edges: f64,
    /// Resident growth.
    pub(crate) bytes_per_edge: f64,
    /// Halves inserted or removed per second, if no update removes an edge by name.
    pub(crate) half_rate: f64,
    pub(crate) serial_share: f64,
    /// The share of the memory that is left after thinning out or shrinking.
    pub(crate) kept: f64,
}

/// The median outcome of each trial over rounds in which they take turns.
pub(crate) fn run_all<const N: usize>(rounds: u32, trials: [Trial; N]) -> [Outcome; N] {
    let rounds = quiet_rounds(rounds, || trials.map(Trial::spawn));
    std::array::from_fn(|index| {
        let of =
            |field: fn(&Outcome) -> f64| median(rounds.iter().map(|round| field(&round[index])));
        Outcome {
            rate: of(|outcome| outcome.rate),
            edges: of(|outcome| outcome.edges),
            bytes_per_edge: of(|outcome| outcome.bytes_per_edge),
            half_rate: of(|outcome| outcome.half_rate),
            serial_share: of(|outcome| outcome.serial_share),
            kept: of(|outcome| outcome.kept),
        }
    })
}

/// The child's side of [`Trial::spawn`].
pub(crate) fn serve(trial: &str) {
    let trial: Trial = serde_json::from_str(trial).expect("a trial in JSON");
    println!("{}", serde_json::to_string(&trial.run()).unwrap());
}

fn resident_bytes() -> f64 {
    memory_stats::memory_stats()
        .expect("the resident size can be read")
        .physical_mem as f64
}

impl Trial {
    fn spawn(self) -> Outcome {
        let program = std::env::current_exe().unwrap();
        let mut command = Command::new(&program);
        if let Some(cores) = self.cores {
            command = Command::new("taskset");
            command
                .args(["-c", &format!("0-{}", cores - 1)])
                .arg(program);
        }
        let output = command
            .args([FLAG, &serde_json::to_string(&self).unwrap()])
            .output();
        let output = output.expect("the trial starts; pinning it needs taskset");
        assert!(
            output.status.success(),
            "{self:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    fn run(self) -> Outcome {
        let pairs = self.workload.pairs();
        let mut builder = builder(self.shards);
        if let Some(batch_size) = self.batch_size {
            builder = builder.batch_size(batch_size);
        }
        if self.thin_out {
            heap::start_counting();
        }
        match self.contender {
            Contender::Shardgraph => self.measure_graph(&builder.build().unwrap(), &pairs),
            Contender::Weighted => {
                self.measure(&builder.values::<(), f32>().build().unwrap(), &pairs)
            }
            // Leaked, because dropping these takes seconds.
            Contender::Baseline => self.measure::<Baseline>(Box::leak(Box::default()), &pairs),
            Contender::Petgraph => {
                self.measure::<LockedPetgraph>(Box::leak(Box::default()), &pairs)
            }
        }
    }

    fn measure<S: Store>(self, store: &S, pairs: &[Pair]) -> Outcome {
        let (before, start) = (resident_bytes(), Instant::now());
        let updates = store.ingest(self.workload, pairs, self.producers.unwrap_or(2));
        let rate = updates as f64 / start.elapsed().as_secs_f64();
        let (growth, edges) = (resident_bytes() - before, store.edges() as f64);
        Outcome {
            rate,
            edges,
            bytes_per_edge: growth / edges,
            ..Outcome::default()
        }
    }

    fn measure_graph(self, graph: &Graph, pairs: &[Pair]) -> Outcome {
        let empty = resident_bytes();
        let mut outcome = thread::scope(|scope| {
            let (_running, stopped) = mpsc::channel::<()>();
            if let Some(period) = self.renew_snapshot.map(Duration::from_millis) {
                scope.spawn(move || {
                    let mut _held = graph.snapshot();
                    while stopped.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                        _held = graph.snapshot();
                    }
                });
            }
            self.measure(graph, pairs)
        });
        let counters = graph.counters();
        outcome.serial_share = counters.serial_time.div_duration_f64(counters.commit_time);
        // Counting the vertex removals among the applied updates overstates this by under 1%.
        let (inserted, updates) = (counters.applied as f64, pairs.len() as f64);
        outcome.half_rate = 2.0 * (2.0 * inserted - outcome.edges) * outcome.rate / updates;
        if self.thin_out {
            outcome.kept = thin_out(graph, pairs);
        }
        if self.shrink {
            let full = resident_bytes();
            let doomed: Vec<_> = graph
                .snapshot()
                .vertices()
                .filter(|v| !scramble(*v).is_multiple_of(10))
                .collect();
            graph
                .clone()
                .extend(doomed.into_iter().map(Update::remove_vertex));
            graph.shrink_to_fit().unwrap();
            outcome.kept = (resident_bytes() - empty) / (full - empty);
        }
        outcome
    }
}

/// The share of the live heap that is left after removing nine edges in ten, in stream order.
fn thin_out(graph: &Graph, pairs: &[Pair]) -> f64 {
    let before = heap::live_bytes();
    let doomed = pairs.iter().filter(|(u, v)| !(u ^ v).is_multiple_of(10));
    graph
        .clone()
        .extend(doomed.map(|&(u, v)| Update::remove_edge(u, v)));
    heap::live_bytes() / before
}
