//! Public files against their known figures.

use test_support::command::{run, run_with};
use test_support::data::{self, Expected};

#[track_caller]
fn assert_figures(path: &str, expected: &Expected, isolated_dropped: bool) {
    let outcome = run(&["stats", path, "--json", "--quiet"]);
    let stats = outcome.json();
    assert_eq!(outcome.stderr, "", "{}", expected.file);
    let columns = [
        "edges",
        "max_degree",
        "degeneracy",
        "vertices",
        "min_degree",
    ];
    for column in &columns[..if isolated_dropped { 3 } else { 5 }] {
        assert_eq!(
            stats[column].as_u64(),
            expected.get(column),
            "{column} of {} as {path}",
            expected.file
        );
    }
}

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn every_file_gives_its_figures() {
    for expected in data::expected() {
        let path = expected.path();
        let path = path.to_str().unwrap();
        assert_figures(path, &expected, false);
        let cores = run(&["cores", path, "--shards", "7", "--threads", "3"]);
        let core = |line: &str| line.rsplit('\t').next().unwrap().parse::<u64>().unwrap();
        let sum = cores.success().lines().map(core).sum();
        assert_eq!(Some(sum), expected.get("core_sum"), "{path}");
        // Without a name, the content alone must tell the format.
        let piped = run_with(
            &["cores", "-", "--threads", "1"],
            std::fs::read(path).unwrap(),
        );
        assert!(piped.success() == cores.success(), "{path}");
    }
}

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn every_file_survives_every_format() {
    let directory = tempfile::tempdir().unwrap();
    for expected in data::expected() {
        for extension in [
            "txt", "csv", "tsv", "mtx", "graph", "col", "gr", "updates", "sg",
        ] {
            let (from, to) = (
                expected.path(),
                directory.path().join("copy").with_extension(extension),
            );
            let (from, to) = (from.to_str().unwrap(), to.to_str().unwrap());
            let outcome = run(&["convert", from, to]);
            outcome.success();
            assert_figures(to, &expected, outcome.stderr.contains("isolated"));
        }
    }
}

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn damaged_files_are_not_read_in_silence() {
    let stats = |file| {
        run(&[
            "stats",
            data::data(file).to_str().unwrap(),
            "--json",
            "--quiet",
        ])
    };
    assert!(
        stats("damaged/soc-Epinions1.truncated.txt.gz")
            .failure(1)
            .contains("cut off")
    );
    let broken = stats("damaged/as-caida20071105.broken-comment.txt");
    assert!(
        broken.stderr.contains("line 4: skipped"),
        "{}",
        broken.stderr
    );
    assert_eq!(broken.json()["vertices"], 26475);
}
