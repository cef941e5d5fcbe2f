//! `shardgraph replay` with times and weights, against a recount of the records.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use serde_json::{Value, json};
use shardgraph::stream::Time;
use shardgraph::{Graph, index::CoreIndex};
use test_support::command::{run, run_with, shardgraph};
use test_support::data::data;

/// The ends, the weight and the second.
type Row = (u64, u64, f64, i64);

/// The reports at each multiple of `every` and at the end, by a plain map that is scanned for each.
fn recount(rows: &[Row], window: i64, every: i64) -> Vec<Value> {
    let (mut edges, mut reports) = (BTreeMap::<_, (f64, i64)>::new(), Vec::new());
    let (mut now, mut late) = (rows[0].3, 0);
    let mut report = |edges: &mut BTreeMap<(u64, u64), (f64, i64)>, now, records, late| {
        edges.retain(|_, &mut (_, last)| last + window > now);
        let graph: Graph = edges.keys().copied().collect();
        let ends: BTreeSet<_> = edges.keys().flat_map(|&(u, v)| [u, v]).collect();
        reports.push(json!({
            "time": Time::from_secs(now).to_string(),
            "records": records,
            "vertices": ends.len(),
            "edges": edges.len(),
            "max_degree": ends.iter().map(|&v| graph.neighbors(v).len()).max().unwrap_or(0),
            "degeneracy": CoreIndex::new(&graph.snapshot()).degeneracy(),
            "weight": edges.values().fold(0.0, |sum, (weight, _)| sum + weight),
            "late": late,
        }));
    };
    for (records, &(u, v, weight, time)) in rows.iter().enumerate() {
        for period in now / every + 1..=time / every {
            report(&mut edges, period * every, records, late);
        }
        now = now.max(time);
        if u != v && time + window <= now {
            late += 1;
        } else if u != v {
            let edge = edges.entry((u.min(v), u.max(v))).or_insert((0.0, time));
            let (sum, last) = Some(*edge)
                .filter(|(_, last)| last + window > now)
                .unwrap_or((0.0, time));
            *edge = (sum + weight, last.max(time));
        }
    }
    report(&mut edges, now, rows.len(), late);
    reports
}

fn lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn a_window_of_time_matches_a_recount_and_is_drawn() {
    let (mut random, mut second) = (fastrand::Rng::with_seed(4), 1_700_000_000);
    let row = |_| {
        second += if random.u8(..200) == 0 {
            400
        } else {
            random.i64(0..3)
        };
        let delay = if random.u8(..5) == 0 {
            random.i64(0..200)
        } else {
            0
        };
        (
            random.u64(..25),
            random.u64(..25),
            f64::from(random.i8(..)) / 4.0,
            second - delay,
        )
    };
    let rows: Vec<Row> = (0..1500).map(row).collect();
    let line =
        |&(u, v, weight, second): &Row| format!("n{u},n{v},{weight},{}\n", Time::from_secs(second));
    let text = "source,target,amount,at\n".to_owned() + &rows.iter().map(line).collect::<String>();

    let directory = tempfile::tempdir().unwrap();
    let plot = directory.path().join("series.svg");
    let flags = "replay - --json --time at --weight amount --window 2m30s --every 1.5m --plot";
    let flags: Vec<_> = flags.split(' ').chain(plot.to_str()).collect();
    let expected = recount(&rows, 150, 90);
    assert_eq!(lines(run_with(&flags, text).success()), expected);
    let svg = std::fs::read_to_string(plot).unwrap();
    let curves: Vec<_> = svg
        .lines()
        .filter(|line| line.starts_with("<polyline"))
        .collect();
    assert_eq!(curves.len(), 5);
    assert!(
        curves
            .iter()
            .all(|curve| curve.matches(',').count() == expected.len() + 1)
    );
}

#[test]
fn a_plot_with_nowhere_to_go_is_refused_before_the_input_is_read() {
    let directory = tempfile::tempdir().unwrap();
    let plot = directory.path().join("missing/plot.svg");
    let plot = format!("--plot={}", plot.display());
    let refused = run(&["replay", "rmat:4", "--every=1", &plot]);
    assert!(refused.failure(1).contains("directory does not exist"));
}

#[test]
fn a_total_weight_that_overflowed_returns_when_its_cause_has_expired() {
    let flags = [
        "replay",
        "-",
        "--json",
        "--weight=3",
        "--window=2",
        "--every=1",
    ];
    let reports = lines(run_with(&flags, "1 2 1e308\n1 2 1e308\n3 4 1\n5 6 1\n").success());
    assert!(reports[1]["weight"].is_null());
    assert_eq!(reports[3]["weight"], 2.0);
}

#[test]
fn a_window_of_records_lets_vertices_go_only_when_asked() {
    let log = "+ 1 2\n+ 9\n+ 2 3\n+ 3 4\n+ 4 5\n";
    for (flag, vertices) in [("--quiet", 6), ("--drop-isolated", 4)] {
        let report = run_with(&["replay", "-", "--json", "--window=2", flag], log).json();
        assert_eq!([&report["vertices"], &report["edges"]], [vertices, 2]);
    }
}

#[test]
fn spans_of_time_need_times_and_a_wrong_time_ends_soon() {
    for flag in ["--window=1h", "--every=1d"] {
        assert!(run(&["replay", "-", flag]).failure(2).contains("--time"));
    }
    for flag in [
        "--window=0s",
        "--window=1y",
        "--window=h",
        "--drop-isolated",
    ] {
        run(&["replay", "-", "--time=3", flag]).failure(2);
    }
    let flags = [
        "replay",
        "-",
        "--json",
        "--time=3",
        "--window=2s",
        "--every=1s",
    ];
    let reports = lines(run_with(&flags, "1 2 1000\n3 4 2000000000\n").success());
    let edges: Vec<_> = reports.iter().map(|report| &report["edges"]).collect();
    assert_eq!(edges, [1, 0, 0, 1]);
}

#[test]
fn a_slow_pipe_gets_each_report_before_its_next_record() {
    let mut command = shardgraph();
    command.args(["replay", "-", "--json", "--every=1"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let mut reports = BufReader::new(child.stdout.take().unwrap()).lines();
    for edges in 1..4 {
        writeln!(pipe, "+ 0 {edges}").unwrap();
        assert_eq!(lines(&reports.next().unwrap().unwrap())[0]["edges"], edges);
    }
    drop(pipe);
    assert!(reports.next().is_none() && child.wait().unwrap().success());
}

#[test]
#[ignore = "reads ../shared/data"]
fn real_temporal_graphs_match_a_recount() {
    const DAY: i64 = 86_400;
    for (file, columns, window, every) in [
        ("snap/CollegeMsg.txt.gz", &["--time=3"][..], 7, 1),
        ("snap/sx-mathoverflow.txt.gz", &["--time=3"], 400, 30),
        (
            "snap/soc-sign-bitcoinotc.csv",
            &["--time=4", "--weight=3"],
            90,
            7,
        ),
    ] {
        let (path, mut text) = (data(file), String::new());
        let mut bytes = std::fs::File::open(&path).unwrap();
        match file.ends_with(".gz") {
            true => flate2::read::GzDecoder::new(bytes).read_to_string(&mut text),
            false => bytes.read_to_string(&mut text),
        }
        .unwrap();
        let row = |line: &str| {
            let x: Vec<f64> = line.split([' ', ',']).map(|x| x.parse().unwrap()).collect();
            (x[0] as u64, x[1] as u64, x[2], x[x.len() - 1] as i64)
        };
        let rows: Vec<Row> = text.lines().map(row).collect();
        let mut expected = recount(&rows, window * DAY, every * DAY);
        for report in expected.iter_mut().filter(|_| columns.len() == 1) {
            report.as_object_mut().unwrap().remove("weight");
        }
        let spans = [format!("--window={window}d"), format!("--every={every}d")];
        let command = [
            "replay",
            path.to_str().unwrap(),
            "--json",
            &spans[0],
            &spans[1],
        ];
        assert_eq!(
            lines(run(&[&command, columns].concat()).success()),
            expected,
            "{file}"
        );
    }
}
