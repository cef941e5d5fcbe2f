//! GraphML, GEXF, GML, DOT, Pajek, JSON and their kin, and the archives that they come in.

use std::collections::BTreeSet;
use std::io::Write;

use shardgraph::Graph;
use shardgraph::io::{self, Format, Labels, ReadErrorKind, ReadOptions, Reader};
use shardgraph::values::Sum;

use crate::support::{assert_clean, assert_refused, assert_warned, gzip, read_with, zstd};

/// `a–b` and `b→c`, in each format that can say so.
const MIXED: &[&str] = &[
    r#"<graphml><key id="k" for="node" attr.name="name"/><graph edgedefault="directed"><edge source="n0" target="n1" directed="false"/><node id="n0"><data key="k">&#97;</data></node><node id="n1"><data key="k">b</data></node><node id="n2"><data key="k">c</data></node><edge source="n1" target="n2"/></graph></graphml>"#,
    r#"<gexf><graph defaultedgetype="undirected"><edges><edge source="a" target="b"/><edge source="b" target="c" type="directed"/></edges></graph></gexf>"#,
    "Creator \"x\"\ngraph\n[ node [ id 1 label \"a\" graphics [ id 9 ] ] node [ id 2 label \"b\" ] node [ id 3 label \"c\" ] edge [ source 1 target 2 ] edge [ source 2 target 3 directed 1 ] ]",
    "/* x */ strict digraph \"g\" { rankdir=LR; node [shape=box] a:p:n -> \"\" + \"b\" [dir=none, label=<<b>x</b>>]; subgraph s { b } -> { c } }",
    "% x\n*Vertices 3\n1 \"a\" 0.1\n2 b\n3 \"c\"\n*Edges\n1 2\n*Arcslist\n2 3\n",
    r#"{"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2, "directed": true}], "nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}]}"#,
    "nodedef>name VARCHAR\na\n'b'\nedgedef>node1 VARCHAR,node2 VARCHAR,directed BOOLEAN\na,b,false\nb,c,true\n",
];

#[test]
fn a_document_keeps_its_own_directions() {
    for text in MIXED {
        assert_clean(text, &["a>b", "b->c"]);
        let doubled = read_with(text, &ReadOptions::new().directed(true)).unwrap();
        assert!(doubled.records.contains(&"b->c".to_owned()), "{text}");
    }
}

#[test]
fn a_document_that_is_cut_off_is_refused() {
    for text in MIXED.iter().filter(|text| !text.ends_with('\n')) {
        let options =
            ReadOptions::new().format(read_with(text, &ReadOptions::new()).unwrap().format);
        for length in 1..text.len() {
            assert!(
                read_with(&text[..length], &options).is_err(),
                "{}",
                &text[..length]
            );
        }
    }
}

#[test]
fn damage_to_a_document_never_panics() {
    let mut random = fastrand::Rng::with_seed(5);
    let others = [
        "# a\nb 1\n# b\nc\n",
        "1 a\n2 b\n#\n1 2\n",
        ",a,b\na,0,1\nb,1,0\n",
        "1 2 3 4 5 6 7 8\n2 3 4 5 6 7 8 9\n",
    ];
    for text in MIXED.iter().chain(&others) {
        let stated =
            ReadOptions::new().format(read_with(text, &ReadOptions::new()).unwrap().format);
        for _ in 0..400 {
            let mut bytes = text.as_bytes().to_vec();
            for _ in 0..random.usize(1..4) {
                let (at, from) = (random.usize(..bytes.len()), random.usize(..text.len()));
                let piece = text.bytes().skip(from).take(random.usize(..6));
                bytes.splice(at..bytes.len().min(at + random.usize(..4)), piece);
            }
            for options in [&stated, &ReadOptions::new()] {
                let error = read_with(&bytes, &options.clone().max_declared(1000)).err();
                assert!(error.is_none_or(|error| !error.to_string().contains(char::is_control)));
            }
        }
    }
}

#[test]
fn what_is_over_a_limit_is_refused() {
    let pairs: String = (0..3000).map(|i| format!("{i} ")).collect();
    for text in [
        format!("<graphml>{}", "<a>".repeat(200)),
        format!("graph [ {}", "a [ ".repeat(200)),
        format!("graph {}", "{".repeat(200)),
        format!("{{\"x\": {}", "[".repeat(200)),
        format!("graph {{ {{{pairs}}} -- {{{pairs}}} }}"),
        format!(
            "<graphml><graph><node id=\"{}\"/>",
            "x".repeat((1 << 20) + 1)
        ),
        "<?xml version=\"1.0\"?><!DOCTYPE a [<!ENTITY b \"c\">]><graphml/>".to_owned(),
        "*Vertices 999999999999\n".to_owned(),
    ] {
        let error = read_with(&text, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.kind(), ReadErrorKind::Limit, "{error}");
    }
    let nested = (0..5).fold(b"1 2\n".to_vec(), |bytes, _| gzip(bytes));
    assert_refused(nested, None, "nested");
}

#[test]
fn a_bomb_is_refused() {
    let comments = zstd(format!("#{}\n", "x".repeat(1 << 19)).repeat(16));
    let error = read_with(
        [zstd("1 2\n2 3\n"), comments.repeat(40)].concat(),
        &ReadOptions::new(),
    )
    .unwrap_err();
    assert!(error.to_string().contains("--max-expansion"), "{error}");
}

#[test]
fn padding_and_long_windows_are_no_damage() {
    assert_clean([gzip("1 2\n"), vec![0; 700]].concat(), &["1>2"]);
    assert_refused(
        [gzip("1 2\n"), b"\0\0 and more text".to_vec()].concat(),
        2,
        "corrupt",
    );
    let mut long = zstd::Encoder::new(Vec::new(), 1).unwrap();
    long.window_log(28).unwrap();
    long.write_all(b"1 2\n").unwrap();
    long.flush().unwrap();
    assert_clean(long.finish().unwrap(), &["1>2"]);
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn an_archive_gives_its_one_graph_or_lists_them() {
    let (graph, other): (&[u8], &[u8]) = (b"1 2\n", b"3 4\n");
    for members in [
        &[
            ("k/README.k", other),
            ("k/meta.k", other),
            ("k/ent.k.name", other),
            ("k/out.k", graph),
        ][..],
        &[("m/m_coord.mtx", other), ("m/m.mtx", graph)],
        &[
            ("s_target.csv", other),
            ("s_edges.csv", graph),
            ("citing.txt", other),
        ],
        &[("notes.txt", other), ("drug_targets.csv", graph)],
        &[("DESCRIPTION", other), ("notes.csv", graph)],
        &[("LICENSE", other), ("p.gr.gz", &gzip(graph))],
    ] {
        assert_clean(gzip(tar(members)), &["1>2"]);
    }
    let several = tar(&[("set/a.gr", graph), ("set/b.gr", other)]);
    assert_refused(&several, None, "set/a.gr, set/b.gr");
    assert_eq!(
        read_with(&several, &ReadOptions::new().member("b.gr"))
            .unwrap()
            .records,
        ["3>4"]
    );
    assert!(read_with(&several[..1024], &ReadOptions::new()).is_err());
}

#[test]
fn every_format_gives_back_names_and_weights() {
    let names = [
        "1", "2", "a", "source", "%foo", "&amp;", "Lee, Ann", "é\"x", "7.0", "NA",
    ];
    let (graph, labels) = (
        Graph::builder().values::<(), f64>().build().unwrap(),
        Labels::new(),
    );
    for (i, [u, v]) in names.array_windows().enumerate() {
        graph
            .insert_edge_with(labels.intern(u), labels.intern(v), i as f64 + 2.0)
            .unwrap();
    }
    let content = |edges: Vec<([u64; 2], f64)>, labels: &Labels, named: bool, weighted: bool| {
        let edge = |(ends, weight): ([u64; 2], f64)| {
            let ends: BTreeSet<_> = ends
                .iter()
                .filter(|_| named)
                .map(|&end| labels.label(end).to_string())
                .collect();
            (ends, if weighted { weight as u64 } else { 0 })
        };
        edges.into_iter().map(edge).collect::<BTreeSet<_>>()
    };
    let folder = tempfile::tempdir().unwrap();
    let formats = Format::ALL
        .iter()
        .filter(|&&format| format != Format::Checkpoint);
    for (&format, packing) in formats.zip(["", ".bz2", ".gz", ".xz"].iter().cycle()) {
        let path = folder
            .path()
            .join(format!("g.{}{packing}", format.extensions()[0]));
        let notes =
            io::save_weighted(&path, &graph.snapshot(), &labels, format, |&weight| weight).unwrap();
        let keeps = |loss| !notes.iter().any(|note| note.to_string().contains(loss));
        let (named, weighted) = (keeps("renumbered"), keeps("weights were left out"));
        let is_table = matches!(format, Format::EdgeList | Format::Csv | Format::Tsv);
        let options = ReadOptions::new()
            .own_weights(true)
            .weight(is_table.then_some("weight"));
        let back = Graph::builder().values::<(), Sum<f64>>().build().unwrap();
        let name = format.name();
        let mut reader = Reader::open(&path, &options).expect(name);
        reader.load_weighted(&back).expect(name);
        let found = back
            .snapshot()
            .edges()
            .map(|edge| (edge.ends().into(), edge.value.0))
            .collect();
        let expected = graph
            .snapshot()
            .edges()
            .map(|edge| (edge.ends().into(), *edge.value))
            .collect();
        assert_eq!(
            (back.edge_count(), reader.has_weights()),
            (9, weighted),
            "{format}"
        );
        assert_eq!(
            content(found, reader.labels(), named, weighted),
            content(expected, &labels, named, weighted),
            "{format}"
        );
    }
}

#[test]
fn tgf_that_passes_for_an_edge_list_draws_a_warning() {
    let large: String = (1..200_000)
        .map(|id| format!("{id} {}\n", id + 500_000))
        .collect();
    for (text, edge) in [
        ("1 0\n2 1\n3 2\n#\n1 3\n".to_owned(), "0>2"),
        (large + "#\n1 3\n", "500001>500003"),
    ] {
        let read = |format| read_with(&text, &ReadOptions::new().format(format)).unwrap();
        assert!(read(None).warnings().contains("--format tgf"));
        assert_eq!(read(Some(Format::Tgf)).records, [edge]);
        assert_eq!(read(Some(Format::EdgeList)).warnings(), "");
    }
    assert_clean("1 2\n2 3\n#\n3 4\n", &["1>2", "2>3", "3>4"]);
}

#[test]
fn links_that_fit_both_names_and_positions_draw_a_warning() {
    let json = |start: &str, key: &str, [a, b, c]: [&str; 3]| {
        format!(
            r#"{{{start}"nodes": [{{"{key}": {a}}}, {{"{key}": {b}}}, {{"{key}": {c}}}], "links": [{{"source": 0, "target": 1}}]}}"#
        )
    };
    let stated = |by_position| ReadOptions::new().by_position(by_position);
    for text in [
        json("", "name", [r#""2""#, r#""0""#, r#""1""#]),
        json("", "id", ["2", "0", "1"]),
    ] {
        assert_warned(&text, &["0>1"], &["--by-position", "--by-name"]);
        for (by_position, edge) in [(true, "2>0"), (false, "0>1")] {
            let file = read_with(&text, &stated(by_position)).unwrap();
            assert_eq!((&*file.records[0], &*file.warnings()), (edge, ""));
        }
    }
    assert_clean(json("", "name", ["0", "1", "2"]), &["0>1"]);
    assert_clean(
        json(r#""multigraph": false, "#, "id", ["2", "0", "1"]),
        &["0>1"],
    );
    let beyond = read_with(r#"{"nodes": ["a"], "links": [[0, 1]]}"#, &stated(true));
    assert!(beyond.unwrap_err().to_string().contains("position 1"));
}
