//! `shardgraph order`, run as a user would.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;
use shardgraph::VertexId;
use shardgraph::order::{Method, Options, degeneracy_order};

use crate::common::command::{Outcome, run, run_with};
use crate::graphs::Sample;
use crate::methods::{METHODS, analyse};
use crate::naive::assert_decomposes;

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
