//! `shardgraph communities` and `shardgraph replay`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use serde_json::{Value, json};
use shardgraph::io::Record;
use shardgraph::{Graph, VertexId, order};
use test_support::command::{Outcome, run, run_with};
use test_support::data::{expected, records_of};

/// Two triangles joined through `e`, and a leaf.
const BRIDGE: &str = "a b\nb c\nb d\nc d\nd e\ne f\nf g\nf h\ng h\n";
const WEIGHTS: &str = "a 80\nb 20\nc 30\nd 40\ne 10\nf 50.5\ng 60\nh 70\n";

fn communities(weights: Option<&str>, flags: &[&str]) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut args = [&["communities", "-"], flags].concat();
    if let Some(weights) = weights {
        std::fs::write(&file, weights).unwrap();
        args.extend(["--weights", file.path().to_str().unwrap()]);
    }
    run_with(&args, BRIDGE)
}

/// Each community as its influence and its members run together.
fn listed(weights: Option<&str>, flags: &[&str]) -> Vec<String> {
    let answer = communities(weights, &[&["-k", "2", "--json"], flags].concat()).json();
    let brief = |community: &Value| {
        let members = community["members"].as_array().unwrap().iter();
        let members: String = members.map(|member| member.as_str().unwrap()).collect();
        format!("{} {members}", community["influence"].as_f64().unwrap())
    };
    answer["communities"]
        .as_array()
        .unwrap()
        .iter()
        .map(brief)
        .collect()
}

#[test]
fn communities_come_best_first() {
    let weights = Some(WEIGHTS);
    assert_eq!(listed(weights, &[]), ["50.5 fgh", "20 bcd", "10 bcdefgh"]);
    assert_eq!(listed(weights, &["--top", "1"]), ["50.5 fgh"]);
    assert_eq!(
        listed(weights, &["--non-contained"]),
        ["50.5 fgh", "20 bcd"]
    );
    assert_eq!(listed(weights, &["--containing", "c"]), ["20 bcd"]);
    assert!(listed(weights, &["--containing", "a"]).is_empty());
    let text = communities(weights, &["-k", "2", "--top", "1"]);
    assert_eq!(text.success(), "influence 50.5, 3 members:\tf\tg\th\n");
    assert_eq!(
        communities(None, &["-k", "3", "--json"]).json(),
        json!({"communities": []})
    );
}

#[test]
fn the_default_weight_is_the_degree_with_ties_by_id() {
    assert_eq!(listed(None, &[]), ["2 fgh", "2 bcdefgh"]);
    assert_eq!(listed(None, &["--merge-ties"]), ["2 bcdefgh"]);
}

#[test]
fn an_unusable_weight_is_an_error_that_names_the_vertex() {
    for (line, message) in [
        ("", "vertex a has no weight"),
        ("a inf\n", "infinite"),
        ("a NaN\n", "NaN"),
    ] {
        let weights = WEIGHTS.replace("a 80\n", line);
        let outcome = communities(Some(&weights), &["-k", "2"]);
        let error = outcome.failure(1);
        assert!(
            error.contains(message) && error.replace(['`', '"'], "").contains("vertex a"),
            "{error}"
        );
    }
    let missing = communities(None, &["-k", "2", "--weights", "no-such-file"]);
    assert!(missing.failure(1).contains("no-such-file"));
    assert!(
        communities(None, &["-k", "2", "--containing", "z"])
            .failure(1)
            .contains("no vertex z")
    );
}

#[test]
fn zero_is_bad_usage() {
    communities(None, &["-k", "0"]).failure(2);
    run(&["replay", "-", "--every", "0"]).failure(2);
    run(&["replay", "-", "--window", "0"]).failure(2);
}

#[test]
fn communities_do_not_depend_on_shards_or_threads() {
    let [one, many] = ["1", "3"].map(|n| {
        run(&[
            "communities",
            "rmat:10",
            "-k",
            "4",
            "--shards",
            n,
            "--threads",
            n,
        ])
    });
    assert_eq!(one.success().lines().count(), 10);
    assert_eq!(one.success(), many.success());
}

/// Records, vertices, edges, max degree and degeneracy.
type Report = [u64; 5];

fn reports(outcome: &Outcome) -> Vec<Report> {
    let fields = ["records", "vertices", "edges", "max_degree", "degeneracy"];
    let parse = |line| serde_json::from_str::<Value>(line).unwrap();
    let lines = outcome.success().lines().map(parse);
    lines
        .map(|report| fields.map(|field| report[field].as_u64().unwrap()))
        .collect()
}

fn replay(log: &str, flags: &[&str]) -> Vec<Report> {
    reports(&run_with(
        &[&["replay", "-", "--json"], flags].concat(),
        log,
    ))
}

/// The report after all of `records`, worked out from the records alone.
fn report_after(records: &[Record], window: usize) -> Report {
    let (mut vertices, mut last_seen) = (BTreeSet::new(), BTreeMap::new());
    for (at, &record) in records.iter().enumerate() {
        match record {
            Record::InsertEdge(u, v) => {
                vertices.extend([u, v]);
                last_seen.insert((u.min(v), u.max(v)), at);
            }
            Record::RemoveEdge(u, v) => drop(last_seen.remove(&(u.min(v), u.max(v)))),
            Record::RemoveVertex(v) => {
                vertices.remove(&v);
                last_seen.retain(|&(a, b), _| a != v && b != v);
            }
            Record::InsertVertex(v) => drop(vertices.insert(v)),
            other => panic!("unexpected {other:?}"),
        }
    }
    last_seen.retain(|&(u, v), at| u != v && records.len() - *at <= window);
    let snapshot = Graph::<(), ()>::from_iter(last_seen.into_keys()).snapshot();
    let max_degree = snapshot.summary().max_degree.map_or(0, |max| max.degree);
    let degeneracy = order::core_numbers(&snapshot).degeneracy() as usize;
    [
        records.len(),
        vertices.len(),
        snapshot.edge_count(),
        max_degree,
        degeneracy,
    ]
    .map(|n| n as u64)
}

fn reports_along(records: &[Record], window: usize, every: usize) -> Vec<Report> {
    let ends = (every..records.len()).step_by(every).chain([records.len()]);
    ends.map(|end| report_after(&records[..end], window))
        .collect()
}

#[test]
fn replay_reports_along_the_way_and_once_at_the_end() {
    let edges = "# a comment is no record\n1 2\n2 3\n2 1\n4 4\n3 1\n";
    let (second, fourth, last) = ([2, 3, 2, 2, 1], [4, 4, 2, 2, 1], [5, 4, 3, 2, 2]);
    assert_eq!(replay(edges, &["--every", "2"]), [second, fourth, last]);
    assert_eq!(replay(edges, &["--every", "5"]), [last]);
    assert_eq!(replay(edges, &[]), [last]);
    assert_eq!(replay(edges, &["--window", "3"]), [[5, 4, 2, 2, 1]]);
    assert_eq!(replay(edges, &["--window", "4", "--directed"]), [last]);
    assert_eq!(replay("", &["--every", "2"]), [[0; 5]]);

    let table = run_with(&["replay", "-"], edges);
    let words = table
        .success()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    assert_eq!(
        words,
        "records vertices edges max_degree degeneracy 5 4 3 2 2"
    );
}

#[test]
fn replay_follows_random_logs() {
    let mut rng = fastrand::Rng::with_seed(1);
    for window in [1, 7, 40, usize::MAX] {
        let (mut log, mut records) = (String::new(), Vec::new());
        for _ in 0..300 {
            let (u, v): (VertexId, VertexId) = (rng.u64(..12), rng.u64(..12));
            let (record, line) = match rng.u8(..20) {
                0 => (Record::RemoveVertex(v), format!("- {v}")),
                1 => (Record::InsertVertex(v), format!("+ {v}")),
                2..7 => (Record::RemoveEdge(u, v), format!("- {u} {v}")),
                _ => (Record::InsertEdge(u, v), format!("+ {u} {v}")),
            };
            records.push(record);
            writeln!(log, "{line}").unwrap();
        }
        let found = replay(&log, &["--every", "7", "--window", &window.to_string()]);
        assert_eq!(found, reports_along(&records, window, 7), "window {window}");
    }
}

#[test]
fn replay_names_a_bad_line() {
    let outcome = run_with(&["replay", "-"], "+ 1 2\n+ 2 3\n* 3 4\n");
    assert!(outcome.failure(1).contains("line 3"), "{outcome:?}");
}

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn replay_on_real_streams() {
    for (file, window, every) in [
        ("snap/CollegeMsg.txt.gz", 5000, 3000),
        ("snap/sx-mathoverflow.txt.gz", 50_000, 60_000),
    ] {
        let row = expected().into_iter().find(|row| row.file == file).unwrap();
        let (path, records) = (row.path(), records_of(file));
        let command = ["replay", path.to_str().unwrap(), "--json"];

        let all = reports(&run(&[&command[..], &["--every", "100"]].concat()));
        let known = ["vertices", "edges", "max_degree", "degeneracy"]
            .map(|column| row.get(column).unwrap());
        assert_eq!(all[all.len() - 1][1..], known);

        let flags = [
            "--window",
            &window.to_string(),
            "--every",
            &every.to_string(),
        ];
        let windowed = reports(&run(&[&command[..], &flags].concat()));
        assert_eq!(windowed, reports_along(&records, window, every));
    }
}
