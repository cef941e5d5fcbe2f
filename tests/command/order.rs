//! `shardgraph order`, run as a user would.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;
use shardgraph::VertexId;
use shardgraph::order::{Method, Options, degeneracy_order};
use test_support::command::{Outcome, run, run_with};
use test_support::graphs::Sample;
use test_support::naive::assert_decomposes;
use test_support::orders::{METHODS, analyse};

const NAMED_SQUARE: &str = "ada bob\nbob cy\ncy dee\ndee ada\n";

fn order(flags: &[&str], input: &str) -> Outcome {
    run_with(&[&["order", "-"], flags].concat(), input)
}

fn edge_list(sample: &Sample) -> String {
    sample
        .edges
        .iter()
        .map(|(u, v)| format!("{u} {v}\n"))
        .collect()
}

fn strings(order: &[VertexId]) -> Vec<String> {
    order.iter().map(VertexId::to_string).collect()
}

#[test]
fn the_default_is_the_degeneracy_order_one_vertex_to_a_line() {
    let sample = Sample::grid(4);
    let expected = strings(&degeneracy_order(&sample.snapshot()));
    let printed = order(&[], &edge_list(&sample));
    assert_eq!(printed.success().lines().collect::<Vec<_>>(), expected);
    let report = order(&["--json"], &edge_list(&sample)).json();
    assert_eq!(report, json!({"method": "degeneracy", "order": expected}));
}

#[test]
fn every_method_prints_what_the_library_finds() {
    let sample = Sample::grid(7);
    for method in METHODS {
        let expected = analyse(&sample.snapshot(), method, &Options::new().seed(5));
        let flags = [
            "--method",
            &method.to_string(),
            "--seed",
            "5",
            "--json",
            "--shards",
            "3",
        ];
        let report = order(&flags, &edge_list(&sample)).json();
        assert_eq!(
            report["order"],
            json!(strings(expected.order())),
            "{method}"
        );
        if method != Method::SmallestLast {
            assert_eq!(report["fill_edges"], expected.fill());
            assert_eq!(report["width"], expected.width());
            assert_eq!(report["factor_entries"], expected.factor_entries());
            assert_eq!(report["flops"], expected.flops() as u64);
        }
    }
}

#[test]
fn matrix_market_metis_and_pace_files_give_the_same_order() {
    let directory = tempfile::tempdir().unwrap();
    let banner = "%%MatrixMarket matrix coordinate pattern symmetric";
    let files = [
        (
            "square.mtx",
            format!("{banner}\n5 5 5\n1 1\n2 1\n3 2\n4 3\n4 1\n"),
        ),
        ("square.graph", "5 4\n2 4\n1 3\n2 4\n1 3\n\n".into()),
        ("square.gr", "p tw 5 4\n1 2\n2 3\n3 4\n4 1\n".into()),
    ];
    let reports = files.map(|(name, text)| {
        let path = directory.path().join(name);
        fs::write(&path, text).unwrap();
        run(&["order", path.to_str().unwrap(), "--method", "amd", "--json"]).json()
    });
    assert_eq!(reports[0]["order"].as_array().unwrap().len(), 5);
    assert_eq!(
        (&reports[0]["fill_edges"], &reports[0]["width"]),
        (&json!(1), &json!(2))
    );
    assert!(reports.iter().all(|report| *report == reports[0]));
}

#[test]
fn td_is_a_valid_decomposition_in_the_pace_format() {
    let sample = Sample::default()
        .with(&Sample::grid(5), 1)
        .with(&Sample::path(3), 26);
    for method in ["degeneracy", "min-fill"] {
        let printed = order(&["--method", method, "--td"], &edge_list(&sample));
        let numbers =
            |line: &str| -> Vec<u64> { line.split(' ').map(|x| x.parse().unwrap()).collect() };
        let mut lines = printed.success().lines();
        let header = numbers(lines.next().unwrap().strip_prefix("s td ").unwrap());
        let bags: Vec<BTreeSet<VertexId>> = (1..=header[0])
            .map(|k| {
                lines
                    .next()
                    .unwrap()
                    .strip_prefix(&format!("b {k} "))
                    .unwrap()
            })
            .map(|line| numbers(line).into_iter().collect())
            .collect();
        let edges = lines
            .map(numbers)
            .map(|ends| (ends[0] as usize - 1, ends[1] as usize - 1));
        assert_decomposes(&sample.snapshot(), &bags, &edges.collect::<Vec<_>>());
        assert_eq!(
            header[1..],
            [bags.iter().map(BTreeSet::len).max().unwrap() as u64, 28]
        );
    }
}

#[test]
fn td_numbers_named_vertices_and_says_how() {
    let legend = "c vertex 1 ada\nc vertex 2 bob\nc vertex 3 cy\nc vertex 4 dee\n";
    let decomposition = "s td 2 3 4\nb 1 1 2 4\nb 2 2 3 4\n1 2\n";
    assert_eq!(
        order(&["--td"], NAMED_SQUARE).success(),
        format!("{legend}{decomposition}")
    );
    let report = order(&["--td", "--json"], NAMED_SQUARE).json();
    assert_eq!(
        report["bags"],
        json!([["ada", "bob", "dee"], ["bob", "cy", "dee"]])
    );
    assert_eq!(report["bag_edges"], json!([[0, 1]]));
    assert_eq!(
        order(&["--td", "--method", "best"], "").success(),
        "s td 0 0 0\n"
    );
}

/// The cells, as (x, y), that each path of the given class covers.
fn inked(svg: &str, class: &str) -> Vec<BTreeSet<(usize, usize)>> {
    let paths = svg
        .lines()
        .filter(|line| line.contains(&format!("class=\"{class}\"")));
    let cells = |line: &str| {
        let runs = line.split('M').skip(1).flat_map(|run| {
            let mut numbers = run
                .split([' ', 'h', 'v'])
                .map(|x| x.parse::<usize>().unwrap());
            let [x, y, len] = std::array::from_fn(|_| numbers.next().unwrap());
            (x..x + len).map(move |x| (x, y))
        });
        runs.collect()
    };
    paths.map(cells).collect()
}

#[test]
fn the_plot_inks_exactly_the_cells_with_entries_and_fill() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("pattern.svg");
    // One cell for each vertex, and then several vertices to a cell.
    for side in [6, 40] {
        let sample = Sample::grid(side);
        order(
            &["--method", "amd", "--plot", path.to_str().unwrap()],
            &edge_list(&sample),
        )
        .success();
        let svg = fs::read_to_string(&path).unwrap();
        assert!(svg.starts_with("<svg xmlns=") && svg.ends_with("</svg>\n"));

        let after = analyse(&sample.snapshot(), Method::Amd, &Options::new());
        let len = after.order().len();
        let cell = |v| after.position(v).unwrap() * len.min(512) / len;
        let both_ways = |(u, v)| [(cell(u), cell(v)), (cell(v), cell(u))];
        let diagonal = after.order().iter().map(|&v| (v, v));
        let entries = sample
            .edges
            .iter()
            .copied()
            .chain(diagonal)
            .flat_map(both_ways)
            .collect();
        let fill: BTreeSet<_> = after.fill_edges().flat_map(both_ways).collect();
        assert_eq!(inked(&svg, "entries")[1], entries);
        assert_eq!(inked(&svg, "fill")[1], &fill - &entries);
        assert_ne!(inked(&svg, "entries")[0], entries);
    }
}

#[test]
fn a_given_order_is_analysed_and_a_wrong_one_is_explained() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("order.txt");
    let given = |text: &str| {
        fs::write(&path, text).unwrap();
        order(&["--given", path.to_str().unwrap(), "--json"], NAMED_SQUARE)
    };
    let report = given("cy\r\n\r\n ada \r\nbob\r\ndee").json();
    assert_eq!(report["order"], json!(["cy", "ada", "bob", "dee"]));
    assert_eq!(report["fill_edges"], 1);
    assert_eq!(given("\u{feff}cy\rada\rbob\rdee\r").json(), report);
    let utf16 = "\u{feff}cy\nada\nbob\ndee"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    fs::write(&path, Vec::from_iter(utf16)).unwrap();
    assert_eq!(
        order(&["--given", path.to_str().unwrap(), "--json"], NAMED_SQUARE).json(),
        report
    );
    assert!(
        given("cy\neve\n")
            .failure(1)
            .contains("line 2: the graph has no vertex `eve`")
    );
    assert!(given("cy\ncy\n").failure(1).contains("`cy` twice"));
    assert!(
        given("ada\ncy\ndee\n")
            .failure(1)
            .contains("leaves out vertex `bob`")
    );
}

#[test]
fn mistakes_are_explained() {
    let too_tight = order(
        &["--method", "min-fill", "--memory-limit", "0"],
        NAMED_SQUARE,
    );
    assert!(too_tight.failure(1).contains("use amd"));
    assert!(
        order(&["--method", "fastest"], "")
            .failure(2)
            .contains("min-degree")
    );
    assert!(
        order(&["--plot", "graph.mtx"], "")
            .failure(2)
            .contains(".svg")
    );

    let directory = tempfile::tempdir().unwrap();
    let nowhere = directory.path().join("missing/plot.svg");
    let unwritable = order(&["--plot", nowhere.to_str().unwrap()], NAMED_SQUARE);
    assert!(unwritable.failure(1).contains("cannot write"));

    let idle_flag = order(&["--method", "amd", "--objective", "width"], NAMED_SQUARE);
    assert_eq!(idle_flag.success().lines().count(), 4);
    assert!(idle_flag.stderr.contains("no effect without --method best"));
}

#[test]
fn the_costs_come_with_those_of_amd() {
    let sample = Sample::grid(12);
    let report = order(
        &["--method", "nested-dissection", "--json"],
        &edge_list(&sample),
    );
    assert!(report.stderr.contains("amd would give fill"));
    let [ours, amd] = [Method::NestedDissection, Method::Amd]
        .map(|method| analyse(&sample.snapshot(), method, &Options::new()));
    assert_eq!(report.json()["tree_height"], ours.tree_height());
    assert_eq!(report.json()["amd"], json!(amd.cost()));
}

#[test]
fn iperm_holds_each_vertex_s_position_and_can_be_given_back() {
    let directory = tempfile::tempdir().unwrap();
    let paths = ["order.txt", "order.iperm"].map(|name| directory.path().join(name));
    let [listed, iperm] = paths.each_ref().map(|path| path.to_str().unwrap());
    let graph = "10 20\n20 30\n30 40\n";
    fs::write(listed, "30\n10\n40\n20\n").unwrap();
    order(&["--given", listed, "--iperm", iperm], graph).success();
    assert_eq!(fs::read_to_string(iperm).unwrap(), "1\n3\n0\n2\n");

    let given = |text: &str| {
        fs::write(iperm, text).unwrap();
        order(&["--given", iperm], graph)
    };
    assert_eq!(
        given("\u{feff}1\r\n3\r\n 0\r\n2\r\n\r\n").success(),
        "30\n10\n40\n20\n"
    );
    assert!(
        given("1\n0\n2\n")
            .failure(1)
            .contains("3 positions, but the graph has 4")
    );
    assert!(
        given("1\n4\n3\n2\n")
            .failure(1)
            .contains("line 2: expected a position from 0 to 3")
    );
    assert!(
        given("1\n3\n1\n2\n")
            .failure(1)
            .contains("line 3: position 1 is taken")
    );

    fs::write(listed, graph).unwrap();
    assert!(
        run(&["order", listed, "--iperm", listed])
            .failure(2)
            .contains("overwrite the input")
    );
    assert_eq!(fs::read_to_string(listed).unwrap(), graph);
}

#[test]
fn the_width_comes_with_a_lower_bound() {
    let grid = edge_list(&Sample::grid(7));
    let flags = [
        "--method",
        "best",
        "--objective",
        "width",
        "--json",
        "--effort",
    ];
    let proved = order(&[&flags[..], &["1"]].concat(), &grid);
    assert!(proved.stderr.contains("treewidth 7: the order is optimal"));
    let report = proved.json();
    assert_eq!(
        json!([report["width"], report["lower_bound"], report["optimal"]]),
        json!([7, 7, true])
    );

    let hurried = order(&[&flags[..], &["0"]].concat(), &grid);
    let report = hurried.json();
    assert_eq!(report["optimal"], false);
    let range = format!(
        "treewidth between {} and {}",
        report["lower_bound"], report["width"]
    );
    assert_eq!(hurried.stderr.lines().last(), Some(&*range));
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_best_order_so_far() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let mut child = test_support::command::shardgraph()
        .args("order uniform:8 --method best --objective width --effort 1000 --json".split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(notes.any(|note| note.contains("treewidth between")));
    let kill = format!("kill -s INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );

    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && notes.any(|note| note.contains("best order so far")));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["interrupted"], true);
    assert_eq!(report["order"].as_array().unwrap().len(), 256);
    assert!(report["lower_bound"].as_u64() < report["width"].as_u64());
}
