//! `shardgraph stress`, run briefly. Its checker's own tests lie beside it.

use serde_json::Value;
use test_support::command::{Outcome, run};

fn stress(options: &str) -> Outcome {
    run(&Vec::from_iter(
        ["stress"].into_iter().chain(options.split(' ')),
    ))
}

fn passes(options: &str) -> Value {
    let report = stress(&format!("--json --seconds 0.4 --seed 1 {options}")).json();
    assert_eq!(report["violations"], 0, "{report}");
    assert!(report["updates"].is_u64() && report["updates_per_second"].is_number());
    report
}

#[test]
fn every_workload_passes_its_checks() {
    for workload in ["rmat", "uniform", "hub", "window", "strided"] {
        let report = passes(&format!(
            "--workload {workload} --scale 8 --batch 600 --producers 3 --readers 2 --snapshot-every 5"
        ));
        assert_eq!(report["workload"], workload);
        assert!(report["checks"].as_u64().unwrap() > 10, "{report}");
        for kind in ["commit", "read", "snapshot"] {
            let quantiles = ["p50_ns", "p99_ns", "p999_ns"]
                .map(|name| report["latency"][kind][name].as_u64().unwrap());
            assert!(quantiles.is_sorted(), "{report}");
        }
    }
}

#[test]
fn extreme_settings_pass() {
    passes("--shards 1 --threads 1 --batch 1 --scale 1 --singles 1000000 --snapshot-every 0");
    passes(
        "--shards 61 --threads 3 --batch 40 --scale 4 --producers 8 --mix insert=2,arc=2,remove-vertex=1",
    );
}

#[test]
fn small_writes_pass_beside_live_reads() {
    passes("--producers 8 --batch 16 --scale 5 --readers 2");
    let report = passes("--callers 4 --singles 1000000 --batch 16 --scale 5 --snapshot-every 5");
    assert!(
        report["latency"]["single"]["count"].as_u64().unwrap() >= 12,
        "{report}"
    );
}

#[test]
fn a_window_keeps_the_graph_bounded() {
    let report = passes("--workload window --scale 4 --batch 2000 --readers 0 --singles 0");
    // 16 vertices in the window and 16 shared; each producer has one half expired, and a trail of 2.
    assert!(
        report["vertices"].as_u64().unwrap() <= 2 * 16 + 2 * 3,
        "{report}"
    );
    assert!(report["latency"]["read"].is_null() && report["latency"]["single"].is_null());
}

#[test]
fn checks_can_be_turned_off() {
    assert_eq!(passes("--no-check --scale 8")["checks"], 0);
}

#[test]
fn a_sweep_doubles_the_threads() {
    let report = passes("--sweep --threads 3 --scale 8 --batch 100");
    let threads: Vec<_> = report["sweep"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| &run["threads"])
        .collect();
    assert_eq!(threads, [1, 2, 3]);
    let table = stress("--sweep --threads 2 --scale 8 --seconds 0.1");
    assert_eq!(table.success().lines().count(), 3);
}

#[test]
fn the_table_has_the_seed_and_the_latencies() {
    let outcome = stress("--seconds 0.1 --scale 8 --seed 77 --quiet");
    for part in [
        "seed 77",
        "updates/s",
        "0 violations",
        "p99.9",
        "commit",
        "snapshot",
    ] {
        assert!(outcome.success().contains(part), "{}", outcome.stdout);
    }
    assert_eq!(outcome.stderr, "");
}

#[test]
fn bad_options_are_usage_errors() {
    for (options, complaint) in [
        ("--seconds 0", "from 0.001"),
        ("--seconds NaN", "from 0.001"),
        ("--producers 0", "--producers"),
        ("--scale 99", "--scale"),
        ("--shards 5000", "shards"),
        ("--mix insert", "KIND=WEIGHT"),
        ("--mix add=1", "none of insert, remove"),
        ("--mix insert=0.5", "whole number"),
        ("--mix arc=1,arc=2", "twice"),
        ("--mix insert=0", "every weight is zero"),
    ] {
        assert!(stress(options).failure(2).contains(complaint), "{options}");
    }
}
