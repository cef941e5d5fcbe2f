//! A file of version 1, which every later release must go on reading. Never write it again.

use shardgraph::io::{Labels, checkpoint};
use shardgraph::{Graph, Update};

use super::{bytes_of, empty, sealed};
use crate::graphs::content;

pub(super) const FILE: &[u8] = include_bytes!("version1.sg");

/// The body of that file, spelled out from the description of the format.
#[rustfmt::skip]
pub(super) const BODY: &[u8] = &[
    7, 2, 6, 5,                                                          // flags; names, vertices, edges
    4, 3, b'0', b'0', b'7',   5, 4, b'Z', b'o', 0xc3, 0xab,              // "007", "Zoë"
    0, 5, 4, b'z', b'e', b'r', b'o',                                     // 0: "zero"
    6, 1, 0,                                                             // 7
    0xa4, 0x02, 1, 0,                                                    // 300
    0xd3, 0xfd, 0xff, 0xff, 0xdf, 0xff, 0xff, 0xff, 0xff, 0x01, 1, 0,    // the first label
    0, 1, 0,                                                             // the second
    0xfd, 0xff, 0xff, 0xff, 0x1f, 4, 3, b'm', b'a', b'x',                // u64::MAX: "max"
    2,   0, 4, 0, 0, 0xc0, 0x3f,   3 << 2 | 2, 4, 0, 0, 0, 0xc0,         // 0–7: 1.5; 0←MAX: -2
    1,   1 << 2 | 1, 4, 0, 0, 0x80, 0x3e,                                // 7→007: 0.25
    0,
    1,   3, 4, 0, 0, 0x40, 0x40,   4, 0, 0, 0x80, 0x40,                  // 007→Zoë: 3; 007←Zoë: 4
    0,
    0,
];

fn graph() -> (Graph<String, f32>, Labels) {
    let labels = Labels::new();
    let [bond, zoe] = ["007", "Zoë"].map(|name| labels.intern(name));
    let updates = [
        Update::insert_vertex_with(0, "zero".to_owned()),
        Update::insert_vertex_with(u64::MAX, "max".to_owned()),
        Update::insert_vertex(300),
        Update::insert_edge_with(0, 7, 1.5),
        Update::insert_directed_edge_with(u64::MAX, 0, -2.0),
        Update::insert_directed_edge_with(7, bond, 0.25),
        Update::insert_directed_edge_with(bond, zoe, 3.0),
        Update::insert_directed_edge_with(zoe, bond, 4.0),
    ];
    (updates.into_iter().collect(), labels)
}

#[test]
fn the_committed_file_loads() {
    let (loaded, labels) = (empty::<String, f32>(), Labels::new());
    assert!(!checkpoint::read(FILE, &loaded, &labels).unwrap().any());
    assert_eq!(content(&loaded.snapshot()), content(&graph().0.snapshot()));
    assert_eq!(labels.to_vec(), ["007", "Zoë"]);
}

#[test]
fn the_writer_and_the_committed_file_follow_the_description() {
    let (graph, labels) = graph();
    assert_eq!(bytes_of(&graph, &labels), sealed(BODY, 1 << 16));
    assert_eq!(FILE, sealed(BODY, 1 << 16));
}

#[test]
fn frames_may_end_anywhere() {
    for frame_bytes in 1..12 {
        let (loaded, labels) = (empty::<String, f32>(), Labels::new());
        checkpoint::read(&sealed(BODY, frame_bytes)[..], &loaded, &labels).unwrap();
        assert_eq!(bytes_of(&loaded, &labels), FILE);
    }
}
