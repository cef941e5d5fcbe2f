//! Weights and times, and sources that are still being written.

use std::fs::{self, File};
use std::io::Write;

use shardgraph::io::{Labels, ReadOptions, Reader, Record, parse_time, read_weights_with};

fn values(text: &str, options: &ReadOptions) -> Result<Vec<(f64, Option<i64>)>, String> {
    let mut reader = Reader::new(text.as_bytes(), options).map_err(|error| error.to_string())?;
    let mut values = Vec::new();
    while let Some(part) = reader.next_part() {
        let part = part.map_err(|error| error.to_string())?;
        let edges = part
            .entries()
            .filter(|entry| !matches!(entry.record, Record::Declared(_)));
        values.extend(edges.map(|entry| (entry.weight, entry.time)));
    }
    Ok(values)
}

#[test]
fn each_record_has_its_weight_and_time() {
    let named = |weight, time| ReadOptions::new().weight(weight).time(time);
    for (text, options) in [
        (
            "at,a,b,sum\n1970-01-01T00:00:07Z,x,y,\"1,200.5\"\n",
            named("sum", "at"),
        ),
        ("x;y;1.200,5;7\n", named("3", "4")),
        ("1970-01-01 00:00:07 x 1200.5 y\n", named("4", "1")),
        (
            "x y {'at': 7, 'sum': np.float64(1200.5)}\n",
            named("sum", "at"),
        ),
        ("% sym posweighted\n1 2 1200.5 7\n", named("weight", "time")),
        ("graph { x -- y [sum=1200.5, at=7] }", named("sum", "at")),
    ] {
        assert_eq!(
            values(text, &options),
            Ok(vec![(1200.5, Some(7_000_000))]),
            "{text}"
        );
    }
    for (text, cause) in [
        ("1,2,\"1,200\",7\n", "--decimal"),
        ("1 2 3 7\n1 2 inf 7\n", "line 2"),
        ("1 2 3 01/02/2024\n", "ISO 8601"),
    ] {
        let error = values(text, &named("3", "4")).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    let skew = "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 3\n";
    let own = ReadOptions::new().own_weights(true).directed(true);
    assert_eq!(values(skew, &own), Ok(vec![(3.0, None), (-3.0, None)]));
}

#[test]
fn a_time_has_many_spellings() {
    for text in [
        "1709596800",
        "1709596800000",
        "1709596800000000000",
        "2024-03-05",
        "20240305T000000Z",
        "2024-03-04 19:00-0500",
    ] {
        assert_eq!(parse_time(text), Some(1_709_596_800_000_000), "{text}");
    }
    assert_eq!(
        ["2024-02-30", "nan", "", "24-03-05"].map(parse_time),
        [None; 4]
    );
}

#[test]
fn weights_of_vertices_come_as_tools_write_them() {
    let labels = Labels::new();
    let vertices = [labels.intern("ann"), labels.intern("bob")];
    let gephi = "Id,Label,timeset,Degree,pageranks\nann,Ann,,3,1200.5\nbob,Bob,,4,0.5\n";
    for (text, column) in [
        ("ann;1200,5\nbob;0,5\n", None),
        ("ann 1200,5\nbob 0,5\n", None),
        ("name,rank\nann,\"1,200.5\"\nbob,0.5\n", None),
        (",0\nann,1200.5\nbob,0.5\n", None),
        (",0,1\n0,ann,1200.5\n1,bob,0.5\n", None),
        (",who,score\n0,ann,1200.5\n1,bob,0.5\n", None),
        (
            "\"who\" \"rank\"\n\"1\" \"ann\" 1200.5\n\"2\" \"bob\" 0.5\n",
            None,
        ),
        (gephi, Some("pageranks")),
    ] {
        let weights =
            read_weights_with(text.as_bytes(), &labels, &ReadOptions::new().weight(column))
                .expect(text);
        assert_eq!(
            vertices.map(|v| weights.get(v)),
            [Some(1200.5), Some(0.5)],
            "{text}"
        );
    }
    let error = read_weights_with(gephi.as_bytes(), &labels, &ReadOptions::new()).unwrap_err();
    assert!(
        error.to_string().contains("`Degree`, `pageranks`"),
        "{error}"
    );
}

#[test]
fn a_pipe_hands_over_each_row_before_the_next_comes() {
    let (source, mut sink) = std::io::pipe().unwrap();
    sink.write_all(b"1 2\n3").unwrap();
    let mut reader = Reader::live(source, &ReadOptions::new()).unwrap();
    assert_eq!(reader.next().unwrap().unwrap(), [Record::InsertEdge(1, 2)]);
    assert!(reader.next_part().unwrap().unwrap().records().is_empty());
    sink.write_all(b"3 4\n").unwrap();
    assert_eq!(reader.next().unwrap().unwrap(), [Record::InsertEdge(33, 4)]);
    drop(sink);
    assert!(reader.next().is_none());
}

#[test]
fn a_file_is_followed_as_it_grows_and_is_rotated() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("calls.csv");
    fs::write(&path, "from,to\n1,2\n").unwrap();
    let mut reader = Reader::follow(&path, &ReadOptions::new()).unwrap();
    let mut next = || reader.next().unwrap().unwrap();
    assert_eq!(next(), [Record::InsertEdge(1, 2)]);
    File::options()
        .append(true)
        .open(&path)
        .unwrap()
        .write_all(b"3,4\n")
        .unwrap();
    assert_eq!(next(), [Record::InsertEdge(3, 4)]);
    fs::rename(&path, folder.path().join("old.csv")).unwrap();
    fs::write(&path, "from,to\n5,6\n").unwrap();
    assert_eq!(next(), [Record::InsertEdge(5, 6)]);
    fs::write(&path, "7,8\n").unwrap();
    assert_eq!(next(), [Record::InsertEdge(7, 8)]);
}

#[test]
fn weights_of_numbered_vertices_come_as_pandas_writes_them() {
    let read = |text: &str, options| read_weights_with(text.as_bytes(), &Labels::new(), &options);
    let (plain, indexed) = (ReadOptions::new(), "0,1,1.5\n1,0,2.5\n");
    for (text, options) in [
        ("0,1\n0,2.5\n1,1.5\n", plain.clone()),
        (
            ",degree,rank\n0,1,2.5\n1,1,1.5\n",
            plain.clone().weight("rank"),
        ),
        (indexed, plain.clone().source("2").weight("3")),
    ] {
        let weights = read(text, options).expect(text);
        assert_eq!([0, 1].map(|v| weights.get(v)), [Some(2.5), Some(1.5)]);
    }
    let refusal = read(indexed, plain).unwrap_err().to_string();
    assert!(refusal.contains("--weights-vertex 2 --weights-column 3"));
}
