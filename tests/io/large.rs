//! Files of several chunks, where rows, names and line numbers cross the cuts.

use std::fmt::Write;

use shardgraph::Graph;
use shardgraph::io::{Format, LoadError, MAX_LINE_BYTES, ReadOptions, Reader};

use crate::support::{assert_refused, read};

fn lines(count: u64, line: impl Fn(u64) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn lines_are_counted_across_chunks() {
    // Each padding puts the cuts at another place in a line, one of them inside a CRLF.
    for padding in 0..5 {
        let text = format!(
            "#{}\r\n{}7\r\n",
            " ".repeat(padding),
            "1 2\r\n".repeat(450_000)
        );
        assert_refused(text, 450_002, "only one end");
    }
}

#[test]
fn quoted_line_ends_cross_chunks() {
    let rows = lines(30_000, |i| {
        format!("\"a\n{i}\",{i},\"{}\"\n# it's 5\",\"\n", "x,y\n".repeat(20))
    });
    let file = read(format!("from,to,note\n{rows}"));
    assert!(
        file.records
            .into_iter()
            .eq((0..30_000).map(|i| format!("a\n{i}>{i}")))
    );
}

#[test]
fn names_are_numbered_by_first_appearance_on_any_pool() {
    let text = lines(200_000, |i| format!("first{} second{}\n", i / 2, i % 1000));
    let mut expected: Vec<_> = text.split_whitespace().collect();
    let mut seen = std::collections::HashSet::new();
    expected.retain(|name| seen.insert(*name));
    for threads in [1, 4] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let names = pool.install(|| {
            let mut reader = Reader::new(text.as_bytes(), &ReadOptions::new()).unwrap();
            assert!(reader.all(|block| block.is_ok()));
            reader.labels().to_vec()
        });
        assert!(names == expected);
    }
}

#[test]
fn a_metis_hub_may_pass_the_line_limit() {
    let leaves = 400_000;
    let mut text = format!("{} {leaves}\n", leaves + 1);
    (2..leaves + 2).for_each(|leaf| write!(text, "{leaf} ").unwrap());
    text += &"\n   1".repeat(leaves);
    let file = read(text);
    assert_eq!((file.format, file.records.len()), (Format::Metis, leaves));
}

#[test]
fn metis_is_recognised_from_its_first_rows() {
    let n = 300_000;
    let ring = |step: u64| {
        lines(n, move |i| {
            format!("{} {}\n", (i + n - step) % n + 1, (i + step) % n + 1)
        })
    };
    assert_eq!(read(format!("{n} {n}\n{}", ring(1))).format, Format::Metis);
    assert_eq!(
        read(format!("{n} {n} 0\n{}", ring(100_000))).format,
        Format::Metis
    );
}

#[test]
fn an_edge_list_with_optional_weights_is_not_metis() {
    let rows = lines(200_000, |i| {
        format!(
            "{} {}{}\n",
            500_000 + i,
            700_000 + i,
            [" 9999", ""][i as usize % 2]
        )
    });
    assert_eq!(read(format!("999999 5\n{rows}")).format, Format::EdgeList);
}

#[test]
fn the_line_limit_is_where_it_is_stated() {
    let with_line =
        |length: usize| format!("a b\r\nb c\r\nc {}\r\nc d\r\n", "x".repeat(length - 2));
    assert_eq!(read(with_line(MAX_LINE_BYTES)).records.len(), 4);
    assert_refused(with_line(MAX_LINE_BYTES + 2), 3, "limit of 1 MiB");
    assert_refused(
        format!("a b\nb {}", "x".repeat(MAX_LINE_BYTES + 2)),
        2,
        "limit of 1 MiB",
    );
}

#[test]
fn a_header_is_found_behind_long_comments() {
    let comments = "% remark\n".repeat(200_000);
    let file = read(format!(
        "%%MatrixMarket matrix coordinate pattern general\n{comments}2 2 1\n1 2\n"
    ));
    assert_eq!((file.records, file.declared), (vec!["1>2".to_owned()], 2));
}

#[test]
fn a_failed_load_tells_how_much_was_applied() {
    let text = lines(150_000, |i| format!("{i} {}\n", i + 1)) + "oops\n5 9\n";
    let graph = Graph::new();
    let outcome = Reader::new(text.as_bytes(), &ReadOptions::new())
        .unwrap()
        .load(&graph);
    let Err(LoadError::Read { error, applied, .. }) = outcome else {
        panic!("{outcome:?}");
    };
    assert_eq!((error.line(), applied.records), (Some(150_001), 150_000));
    assert_eq!(graph.summary().edges, 150_000);
}

#[test]
fn errors_tell_a_missing_file_and_a_closed_graph_from_a_bad_file() {
    let directory = tempfile::tempdir().unwrap();
    let (path, options) = (directory.path().join("graph.sg"), ReadOptions::new());
    let missing = Reader::open(&path, &options).unwrap_err();
    assert_eq!(missing.io_kind(), Some(std::io::ErrorKind::NotFound));

    let (graph, labels) = (Graph::new(), shardgraph::io::Labels::new());
    shardgraph::io::checkpoint::save(&path, &graph.snapshot(), &labels).unwrap();
    graph.clone().close().unwrap();
    let outcome = Reader::open(&path, &options).unwrap().load(&graph);
    assert!(matches!(outcome, Err(LoadError::Store(_))), "{outcome:?}");
}
