//! The threads that answer requests.

use std::cell::Cell;
use std::time::Duration;
use std::{fs, io};

use tokio::runtime::{Builder, Runtime};

/// The shortest time slice that Linux grants.
const SHORT_SLICE: Duration = Duration::from_micros(100);
/// Longer than the kernel's own choice, so that a client on the same machine gets a core sooner too.
const LONG_SLICE: Duration = Duration::from_millis(4);

thread_local!(static HAS_PARKED: Cell<bool> = const { Cell::new(false) });

/// Its workers, which are the threads that park, ask for short slices. All others get long ones:
/// rayon's, those that the workers start for long work, and those that the caller starts later.
pub(super) fn start(workers: Option<usize>) -> io::Result<Runtime> {
    // Workers that outnumber the free cores only split the requests that one would take in a row.
    let workers = workers.unwrap_or_else(|| rayon::current_num_threads().div_ceil(2));
    let mut builder = Builder::new_multi_thread();
    if may_ask_for_slices() {
        ask_for_slices(LONG_SLICE);
        rayon::broadcast(|_| ask_for_slices(LONG_SLICE));
        builder.on_thread_start(|| ask_for_slices(LONG_SLICE));
        builder.on_thread_park(|| {
            if !HAS_PARKED.replace(true) {
                ask_for_slices(SHORT_SLICE);
            }
        });
    }
    builder
        .worker_threads(workers)
        .thread_name("shardgraph-http")
        .enable_all()
        .build()
}

/// Runs the loop that accepts connections on this thread, which then is as urgent as a worker.
pub(super) fn accept_on<T>(runtime: &Runtime, serving: impl Future<Output = T>) -> T {
    if may_ask_for_slices() {
        ask_for_slices(SHORT_SLICE);
    }
    runtime.block_on(serving)
}

/// A filter on system calls, such as systemd's `~@resources`, may kill a process that asks.
fn may_ask_for_slices() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().any(|line| line == "Seccomp:\t0")
}

/// From Linux 6.12, a thread that wakes may take the core from one with longer slices, and need not wait
/// for the next tick. Its share of the cores stays the same. Only latency depends on it, so a refusal
/// is ignored.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_slices(length: Duration) {
    const SIZE: usize = size_of::<libc::sched_attr>();
    const THIS_THREAD: libc::c_long = 0;
    const NO_FLAGS: libc::c_long = 0;
    // SAFETY: all zeros are a valid `sched_attr`, and the kernel touches at most its size.
    unsafe {
        let mut terms: libc::sched_attr = std::mem::zeroed();
        let is_read = libc::syscall(
            libc::SYS_sched_getattr,
            THIS_THREAD,
            &raw mut terms,
            SIZE,
            NO_FLAGS,
        ) == 0;
        if is_read && terms.sched_policy == libc::SCHED_OTHER as u32 {
            terms.sched_runtime = length.as_nanos() as u64;
            libc::syscall(
                libc::SYS_sched_setattr,
                THIS_THREAD,
                &raw const terms,
                NO_FLAGS,
            );
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_slices(_: Duration) {}
