//! A server process and a client for it. The load benchmark includes this module too.

// The tests and the benchmark each use their own part.
#![allow(dead_code, unused_imports)]

mod client;
mod process;

use std::time::{Duration, Instant};

pub(crate) use client::{Client, Reply};
pub(crate) use process::Server;

/// Far more than anything takes: it only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

#[track_caller]
pub(crate) fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}
