//! A file of version 2, which every later release must go on reading. Never write it again.

use serde_json::{Value, json};
use shardgraph::Names;
use shardgraph::io::checkpoint;

use super::{bytes_of, empty, refusal, sealed_as};

const FILE: &[u8] = include_bytes!("version2.sg");

/// The body of that file, spelled out from the description of the format.
#[rustfmt::skip]
const BODY: &[u8] = &[
    0x73, 1, 2, 1,                                                       // flags; names, vertices, edges
    5, 13, 0x81, 6, 1, 15,                                               // the name (1, -2)
    0, 1, 3,                                                             // 0: None
    0, 15, 4, 14, 11, 1, b'a', 13, 2, 0, 5, 0xac, 2, 11, 0, 15, 15,      // 1: Some({"a": [true, null, 300, ""]})
    1,   0, 7, 13, 9, 0, 0, 0xc0, 0x3f, 15,                              // 0–1: [1.5]
    0,
];

#[test]
fn the_committed_file_follows_the_description_and_loads() {
    assert_eq!(FILE, sealed_as(2, BODY, 1 << 16));
    let (graph, names) = (empty::<Option<Value>, [f32; 1]>(), Names::<(u8, i8)>::new());
    assert!(!checkpoint::read(FILE, &graph, &names).unwrap().any());
    let values = [0, 1].map(|v| graph.vertex_value(v).unwrap());
    assert_eq!(values, [None, Some(json!({"a": [true, null, 300, ""]}))]);
    assert_eq!(graph.get_edge(0, 1).unwrap().value, [1.5]);
    assert_eq!(names.id(&(1, -2)), Some(0));
    assert_eq!(bytes_of(&graph, &names), FILE);
}

#[test]
fn version_1_has_no_tagged_values() {
    let error = refusal(&sealed_as(1, BODY, 1 << 16), &empty::<(), ()>());
    assert!(error.to_string().contains("unknown flag"), "{error}");
}

#[test]
fn a_forged_value_cannot_overflow_the_stack() {
    let lists = [
        &[0x11, 0, 1, 0, 0, 0x80, 0x80, 0x40][..],
        &[4; 1 << 20],
        &[0],
    ]
    .concat();
    let error = refusal(
        &sealed_as(2, &lists, 1 << 16),
        &empty::<Option<Value>, [f32; 1]>(),
    );
    assert!(error.to_string().contains("nested"), "{error}");
}
