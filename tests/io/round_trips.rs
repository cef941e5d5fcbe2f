//! What is written is read back, and what cannot be held is warned of.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::select;
use shardgraph::io::{self, Format, Labels, ReadOptions, Reader};
use shardgraph::{Graph, Snapshot};

use crate::support::seeded;

const AWKWARD: &[&str] = &[
    "Source",
    "Target",
    "from",
    "to",
    "p",
    "e",
    "c",
    "+",
    "-",
    "-3",
    "'-3",
    "007",
    "=1+1",
    "'=x",
    "@a",
    "#a",
    "% b",
    " a ",
    "a,b",
    "a\"b",
    "\"",
    "a\nb",
    "a\rb",
    "\t",
    "{",
    "<?xml",
    "graph",
    "sep=;",
    "\u{feff}",
    "18446744073709551615",
];

fn new_graph() -> Graph {
    Graph::builder().shards(2).threads(1).build().unwrap()
}

fn spelled(snapshot: &Snapshot, labels: &Labels) -> BTreeSet<[String; 2]> {
    let edges = snapshot.edges().map(|edge| {
        let mut ends = [edge.source, edge.target].map(|end| labels.label(end).to_string());
        if !edge.is_directed() {
            ends.sort();
        }
        ends
    });
    edges.collect()
}

/// The file as text, and the warnings.
fn written(graph: &Graph, labels: &Labels, format: Format) -> (String, String) {
    let mut bytes = Vec::new();
    let notes = io::write(&mut bytes, &graph.snapshot(), labels, format).unwrap();
    let warnings = notes.iter().filter(|note| note.is_warning());
    (
        String::from_utf8(bytes).unwrap(),
        warnings.map(ToString::to_string).collect(),
    )
}

fn read_back(text: &str, format: Format, directed: bool) -> (Snapshot, Labels) {
    let name = format!("graph.{}", format.extensions()[0]);
    let options = ReadOptions::new().directed(directed).file_name(name);
    let (graph, mut reader) = (
        new_graph(),
        Reader::new(text.as_bytes(), &options).expect(text),
    );
    reader.load(&graph).expect(text);
    (graph.snapshot(), reader.labels().clone())
}

fn insert(graph: &Graph, u: u64, v: u64, directed: bool) {
    graph
        .update(io::Record::InsertEdge(u, v).to_update(directed))
        .unwrap();
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn names_survive(
        pairs in prop::collection::vec([name(), name()], 0..6),
        directed: bool,
    ) {
        let (graph, labels) = (new_graph(), Labels::new());
        for [u, v] in &pairs {
            insert(&graph, labels.intern(u), labels.intern(v), directed);
        }
        for format in [Format::EdgeList, Format::Csv, Format::Tsv, Format::UpdateLog] {
            let (text, _) = written(&graph, &labels, format);
            let (snapshot, names) = read_back(&text, format, directed);
            prop_assert_eq!(spelled(&snapshot, &names), spelled(&graph.snapshot(), &labels), "{:?}", text);
        }
    }

    #[test]
    fn numbered_graphs_survive(
        n in 0..9_u64,
        pairs in prop::collection::vec((0..9_u64, 0..9_u64), 0..20),
        directed: bool,
    ) {
        let (graph, labels) = (new_graph(), Labels::new());
        let pairs = pairs.into_iter().filter(|&(u, v)| u < n && v < n);
        for (u, v) in pairs.chain((0..n).map(|v| (v, v))) {
            insert(&graph, u + 1, v + 1, directed);
        }
        let formats = [Format::MatrixMarket, Format::Dimacs, Format::UpdateLog, Format::Metis, Format::Pace];
        for &format in &formats[..if directed { 3 } else { 5 }] {
            let (text, warnings) = written(&graph, &labels, format);
            let (snapshot, names) = read_back(&text, format, directed);
            prop_assert_eq!((snapshot.vertex_count() as u64, &*warnings), (n, ""), "{:?}", text);
            prop_assert_eq!(spelled(&snapshot, &names), spelled(&graph.snapshot(), &labels), "{:?}", text);
        }
    }
}

fn name() -> impl Strategy<Value = String> {
    prop_oneof![
        select(AWKWARD).prop_map(String::from),
        "[0-9]",
        "[ -~é]{1,4}"
    ]
}

/// `1–=a`, `1→2`, `2→1`, and a lone vertex with a name that needs escaping.
fn mixed() -> (Graph, Labels) {
    let (graph, labels) = (new_graph(), Labels::new());
    insert(&graph, 1, labels.intern("=a"), false);
    insert(&graph, 1, 2, true);
    insert(&graph, 2, 1, true);
    graph.insert_vertex(labels.intern("<\"&\\\n\x1b")).unwrap();
    (graph, labels)
}

#[test]
fn each_format_says_what_it_cannot_hold() {
    let (graph, labels) = mixed();
    for (format, expected, losses) in [
        (
            Format::Csv,
            "Source,Target\n1,2\n1,\"'=a\"\n2,1\n",
            &["isolated", "written alike"][..],
        ),
        (
            Format::Metis,
            "4 2\n2 3\n1\n1\n\n",
            &["renumbered", "directions"],
        ),
        (
            Format::Pace,
            "p tw 4 2\n1 2\n1 3\n",
            &["renumbered", "directions"],
        ),
        (
            Format::Dimacs,
            "p sp 4 4\na 1 2 1\na 1 3 1\na 2 1 1\na 3 1 1\n",
            &["renumbered", "two arcs"],
        ),
    ] {
        let (text, warnings) = written(&graph, &labels, format);
        assert_eq!(text, expected);
        assert!(
            losses.iter().all(|loss| warnings.contains(loss)),
            "{warnings}"
        );
    }
    let valued = Graph::builder()
        .values::<(), f32>()
        .build()
        .unwrap()
        .snapshot();
    let notes = io::write(Vec::new(), &valued, &labels, Format::Csv).unwrap();
    assert!(notes[0].to_string().contains("values"));
    assert!(io::write(Vec::new(), &valued, &labels, Format::Checkpoint).is_err());
}

#[test]
fn names_stay_text_in_graphml_and_dot() {
    let (graph, labels) = mixed();
    let (graphml, warnings) = written(&graph, &labels, Format::GraphMl);
    assert!(
        graphml.contains(r#"<node id="&lt;&quot;&amp;\&#10;\u{1b}"/>"#),
        "{graphml}"
    );
    assert!(graphml.contains(r#"<edge source="1" target="=a" directed="false"/>"#));
    assert!(graphml.contains(r#"<edge source="2" target="1"/>"#));
    assert!(warnings.contains("control characters"));
    let expected = r#"digraph {
  "<\"&\\\n\\u{1b}";
  "1" -> "2";
  "1" -> "=a" [dir=none];
  "2" -> "1";
}
"#;
    assert_eq!(written(&graph, &labels, Format::Dot).0, expected);
}

#[test]
fn a_reader_says_which_values_of_a_checkpoint_it_skipped() {
    let valued = Graph::builder().values::<(), f32>().build().unwrap();
    valued.insert_edge_with(1, 2, 0.5).unwrap();
    let mut bytes = Vec::new();
    io::checkpoint::write(&mut bytes, &valued.snapshot(), &Labels::new()).unwrap();
    crate::support::assert_warned(bytes, &["1>2"], &["edge values"]);
}
