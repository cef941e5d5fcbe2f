//! Whatever is saved can be loaded, however its type uses serde.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use serde_json::json;
use shardgraph::Names;
use shardgraph::io::Labels;
use shardgraph::io::checkpoint::{self, CheckpointError};

use super::{bytes_of, empty, refusal};

/// All cases are of one type, since each type of value compiles the store anew.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Case {
    Json(serde_json::Value),
    Untagged(Untagged),
    Tagged(Tagged),
    Shape(Shape),
    Options(Option<Option<()>>),
    Wide(u128, i128, f64),
    Keyed(BTreeMap<(u8, u8), CString>),
    Lopsided {
        #[serde(skip_serializing)]
        secret: u8,
    },
}

fn assert_comes_back(cases: impl IntoIterator<Item = Case>) {
    for case in cases {
        let (graph, loaded) = (empty::<(), Case>(), empty::<(), Case>());
        graph.insert_edge_with(1, 2, case.clone()).unwrap();
        let file = bytes_of(&graph, &Labels::new());
        checkpoint::read(&file[..], &loaded, &Labels::new()).unwrap();
        assert_eq!(loaded.get_edge(1, 2).unwrap().value, case);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Number(i64),
    Address(IpAddr),
    Shape(Shape),
    Fields { first: u8, second: Option<u8> },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Shape {
    Unit,
    Newtype(Wrapped),
    Tuple(char, bool),
    Struct { nothing: () },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Wrapped(u16);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Bare,
    Sparse {
        #[serde(skip_serializing_if = "Option::is_none")]
        note: Option<String>,
        #[serde(flatten)]
        rest: BTreeMap<String, f32>,
    },
}

fn shapes() -> [Shape; 4] {
    [
        Shape::Unit,
        Shape::Newtype(Wrapped(128)),
        Shape::Tuple('ë', false),
        Shape::Struct { nothing: () },
    ]
}

#[test]
fn json_comes_back() {
    let long = "x".repeat(20_000);
    let object = json!({"a": [-1, u64::MAX, i64::MIN, 0.1, true, null, {}], "long": long});
    assert_comes_back([json!(null), json!(7), object].map(Case::Json));
}

#[test]
fn types_that_ask_what_comes_next_come_back() {
    let (first, second) = (127, None);
    let others = [
        Untagged::Number(-5),
        Untagged::Address([192, 0, 2, 1].into()),
        Untagged::Fields { first, second },
    ];
    assert_comes_back(
        shapes()
            .map(Untagged::Shape)
            .into_iter()
            .chain(others)
            .map(Case::Untagged),
    );
    let sparse = |note| Tagged::Sparse {
        note,
        rest: [("km".to_owned(), 0.1)].into(),
    };
    assert_comes_back([Tagged::Bare, sparse(None), sparse(Some("a".into()))].map(Case::Tagged));
}

#[test]
fn what_json_cannot_tell_apart_comes_back() {
    assert_comes_back(shapes().map(Case::Shape));
    assert_comes_back([None, Some(None), Some(Some(()))].map(Case::Options));
    assert_comes_back([
        Case::Wide(u128::MAX, i128::MIN, f64::INFINITY),
        Case::Keyed([((1, 2), c"bytes".to_owned())].into()),
    ]);
}

#[test]
fn names_of_any_type_come_back() {
    let (names, loaded) = (Names::<Untagged>::new(), Names::<Untagged>::new());
    names.intern(&Untagged::Number(3));
    let file = bytes_of(&empty::<(), ()>(), &names);
    checkpoint::read(&file[..], &empty::<(), ()>(), &loaded).unwrap();
    assert_eq!(loaded.name(0), Some(Untagged::Number(3)));
}

#[test]
fn a_value_too_deep_to_load_is_not_saved() {
    // The variant is one level more.
    let nested = |depth| Case::Json((1..depth).fold(json!(1), |inner, _| json!([inner])));
    assert_comes_back([nested(256)]);
    let graph = empty::<(), Case>();
    graph.insert_edge_with(1, 2, nested(257)).unwrap();
    let saved = checkpoint::write(Vec::new(), &graph.snapshot(), &Labels::new());
    assert!(matches!(saved, Err(CheckpointError::Value { .. })));
}

#[test]
fn a_tagged_value_of_another_type_is_refused_with_what_it_is() {
    let graph = empty::<(), Case>();
    graph.insert_edge_with(1, 2, Case::Options(None)).unwrap();
    let error = refusal(&bytes_of(&graph, &Labels::new()), &empty::<(), f32>()).to_string();
    assert!(error.ends_with("map, expected f32"), "{error}");
}

#[test]
fn a_checked_save_keeps_the_old_file_rather_than_write_what_would_not_load() {
    let (directory, graph) = (tempfile::tempdir().unwrap(), empty::<(), Case>());
    let path = directory.path().join("graph.sg.gz");
    let save = || checkpoint::save_checked(&path, &graph.snapshot(), &Labels::new());
    graph.insert_edge_with(1, 2, Case::Options(None)).unwrap();
    save().unwrap();
    let lopsided = Case::Lopsided { secret: 1 };
    graph.insert_edge_with(2, 3, lopsided).unwrap();
    assert!(save().unwrap_err().to_string().contains("secret"));
    let loaded = empty::<(), Case>();
    checkpoint::load(&path, &loaded, &Labels::new()).unwrap();
    assert_eq!(loaded.edge_count(), 1);
}
