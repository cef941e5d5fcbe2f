//! The formats whose header declares a size: Matrix Market, METIS, DIMACS, PACE and KONECT.

use shardgraph::io::{Format, ReadErrorKind, ReadOptions};

use crate::support::{assert_clean, assert_refused, assert_warned, read_with};

const GENERAL: &str = "%%MatrixMarket matrix coordinate real general\n";
const SYMMETRIC: &str = "%MatrixMarket MATRIX Coordinate pattern Symmetric \n% remark\n\n";

#[test]
fn each_format_is_recognised_by_content() {
    let path = &["1>2", "2>3"];
    for (text, format) in [
        (
            &*format!("{GENERAL}4 4 2\n1 2 -1e3\n 2  3 0\n"),
            Format::MatrixMarket,
        ),
        (
            &format!("{SYMMETRIC}4 4 2\n1 2\n2 3\n"),
            Format::MatrixMarket,
        ),
        ("% remark\n4 2\n2\n1 3\n% remark\n2\n\n\n", Format::Metis),
        ("4 2 1\n2 9\n1 9 3 8\n2 8\n\n", Format::Metis),
        (
            "4 2 111 2\n1 5 5 2 9\n1 5 5 1 9 3 8\n1 5 5 2 8\n1 5 5\n",
            Format::Metis,
        ),
        (
            "c remark\np edge 4 2\nn 1 7\ne 1 2\nc\ne 2 3\n",
            Format::Dimacs,
        ),
        ("p sp 4 2\na 1 2 10\na 2 3 10\n", Format::Dimacs),
        ("p tw 4 2\n1 2\n2 3\n", Format::Pace),
        ("% sym unweighted\n% 2 4 4\n1 2 \n2 3 \n", Format::EdgeList),
    ] {
        for end in ["\n", "\r\n", "\r"] {
            let file = assert_clean(text.replace('\n', end), path);
            assert_eq!((file.format, file.declared), (format, 4), "{text:?}");
        }
    }
}

#[test]
fn the_two_sides_of_a_bipartite_graph_stay_apart() {
    let file = assert_clean(format!("{GENERAL}2 3 2\n1 1 1\n2 3 1\n"), &["1>3", "2>5"]);
    assert_eq!(file.declared, 5);
    assert_clean("% bip unweighted\n% 2 2 3\n1 1\n2 3\n", &["1>3", "2>5"]);
    assert_clean("% bip unweighted\n1 1\n2 3\n", &["1>right:1", "2>right:3"]);
}

#[test]
fn a_symmetric_file_gives_both_arcs() {
    let directed = ReadOptions::new().directed(true);
    for text in [
        &*format!("{SYMMETRIC}2 2 1\n1 2\n"),
        "2 1\n2\n1\n",
        "% sym\n1 2\n",
    ] {
        assert_eq!(read_with(text, &directed).unwrap().records, ["1>2", "2>1"]);
    }
}

#[test]
fn a_file_that_contradicts_its_header_is_refused() {
    for (header, line) in [
        (&*format!("{SYMMETRIC}3 3 2\n"), 4),
        ("p tw 3 2\n", 1),
        ("% asym\n% 2 3 3\n", 2),
    ] {
        assert_refused(format!("{header}1 2\n"), line, "fewer");
        assert_refused(format!("{header}1 2\n2 3\n1 3\n"), line, "more");
        assert_refused(format!("{header}1 2\n0 3\n"), line + 2, "counts from 1");
        assert_refused(
            format!("{header}1 2\n1 4\n"),
            line + 2,
            "beyond the declared size",
        );
        assert_refused(format!("{header}1 2\n3\n"), line + 2, "only one end");
        assert_refused(
            format!("{header}1 2\n3 x\n"),
            line + 2,
            "`x` is not a valid vertex",
        );
    }
    assert_refused(format!("{GENERAL}30 30 2\n1 2 1.5\n3 2"), 4, "no value");
    assert_refused(format!("{SYMMETRIC}2 3 0\n"), 4, "symmetric");
    assert_refused(format!("{GENERAL}3 3\n"), 2, "rows, columns and entries");
    assert_refused(
        "%%MatrixMarket matrix array real general\n1 1\n5\n",
        1,
        "dense",
    );
    assert_refused("c remark\ne 1 2\ne 2 3\n", 2, "problem line");
    assert_refused("p edge 3\ne 1 2\n", 1, "problem line");
    assert_refused("p cnf 2 1\n1 -2 0\n", 1, "not a graph");
}

#[test]
fn broken_metis_is_refused_and_not_read_as_an_edge_list() {
    assert_refused("4 6\n2 3 4\n1 3 4\n1 2 4\n", 1, "fewer");
    assert_refused("4 5\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", 1, "more");
    assert_refused("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n1 2\n", 6, "more rows");
    assert_refused("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 0\n", 5, "counts from 1");
    assert_refused("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 5\n", 5, "beyond");
    assert_refused("4 4\n2 3 4\n1 3\n1 2\n2\n", None, "only one of its ends");
}

#[test]
fn the_extension_decides_between_metis_and_an_edge_list() {
    let triangle = "3 3\n2 3\n1 3\n1 2\n";
    let format = |text, name| {
        read_with(text, &ReadOptions::new().file_name(name))
            .unwrap()
            .format
    };
    assert_eq!(format(triangle, "a.GRAPH.gz"), Format::Metis);
    assert_eq!(format(triangle, "a.txt"), Format::EdgeList);
    assert_eq!(format("0 1\n1 2\n", "a.graph"), Format::EdgeList);
    assert_eq!(format("p tw 2 1\n1 2\n", "a.csv"), Format::Pace);
    assert_warned(triangle, &["1>2", "1>3", "2>3"], &["--format edges"]);
    let forced = read_with(triangle, &ReadOptions::new().format(Format::EdgeList)).unwrap();
    assert_eq!(
        (forced.records.len(), forced.warnings()),
        (4, String::new())
    );
}

#[test]
fn a_huge_declared_size_is_refused_at_the_header() {
    let huge = 1_000_000_000_000_u64;
    for text in [
        format!("{GENERAL}{huge} {huge} 0\n"),
        format!("{GENERAL}{} 2 0\n", u64::MAX),
        format!("p edge {huge} 0\n"),
        format!("% bip\n% 0 {huge} 1\n"),
        format!("{huge} 1\n2\n1\n"),
    ] {
        let error = read_with(&text, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.kind(), ReadErrorKind::Limit, "{error}");
    }
    let limited = |limit| read_with("p tw 5 0\n", &ReadOptions::new().max_declared(limit));
    assert!(limited(4).is_err() && limited(5).is_ok());
}

#[test]
fn an_empty_file_is_an_empty_graph_in_every_text_format() {
    let is_text = |format: &&Format| format.is_readable() && **format != Format::Checkpoint;
    for format in Format::ALL
        .iter()
        .filter(is_text)
        .map(|&f| Some(f))
        .chain([None])
    {
        let file = read_with("", &ReadOptions::new().format(format)).unwrap();
        assert_eq!(
            (file.records.len(), file.declared, file.notes.len()),
            (0, 0, 0)
        );
    }
}
