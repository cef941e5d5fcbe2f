//! Runs a scenario on a small graph under every schedule, and checks what came of them.

use std::cell::Cell;
use std::fmt::Debug;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, Once};
use std::{panic, process};

use crate::ingest::{Engine, Settings, ThreadPool};
use crate::shard::{Partition, Policy};
use crate::sync::{building, reset_shard_words};
use crate::{Graph, Value, VertexId};

/// Fixed, because loom needs every run to repeat exactly.
const SEED: u64 = 1;

/// Far above the synchronising steps of any scenario, so that only a livelock reaches it.
const MAX_STEPS: usize = 10_000;

/// The `nth` vertex id that belongs to one of the shards.
pub fn vertex(shard: usize, nth: usize) -> VertexId {
    let partition = Partition::new(Model::current().shards, SEED);
    let mut ids = (1..).filter(|&id| partition.owner(partition.hash(id)).get() == shard);
    ids.nth(nth).expect("the ids do not run out")
}

/// The graph's settings and the stand-ins' behaviour in one scenario.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// How often a schedule may interrupt a thread that could go on. `LOOM_MAX_PREEMPTIONS`
    /// overrides it.
    pub preemptions: usize,
    /// Two, unless more sharers than that must each have their own.
    pub shards: usize,
    /// The batches that may wait.
    pub queue_capacity: usize,
    /// Whether a queued epoch goes through the passes on two threads, or is applied serially.
    pub parallel: bool,
    /// Whether `try_lock` fails, as it may at any time in a program with one more reader.
    pub try_lock_fails: bool,
    /// Whether a batch may be committed on its caller's thread, or always goes through the queue.
    pub direct: bool,
    /// Whether fences stand in for the words of shard memory, which loom does not see. A scenario
    /// needs that if a glimpse of several words races with a write.
    pub shard_words: bool,
    /// Whether a load may return an older value. Each such load multiplies the runs, so a scenario about
    /// the order of updates, with many that decide nothing, does without.
    pub stale_loads: bool,
    /// Whether the pool has its thread for chores, which is one of the few that loom allows.
    pub chores: bool,
}

thread_local! {
    /// loom runs all threads of a model on the thread of its test, so they share this.
    static CURRENT: Cell<Model> = const { Cell::new(Model::DEFAULT) };
}

impl Model {
    /// What scenarios depart from.
    pub const DEFAULT: Self = Self {
        preemptions: 2,
        shards: 2,
        queue_capacity: 2,
        parallel: false,
        try_lock_fails: false,
        direct: false,
        shard_words: false,
        stale_loads: true,
        chores: false,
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
        self.explore(outcomes, move || scenario(&self.graph()));
    }

    /// Runs `run` as [`check`](Self::check) does, without a graph.
    pub fn explore<T>(self, outcomes: &[T], run: impl Fn() -> T + Send + Sync + 'static)
    where
        T: Clone + Debug + PartialEq + Send + Sync + 'static,
    {
        exit_on_panic();
        CURRENT.set(self);
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound.get_or_insert(self.preemptions);
        builder.max_branches = MAX_STEPS;

        let runs = Arc::new(Mutex::new(vec![0_u64; outcomes.len()]));
        let (allowed, counts) = (outcomes.to_vec(), Arc::clone(&runs));
        let run = Arc::new(run);
        builder.check(move || {
            reset_shard_words(self.shard_words);
            // The stack of loom's first thread is fixed, and too small for a page.
            let run = Arc::clone(&run);
            let outcome = crate::thread(move || run()).join().unwrap();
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
        let workers = if self.parallel { self.shards } else { 1 };
        self.graph_on(ThreadPool::start(1, workers, self.chores).expect("loom starts threads"))
    }

    /// Runs `scenario` as [`check`](Self::check) does, on two graphs that share one committer.
    pub fn check_tenants<T>(
        self,
        outcomes: &[T],
        scenario: impl Fn([Graph; 2]) -> T + Send + Sync + 'static,
    ) where
        T: Clone + Debug + PartialEq + Send + Sync + 'static,
    {
        self.explore(outcomes, move || {
            let pool = ThreadPool::start(1, 1, self.chores).expect("loom starts threads");
            scenario([pool.clone(), pool].map(|pool| self.graph_on(pool)))
        });
    }

    fn graph_on<V: Value + Default>(self, pool: ThreadPool) -> Graph<V> {
        let settings = Settings {
            shards: self.shards,
            direct_below: if self.direct { usize::MAX } else { 0 },
            serial_below: if self.parallel { 0 } else { usize::MAX },
            reader_stripes: 1,
            shortcuts: Policy::Always,
            batch_size: 8,
            queue_capacity: self.queue_capacity,
            vertex_limit: usize::MAX,
            seed: SEED,
        };
        let engine = building(|| Engine::start(&settings, pool, V::default));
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
