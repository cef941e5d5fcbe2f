//! Runs a scenario on a small graph under every schedule, and checks what came of them.

use std::cell::Cell;
use std::fmt::Debug;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, Once};
use std::{panic, process};

use crate::ingest::{Engine, Settings};
use crate::shard::Partition;
use crate::{Graph, Value, VertexId};

const SHARDS: usize = 2;

/// Fixed, because loom needs every run to repeat exactly.
const SEED: u64 = 1;

/// Far above the synchronising steps of any scenario, so that only a livelock reaches it.
const MAX_STEPS: usize = 10_000;

/// The `nth` vertex id that belongs to one of the two shards.
pub fn vertex(shard: usize, nth: usize) -> VertexId {
    let partition = Partition::new(SHARDS, SEED);
    let mut ids = (1..).filter(|&id| partition.shard_of(id) == shard);
    ids.nth(nth).expect("the ids do not run out")
}

/// The graph's settings and the stand-ins' behaviour in one scenario.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// How often a schedule may interrupt a thread that could go on. `LOOM_MAX_PREEMPTIONS`
    /// overrides it.
    pub preemptions: usize,
    /// The batches that may wait.
    pub queue_capacity: usize,
    /// Whether the two shards' tasks run on two threads, or one after the other.
    pub parallel: bool,
    /// Whether `try_lock` fails, as it may at any time in a program with one more reader.
    pub try_lock_fails: bool,
    /// Whether a timed wait on an empty channel ends at once, or never.
    pub times_out: bool,
}

thread_local! {
    /// loom runs all threads of a model on the thread of its test, so they share this.
    static CURRENT: Cell<Model> = const { Cell::new(Model::DEFAULT) };
}

impl Model {
    /// What scenarios depart from.
    pub const DEFAULT: Self = Self {
        preemptions: 3,
        queue_capacity: 2,
        parallel: false,
        try_lock_fails: false,
        times_out: false,
    };

    pub(crate) fn current() -> Self {
        CURRENT.get()
    }

    /// Runs `scenario` on a new graph under each schedule. Every run must return one of `outcomes`,
    /// and each of those must occur: a race that loom cannot see would give only one.
    pub fn check<V, T>(
        self,
        outcomes: &[T],
        scenario: impl Fn(&Graph<V>) -> T + Send + Sync + 'static,
    ) where
        V: Value + Default,
        T: Clone + Debug + PartialEq + Send + Sync + 'static,
    {
        exit_on_panic();
        CURRENT.set(self);
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound.get_or_insert(self.preemptions);
        builder.max_branches = MAX_STEPS;

        let runs = Arc::new(Mutex::new(vec![0_u64; outcomes.len()]));
        let (allowed, counts) = (outcomes.to_vec(), Arc::clone(&runs));
        builder.check(move || {
            let outcome = scenario(&self.graph());
            let Some(index) = allowed.iter().position(|allowed| *allowed == outcome) else {
                panic!("{outcome:?} is none of {allowed:?}");
            };
            counts.lock().unwrap()[index] += 1;
        });
        let runs = runs.lock().unwrap();
        println!("{} schedules: {runs:?}", runs.iter().sum::<u64>());
        for (outcome, &count) in outcomes.iter().zip(&*runs) {
            assert!(count > 0, "no schedule gave {outcome:?}");
        }
    }

    fn graph<V: Value + Default>(self) -> Graph<V> {
        let settings = Settings {
            shards: SHARDS,
            threads: if self.parallel { SHARDS } else { 1 },
            batch_size: 8,
            queue_capacity: self.queue_capacity,
            vertex_limit: usize::MAX,
            seed: SEED,
        };
        let engine = Engine::start(&settings, V::default).expect("loom starts threads");
        Graph {
            engine: Arc::new(engine),
        }
    }
}

/// Ends the process at the first panic, which is how loom reports a deadlock too. Left to unwind,
/// it could be contained by the store, or abort in a `Drop` with its message still captured.
/// Scenarios that need a panic use `resume_unwind`, which skips this hook.
fn exit_on_panic() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        panic::set_hook(Box::new(|panic| {
            let test = std::thread::current();
            let name = test.name().unwrap_or("a scenario");
            let _ = writeln!(io::stderr(), "\nmodel failed: {name} {panic}");
            process::exit(101);
        }));
    });
}
