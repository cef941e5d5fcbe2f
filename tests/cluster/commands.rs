//! The commands under `--processes`, against the same on one machine.

use std::fmt::Write;
use std::fs;

use test_support::command::{run, run_with};
use test_support::data;

#[track_caller]
fn assert_as_one_machine(args: &[&str], input: &str, sizes: &[&str]) {
    let expected = run_with(&[args, &["--quiet"]].concat(), input);
    for processes in sizes {
        let found = run_with(
            &[args, &["--quiet", "--processes", processes]].concat(),
            input,
        );
        assert_eq!(
            (found.code, &found.stderr),
            (expected.code, &expected.stderr),
            "{args:?}"
        );
        assert!(found.stdout == expected.stdout, "{args:?} on {processes}");
    }
}

#[test]
fn results_are_those_of_one_machine() {
    assert_as_one_machine(&["stats", "rmat:9", "--json"], "", &["1", "2", "3"]);
    assert_as_one_machine(&["order", "uniform:8", "--directed", "--json"], "", &["2"]);
    let friends = "from,to\nGrace,Ada\nAda,7\n7,Grace\nAda,Grace\nAlan,Alan\nEdsger,7\n";
    for args in [
        &["stats", "-"][..],
        &["order", "-"],
        &["cores", "-", "-k", "1", "--json"],
    ] {
        assert_as_one_machine(args, friends, &["3"]);
    }
    let log = "+ a b\n+ b c\n+ c a\n+ c 4\n- b\n+ b a\n+ 9\n- c a\n+ 4 4\n";
    assert_as_one_machine(&["cores", "-"], log, &["2"]);
    assert_as_one_machine(
        &["replay", "-", "--every", "2", "--window", "4"],
        log,
        &["2"],
    );
}

#[test]
fn what_is_parsed_whole_keeps_its_names_and_their_order() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name| directory.path().join(name).to_str().unwrap().to_owned();
    // The larger has more names than a reader keeps, and more edges than a part holds.
    for vertices in [5, 70_000] {
        let mut text = String::from("graph {\n");
        (0..vertices).for_each(|v| writeln!(text, "v{v}").unwrap());
        (1..vertices)
            .rev()
            .for_each(|v| writeln!(text, "v{v} -- v{}", v % 2 * v / 5).unwrap());
        fs::write(path("tree.dot"), text + "}\n").unwrap();
        assert_as_one_machine(&["cores", &path("tree.dot")], "", &["2"]);
    }
    run_with(&["convert", "-", &path("four.sg")], "+ a\n+ b c\n+ d a\n").success();
    assert_as_one_machine(&["cores", &path("four.sg")], "", &["2"]);
}

#[test]
fn a_large_table_is_read_in_shares() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("calls.csv");
    let (mut text, padding) = (String::from("source,target,remark\n"), "x".repeat(600));
    for row in 0..6000_u64 {
        let prefix = if row > 4500 && row % 7 == 0 { "n" } else { "" };
        writeln!(text, "{},{prefix}{},{padding}", row % 501, row * row % 4999).unwrap();
    }
    fs::write(&path, &text).unwrap();
    assert_as_one_machine(&["cores", path.to_str().unwrap()], "", &["3"]);
    assert_as_one_machine(&["stats", path.to_str().unwrap()], "", &["2"]);
    // The error names the line of the whole file.
    fs::write(&path, text + "lonely\n1,2,x\n").unwrap();
    assert_as_one_machine(&["stats", path.to_str().unwrap()], "", &["2"]);
}

#[test]
fn a_share_never_begins_between_quotes() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("calls.csv");
    let (mut text, padding) = (String::from("source,target,remark\n"), "x".repeat(600));
    for row in 0..9000 {
        // The middle of the file, where the second share would begin, lies in this field.
        let remark = match row {
            4500 => format!("\"{}\"", "7,8,9\n".repeat(20_000)),
            _ => padding.clone(),
        };
        writeln!(text, "{},{},{remark}", row % 501, row * row % 4999).unwrap();
    }
    fs::write(&path, &text).unwrap();
    assert_as_one_machine(&["stats", path.to_str().unwrap()], "", &["2"]);
}

#[test]
fn stress_checks_every_kind_of_update() {
    for processes in ["2", "3"] {
        let load = [
            "stress",
            "--seconds",
            "0.3",
            "--scale",
            "6",
            "--batch",
            "300",
            "--json",
        ];
        let report = run(&[&load[..], &["--processes", processes]].concat()).json();
        assert_eq!(report["violations"], 0);
        assert!(report["checks"].as_u64() > Some(5));
    }
}

#[test]
fn what_is_not_offered_is_refused() {
    for args in [
        &["order", "rmat:4", "--method", "amd"][..],
        &["cores", "rmat:4", "--save", "core.txt"],
        &["replay", "-", "--time", "3"],
        &["stress", "--sweep"],
    ] {
        let outcome = run(&[args, &["--processes", "2"]].concat());
        assert!(outcome.failure(2).contains("not offered"), "{args:?}");
    }
}

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn real_graphs_give_the_same_on_any_number_of_processes() {
    // Peeling takes an exchange for each round, which is slow in a test build.
    let is_small = |it: &&data::Expected| it.path().metadata().unwrap().len() < 100_000;
    for expected in data::expected().iter().filter(is_small) {
        for command in ["stats", "cores", "order"] {
            let path = expected.path();
            assert_as_one_machine(&[command, path.to_str().unwrap()], "", &["1", "2", "3"]);
        }
    }
    // The first is read in shares. The second has names, and quotes that rule shares out.
    for file in ["csv/musae_git_edges.csv", "csv/marvel-bimodal-edges.csv"] {
        let path = data::data(file);
        assert_as_one_machine(&["cores", path.to_str().unwrap()], "", &["1", "2", "3"]);
    }
}
