//! The commands `stats`, `cores`, `convert` and `completions`, and what all commands share.

use std::fs;
use std::process::Stdio;

use serde_json::json;
use test_support::archive::gzip;
use test_support::command::{run, run_with, shardgraph};

/// A triangle with a tail, a repeat, and a vertex that has only a self loop.
const KITE: &str = "b a\na 007\n007 b\n007 7\na b\n-1 -1\n";

#[test]
fn stats_counts_and_breaks_ties_by_id() {
    let stats = run_with(&["stats", "-", "--json", "--top", "2"], gzip(KITE)).json();
    let expected = json!({
        "vertices": 5, "edges": 4, "max_degree": 3, "min_degree": 0, "degeneracy": 2,
        "self_loops": 1, "repeats": 1,
        "top": [{"vertex": "007", "degree": 3}, {"vertex": "b", "degree": 2}],
        "histogram": [
            {"degree": 0, "vertices": 1}, {"degree": 1, "vertices": 1},
            {"degree": 2, "vertices": 2}, {"degree": 3, "vertices": 1},
        ],
    });
    assert_eq!(stats, expected);
    let directed = run_with(&["stats", "-", "--json", "--directed"], KITE).json();
    assert_eq!(
        [
            &directed["edges"],
            &directed["repeats"],
            &directed["degeneracy"]
        ],
        [5, 0, 2]
    );
    let text = run_with(&["stats", "-"], KITE);
    assert!(
        text.success().contains("2-3           3  ████"),
        "{}",
        text.stdout
    );
}

#[test]
fn an_empty_input_is_an_empty_graph() {
    let stats = run(&["stats", "-", "--json"]).json();
    assert_eq!(
        [
            &stats["vertices"],
            &stats["max_degree"],
            &stats["degeneracy"]
        ],
        [0; 3]
    );
    assert_eq!(run(&["cores", "-"]).success(), "");
}

#[test]
fn cores_lists_numbers_and_then_names() {
    assert_eq!(
        run_with(&["cores", "-"], KITE).success(),
        "7\t1\nb\t2\na\t2\n007\t2\n-1\t0\n"
    );
    let core = run_with(&["cores", "-", "--json", "-k", "2"], KITE).json();
    assert_eq!(core["cores"], json!({"a": 2, "b": 2, "007": 2}));
}

#[test]
fn output_does_not_depend_on_shards_or_threads() {
    for command in ["stats", "cores"] {
        for input in ["rmat:10", "uniform:8"] {
            let with =
                |shards, threads| run(&[command, input, "--shards", shards, "--threads", threads]);
            assert_eq!(with("1", "1").success(), with("7", "3").success());
        }
    }
}

#[test]
fn a_generated_input_accounts_for_every_pair() {
    let stats = run(&["stats", "rmat:13", "--json"]).json();
    let figures = ["edges", "self_loops", "repeats"].map(|field| stats[field].as_u64().unwrap());
    assert!(figures.iter().all(|&figure| figure > 0));
    assert_eq!(figures.iter().sum::<u64>(), 16 << 13);
}

#[test]
fn bad_input_exits_with_1_and_bad_usage_with_2() {
    let error = run_with(&["stats", "-"], "1 2\n3\n");
    assert!(
        error
            .failure(1)
            .starts_with("error: standard input: line 2: ")
    );
    assert!(
        run(&["stats", "no-such-file"])
            .failure(1)
            .contains("no-such-file")
    );
    assert!(run(&["stats", "."]).failure(1).contains("error: .: "));
    for args in [
        &["stats"][..],
        &["stats", "rmat:99"],
        &["stats", "-", "--threads", "0"],
        &["stats", "-", "--shards", "99999999"],
        &["stats", "-", "--format", "xlsx"],
        &["stats", "-", "--encoding", "klingon"],
        &["convert", "-", "out.unknown"],
        &["convert", "-", "-", "--json"],
    ] {
        assert!(run(args).failure(2).starts_with("error"), "{args:?}");
    }
}

#[test]
fn quiet_hides_notes_but_not_warnings() {
    let stderr = |args: &[&str], text| run_with(args, text).stderr;
    assert!(stderr(&["stats", "-"], "from,to\n1,2\n").contains("line 1: skipped the header"));
    assert_eq!(stderr(&["stats", "-", "--quiet"], "from,to\n1,2\n"), "");
    assert!(stderr(&["stats", "-", "--quiet"], "u,v\n1,2\n").starts_with("warning"));
}

#[test]
fn control_characters_are_never_printed() {
    let text = "\x1b[31mred \u{9b}x\n";
    for args in [
        &["stats", "-"][..],
        &["cores", "-"],
        &["cores", "-", "--json"],
    ] {
        let outcome = run_with(args, text);
        assert!(outcome.success().contains("red"));
        assert!(!(outcome.stdout + &outcome.stderr).contains(['\x1b', '\u{9b}']));
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    for args in [
        &["cores", "rmat:14", "-q"][..],
        &["convert", "rmat:12", "-", "-q"],
    ] {
        let mut command = shardgraph();
        command
            .args(args)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
fn convert_goes_by_the_extension() {
    let directory = tempfile::tempdir().unwrap();
    let text = "1 2\n2 3\n3 1\n3 4\n";
    let expected = run_with(&["cores", "-"], text);
    for name in [
        "a.txt",
        "a.CSV",
        "a.tsv.gz",
        "a.mtx.zst",
        "a.graph",
        "a.col",
        "a.gr",
        "a.updates",
        "a.sg",
        "a.sg.gz",
    ] {
        let path = directory.path().join(name);
        let path = path.to_str().unwrap();
        let report = run_with(&["convert", "-", path, "--json"], text).json();
        assert_eq!(
            (&report["edges"], &report["warnings"]),
            (&json!(4), &json!([]))
        );
        let cores = run(&["cores", path, "-q"]);
        assert_eq!(
            (cores.success(), &*cores.stderr),
            (expected.success(), ""),
            "{name}"
        );
    }
    assert!(
        fs::read(directory.path().join("a.tsv.gz"))
            .unwrap()
            .starts_with(b"\x1f\x8b")
    );
}

#[test]
fn every_command_reads_a_checkpoint() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("kite.sg");
    let name = path.to_str().unwrap();
    run_with(&["convert", "-", name, "--directed"], KITE).success();
    let bytes = fs::read(&path).unwrap();
    for args in [
        &["cores", "-"][..],
        &["order", "-"],
        &["communities", "-", "-k", "2"],
        &["convert", "-", "-"],
    ] {
        let from_text = run_with(&[args, &["--directed"]].concat(), KITE);
        assert_eq!(run_with(args, &bytes).success(), from_text.success());
    }
    let replayed = run(&["replay", name, "--json", "--directed"]).json();
    assert_eq!([&replayed["vertices"], &replayed["edges"]], [5, 5]);
    for length in [0, 3, bytes.len() - 1] {
        fs::write(&path, &bytes[..length]).unwrap();
        assert!(run(&["stats", name]).failure(1).contains("checkpoint"));
    }
}

#[test]
fn replay_keeps_a_checkpoints_directions() {
    let graph = shardgraph::Graph::new();
    graph.insert_directed_edge(1, 2).unwrap();
    graph.insert_directed_edge(2, 1).unwrap();
    graph.insert_edge(2, 3).unwrap();
    let (mut bytes, labels) = (Vec::new(), shardgraph::io::Labels::new());
    shardgraph::io::checkpoint::write(&mut bytes, &graph.snapshot(), &labels).unwrap();
    for (flag, edges) in [("-q", 3), ("--directed", 3), ("--window=2", 2)] {
        let report = run_with(&["replay", "-", "--json", flag], &bytes).json();
        assert_eq!(report["edges"], edges, "{flag}");
    }
}

#[test]
fn replay_counts_declared_vertices_in_its_one_last_report() {
    let report = run_with(
        &["replay", "-", "--json", "--every=2"],
        "p tw 4 2\n1 2\n2 3\n",
    )
    .json();
    assert_eq!([&report["records"], &report["vertices"]], [2, 4]);
}

#[test]
fn convert_warns_of_what_it_drops() {
    let outcome = run_with(
        &["convert", "-", "-", "--to", "csv", "-q"],
        "1 2 0.5\n3 3 1\n",
    );
    assert_eq!(outcome.success(), "Source,Target\n1,2\n");
    for loss in ["weights", "self loops", "isolated"] {
        assert!(outcome.stderr.contains(loss), "{}", outcome.stderr);
    }
}

#[test]
fn convert_replaces_a_file_only_when_it_succeeds() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("a.csv");
    let name = path.to_str().unwrap();
    fs::write(&path, "2,1\n").unwrap();
    run_with(&["convert", "-", name], "1 2\n3\n").failure(1);
    assert_eq!(fs::read_to_string(&path).unwrap(), "2,1\n");
    run(&["convert", name, name]).success();
    assert_eq!(fs::read_to_string(&path).unwrap(), "Source,Target\n1,2\n");
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    for command in ["stats", "cores", "convert", "completions"] {
        let example = format!("Examples:\n  shardgraph {command}");
        assert!(run(&[command, "--help"]).success().contains(&example));
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(run(&["completions", shell]).success().contains("no-header"));
    }
}

#[test]
fn convert_adds_up_the_weights_of_repeats() {
    let (table, expected) = (
        "from,to,n\n1,2,2\n2,1,0.5\n",
        "Source,Target,Weight\n1,2,2.5\n",
    );
    for format in ["mtx", "sg", "parquet"] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(format!("g.{format}"));
        let path = path.to_str().unwrap();
        run_with(&["convert", "-", path, "--weight", "n"], table).success();
        let weighted = run(&["convert", path, "-", "--to", "csv", "--weight=weight"]);
        assert_eq!(weighted.success(), expected);
        let plain = run(&["convert", path, "-", "--to", "csv"]);
        assert_eq!(plain.success(), "Source,Target\n1,2\n");
    }
}

#[test]
fn convert_carries_weights_between_formats_that_define_them() {
    let matrix = "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 2.5\n";
    let has_weight = |flags: &[&str]| {
        let args = [&["convert", "-", "-", "--to"], flags].concat();
        run_with(&args, matrix).success().contains("2.5")
    };
    assert!(has_weight(&["graphml"]));
    assert!(!has_weight(&["graphml", "--no-weights"]));
    assert!(!has_weight(&["edges"]));
    assert!(has_weight(&["edges", "--weight", "weight"]));
}

#[test]
fn convert_keeps_the_graph_when_its_weights_cannot_be_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let matrix = "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 inf\n";
    std::fs::write(&file, matrix).unwrap();
    let outcome = run(&[
        "convert",
        file.path().to_str().unwrap(),
        "-",
        "--to",
        "pace",
    ]);
    assert!(outcome.stderr.contains("`inf` is not a weight"));
    assert_eq!(outcome.success(), "p tw 2 1\n1 2\n");
}

#[test]
fn a_damaged_arrow_file_shows_no_panic() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.arrow");
    let path = path.to_str().unwrap();
    run_with(&["convert", "-", path], "a b\nb c\n").success();
    let (whole, mut contradictions) = (std::fs::read(path).unwrap(), 0);
    for at in (0..whole.len()).step_by(8) {
        let mut bytes = whole.clone();
        bytes[at] = 127;
        std::fs::write(path, bytes).unwrap();
        let stderr = run(&["stats", path]).stderr;
        assert!(!stderr.contains("panicked"), "{stderr}");
        contradictions += usize::from(stderr.contains("its parts contradict each other"));
    }
    assert!(contradictions > 0);
}

#[cfg(unix)]
#[test]
fn convert_continues_a_redirected_standard_output() {
    use std::io::{Read, Seek, Write};

    let mut file = tempfile::tempfile().unwrap();
    file.write_all(b"before\n").unwrap();
    let mut command = shardgraph();
    command
        .args(["convert", "rmat:2", "/dev/stdout", "--to", "csv"])
        .stderr(Stdio::null());
    assert!(
        command
            .stdout(file.try_clone().unwrap())
            .status()
            .unwrap()
            .success()
    );
    let mut text = String::new();
    file.rewind()
        .and_then(|()| file.read_to_string(&mut text))
        .unwrap();
    assert!(text.starts_with("before\nSource,Target\n"), "{text}");
}

#[cfg(unix)]
#[test]
fn convert_writes_an_edge_list_to_standard_output_by_either_name() {
    let [dash, device] = ["-", "/dev/stdout"].map(|name| {
        let output = shardgraph().args(["convert", "rmat:2", name]).output();
        output.unwrap().stdout
    });
    assert!(dash.starts_with(b"# Nodes: "));
    assert_eq!(dash, device);
}
