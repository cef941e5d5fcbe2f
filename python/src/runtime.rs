//! Running without the GIL: Ctrl-C, panics, pools of threads, and `fork`.
//!
//! A forked child has none of its parent's threads. So it starts pools of its own, and refuses
//! the graphs that it inherited. If the parent was at work, locks that the whole process shares
//! may have been left taken, and the child refuses everything.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How often a waiting call looks for signals.
const PULSE: Duration = Duration::from_millis(30);

/// More idle pools than this are ended.
const POOLS_KEPT: usize = 4;

/// The calls that are at work without the GIL.
static BUSY: AtomicUsize = AtomicUsize::new(0);
/// The forks between the first process and this one.
static FORKS: AtomicUsize = AtomicUsize::new(0);
static FORKED_AT_WORK: AtomicBool = AtomicBool::new(false);
/// Each call has a pool to itself, so that a short one never waits behind a long one. Locked only
/// under the GIL or while busy, and so never in a child that may use it.
static IDLE_POOLS: Mutex<Vec<Arc<ThreadPool>>> = Mutex::new(Vec::new());

/// Called in the child of a fork.
#[pyfunction]
pub(crate) fn after_fork() {
    FORKS.fetch_add(1, SeqCst);
    if is_busy() {
        FORKED_AT_WORK.store(true, SeqCst);
    } else {
        lock(&IDLE_POOLS).drain(..).for_each(std::mem::forget);
    }
}

pub(crate) fn is_busy() -> bool {
    BUSY.load(SeqCst) > 0
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Counts as work for as long as it lives. It is made under the GIL.
pub(crate) struct Busy(());

impl Busy {
    pub(crate) fn new(_: Python<'_>) -> Self {
        BUSY.fetch_add(1, SeqCst);
        Self(())
    }

    /// For work on rayon's global pool, which no child of this process can then use.
    pub(crate) fn with_global_pool(py: Python<'_>) -> PyResult<Self> {
        static STARTED_AFTER_FORKS: OnceLock<usize> = OnceLock::new();
        let forks = FORKS.load(SeqCst);
        if *STARTED_AFTER_FORKS.get_or_init(|| forks) != forks {
            return Err(PyRuntimeError::new_err(
                "a directory cannot be opened after a fork of a process that has opened one",
            ));
        }
        Ok(Self::new(py))
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        BUSY.fetch_sub(1, SeqCst);
    }
}

/// Something that owns threads. A forked child can neither use it nor drop it.
pub(crate) struct Threaded<T> {
    value: Option<T>,
    forks: usize,
}

impl<T> Threaded<T> {
    pub(crate) fn new(value: T) -> Self {
        Self {
            value: Some(value),
            forks: FORKS.load(SeqCst),
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> PyResult<&T> {
        let value = self.value.as_ref();
        value.filter(|_| self.forks == FORKS.load(SeqCst)).ok_or_else(|| {
            PyRuntimeError::new_err(
                "a graph cannot be used after a fork: take a snapshot before it, or make a new graph",
            )
        })
    }
}

impl<T> Drop for Threaded<T> {
    fn drop(&mut self) {
        if self.forks != FORKS.load(SeqCst) {
            std::mem::forget(self.value.take());
        }
    }
}

/// Runs `work` here and now. A panic becomes an ordinary exception.
#[inline]
pub(crate) fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    if FORKED_AT_WORK.load(SeqCst) {
        return Err(PyRuntimeError::new_err(
            "this process was forked while shardgraph was at work, and cannot use it: start \
             processes with the method 'spawn' or 'forkserver'",
        ));
    }
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(failure(&*panic)))
}

#[cold]
fn failure(panic: &(dyn Any + Send)) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied());
    PyRuntimeError::new_err(format!("shardgraph failed: {}", text.unwrap_or("no cause")))
}

/// Runs brief `work` on this thread, without the GIL. It must not use rayon.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    let _busy = Busy::new(py);
    py.detach(|| guarded(work))
}

/// Tells work that its caller was interrupted.
#[derive(Default)]
pub(crate) struct Stop(AtomicBool);

impl Stop {
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(SeqCst)
    }

    pub(crate) fn check(&self) -> PyResult<()> {
        if self.is_set() {
            return Err(PyKeyboardInterrupt::new_err(()));
        }
        Ok(())
    }
}

/// Runs `work` without the GIL, and waits for it even after Ctrl-C, so it must often check whether
/// to stop. Unless it `is_long`, it is not worth a thread. It must not use rayon.
pub(crate) fn stoppable<T: Send>(
    py: Python<'_>,
    is_long: bool,
    work: impl FnOnce(&Stop) -> PyResult<T> + Send,
) -> PyResult<T> {
    let stop = &Stop::default();
    detached(py, || {
        if !is_long {
            return work(stop);
        }
        thread::scope(|scope| {
            let (answer, answered) = sync_channel(1);
            let run = move || drop(answer.send(guarded(|| work(stop))));
            thread::Builder::new().spawn_scoped(scope, run)?;
            wait(&answered, stop)
        })
    })
}

/// Runs `work` on a pool. Ctrl-C returns at once, and leaves the work to stop or end by itself.
pub(crate) fn on_pool<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Stop) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (pool, busy) = (guarded(idle_pool)?, Busy::new(py));
    let stop = Arc::new(Stop::default());
    let (answer, answered) = sync_channel(1);
    let (told, used) = (Arc::clone(&stop), Arc::clone(&pool));
    pool.spawn(move || {
        let outcome = guarded(|| work(&told));
        let mut idle = lock(&IDLE_POOLS);
        if idle.len() < POOLS_KEPT {
            idle.push(used);
        }
        drop((idle, busy));
        drop(answer.send(outcome));
    });
    py.detach(move || wait(&answered, &stop))
}

fn idle_pool() -> PyResult<Arc<ThreadPool>> {
    if let Some(pool) = lock(&IDLE_POOLS).pop() {
        return Ok(pool);
    }
    let builder = ThreadPoolBuilder::new().thread_name(|_| "shardgraph-algo".into());
    (builder.build().map(Arc::new)).map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

fn wait<T>(answered: &Receiver<PyResult<T>>, stop: &Stop) -> PyResult<T> {
    loop {
        match answered.recv_timeout(PULSE) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                .inspect_err(|_| stop.0.store(true, SeqCst))?,
            Err(RecvTimeoutError::Disconnected) => return Err(failure(&"no answer came")),
        }
    }
}
