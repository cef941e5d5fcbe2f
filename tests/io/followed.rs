//! Bad lines in a source that stays open, and content that cannot be followed.

use std::fs;
use std::io::{Write, pipe};
use std::thread;

use shardgraph::Graph;
use shardgraph::io::{self, Format, Labels, MAX_LINE_BYTES, ReadOptions, Reader, Record};

use crate::support::read_with;

fn tolerant() -> ReadOptions {
    ReadOptions::new().skip_bad_rows(true).followed(true)
}

/// The records up to the edge from 8 to 9 of a pipe that stays open, and the warnings.
fn follow(text: String) -> (Vec<Record>, String) {
    let (source, mut sink) = pipe().unwrap();
    let writer = thread::spawn(move || sink.write_all(text.as_bytes()).map(|()| sink));
    let mut reader = Reader::live(source, &tolerant()).unwrap();
    let mut records = Vec::new();
    while records.last() != Some(&Record::InsertEdge(8, 9)) {
        records.extend(reader.next().unwrap().unwrap());
    }
    writer.join().unwrap().unwrap();
    let warnings = reader.notes().iter().filter(|note| note.is_warning());
    (records, warnings.map(ToString::to_string).collect())
}

#[test]
fn a_long_line_or_an_open_quote_costs_only_itself() {
    let long = "x".repeat(3 * MAX_LINE_BYTES);
    let edges = [(1, 2), (2, 3), (8, 9)].map(|(u, v)| Record::InsertEdge(u, v));
    for (text, warning) in [
        (
            format!("1,2\n2,3\n{long}\n8,9\n"),
            "line 3: skipped: the line is longer",
        ),
        (
            format!("1,2\n{long}\n2,3\n8,9\n"),
            "line 2: skipped: the line is longer",
        ),
        (
            format!("{long}\r\n1,2\r\n2,3\r\n8,9\r\n"),
            "line 1: skipped: the line is longer",
        ),
        ("1,2\n2,3\n4,\"5\n8,9\n".into(), "line 3: skipped: a quote"),
        ("4,\"5\n1,2\n2,3\n8,9\n".into(), "line 1: skipped: a quote"),
        (
            "+ 1 2\n+ \"a b\n+ 2 3\n+ \"c d\n+ 8 9\n".into(),
            "not closed (and 1 more",
        ),
        (
            format!("1,2\n2,3\n\"4,5\n{long}\n8,9\n"),
            "not closed (and 1 more",
        ),
    ] {
        let (records, warnings) = follow(text);
        assert_eq!(records, edges, "{warning}");
        assert!(warnings.contains(warning), "{warning} in {warnings}");
    }
}

#[test]
fn a_followed_name_may_have_several_lines() {
    let (records, warnings) = follow("from,to\na,\"b\nc\"\n8,9\n".into());
    assert_eq!((records.len(), &*warnings), (2, ""));
}

#[test]
fn a_file_loses_no_row_behind_an_open_quote() {
    let rows = MAX_LINE_BYTES / 2;
    let text = format!("1,2\n2,3\n\"4,5\n{}", "6,7\n".repeat(rows));
    let file = read_with(text, &tolerant()).unwrap();
    assert_eq!(file.records.len(), rows + 2);
    assert!(file.warnings().starts_with("line 3: skipped: a quote"));
}

#[test]
fn what_is_read_only_at_its_end_is_refused_if_that_does_not_come() {
    let folder = tempfile::tempdir().unwrap();
    let graph: Graph = [(1, 2)].into_iter().collect();
    thread::scope(|scope| {
        for format in [Format::Checkpoint, Format::Gml, Format::Dot] {
            let path = folder.path().join(format.name());
            io::save(&path, &graph.snapshot(), &Labels::new(), format).unwrap();
            let content = fs::read(&path).unwrap();
            let whole = Reader::live(std::io::Cursor::new(content), &tolerant());
            assert_eq!(whole.unwrap().next().unwrap().unwrap().len(), 1);
            scope.spawn(move || {
                let first =
                    Reader::follow(path, &tolerant()).and_then(|mut reader| reader.next().unwrap());
                let error = first.unwrap_err().to_string();
                assert!(error.contains("cannot be followed"), "{format}: {error}");
            });
        }
    });
}
