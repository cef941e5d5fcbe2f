//! Waiting for what another thread brings about.

use std::thread;
use std::time::{Duration, Instant};

/// Turns a hang into a failure. Long enough for valgrind on a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Asks every millisecond until it holds.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(1));
    }
}
