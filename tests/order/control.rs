//! Progress, cancellation and the memory limit.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use shardgraph::order::{Method, Options, OrderError, elimination_order};
use test_support::graphs::Sample;
use test_support::orders::{METHODS, analyse};

use crate::methods::pool;

/// Enough work for every method to report several times, with little enough fill to be quick.
fn long_job() -> shardgraph::Snapshot {
    Sample::path(60_000)
        .with(&Sample::grid(12), 0)
        .blown_up(2)
        .snapshot()
}

#[test]
fn progress_rises_to_one_and_a_run_can_be_cancelled_part_way() {
    let snapshot = long_job();
    let pool = pool(1);
    for method in METHODS {
        let reports = Mutex::new(Vec::new());
        let record = |done: f64| reports.lock().unwrap().push(done);
        let options = Options::new().effort(1).progress(&record);
        pool.install(|| elimination_order(&snapshot, method, &options))
            .unwrap();
        let all = std::mem::take(&mut *reports.lock().unwrap());
        assert!(
            all.is_sorted() && all[0] >= 0.0 && all.last() == Some(&1.0),
            "{method}: {all:?}"
        );

        let stop = AtomicBool::new(false);
        let stop_part_way = |done: f64| {
            record(done);
            stop.fetch_or(done > 0.25, Relaxed);
        };
        let is_stopped = || stop.load(Relaxed);
        let options = options.until(&is_stopped).progress(&stop_part_way);
        let outcome = pool.install(|| elimination_order(&snapshot, method, &options));
        assert_eq!(outcome.err(), Some(OrderError::Cancelled), "{method}");
        assert!(
            reports.lock().unwrap().iter().all(|&done| done < 1.0),
            "{method}"
        );
    }
}

#[test]
fn a_stop_that_is_due_already_cancels_the_smallest_run() {
    let snapshot = Sample::default().snapshot();
    for method in METHODS {
        let outcome = elimination_order(&snapshot, method, &Options::new().until(&|| true));
        assert_eq!(outcome, Err(OrderError::Cancelled));
    }
}

#[test]
fn min_fill_refuses_what_would_not_fit_and_names_amd() {
    let snapshot = Sample::random(600, 3000, 1).snapshot();
    let tight = Options::new().effort(1).memory_limit(10_000);
    let error = elimination_order(&snapshot, Method::MinFill, &tight).unwrap_err();
    assert!(
        matches!(
            error,
            OrderError::OutOfMemory {
                instead: Method::Amd,
                needed: 10_001..,
                limit: 10_000,
                ..
            }
        ),
        "{error:?}"
    );
    let message = error.to_string();
    assert!(message.starts_with("min-fill would run out of memory") && message.contains("use amd"));

    // The portfolio goes on without that member.
    let fill = |method| analyse(&snapshot, method, &tight).fill();
    assert!(fill(Method::Best) <= fill(Method::Amd));
}
