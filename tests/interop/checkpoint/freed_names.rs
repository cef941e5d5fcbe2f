//! A file whose names have gaps, which every later release must go on reading. Never write it again.

use shardgraph::io::{Labels, checkpoint};

use super::{bytes_of, empty, sealed_as};

const FILE: &[u8] = include_bytes!("freed_names.sg");
const FIRST: u64 = 0xffff_fffe_0000_0000;

/// The body of that file, spelled out from the description of the format.
#[rustfmt::skip]
const BODY: &[u8] = &[
    0x0c, 2, 2, 1,                                              // flags; names, vertices, edges
    1, 2, 1, b'b',                                              // name 1
    2, 2, 1, b'e',                                              // name 4
    0x81, 0x80, 0x80, 0x80, 0xe0, 0xff, 0xff, 0xff, 0xff, 1,    // the vertex of name 1
    2,                                                          // and of name 4
    1, 0,
    0,
];

#[test]
fn names_keep_their_ids_and_freed_ones_are_not_saved() {
    assert_eq!(FILE, sealed_as(2, BODY, 1 << 16));
    let (graph, labels) = (empty::<(), ()>(), Labels::new());
    let ids = ["a", "b", "c", "d", "e"].map(|name| labels.intern(name));
    graph.insert_edge(ids[1], ids[4]).unwrap();
    assert_eq!(labels.free_unused(&graph), Ok(3));
    assert_eq!(bytes_of(&graph, &labels), FILE);

    let (graph, labels) = (empty::<(), ()>(), Labels::new());
    checkpoint::read(FILE, &graph, &labels).unwrap();
    assert!(graph.has_edge(FIRST + 1, FIRST + 4));
    let ids = ["b", "e", "a"].map(|name| labels.intern(name) - FIRST);
    assert_eq!(ids, [1, 4, 5]);
}

#[test]
fn a_label_must_have_a_reserved_id() {
    let body = [0x0c, 1, 0, 0, 0x80, 0x80, 0x80, 0x80, 0x10, 2, 1, b'a'];
    let file = sealed_as(2, &body, 1 << 16);
    let error = checkpoint::read(&file[..], &empty::<(), ()>(), &Labels::new()).unwrap_err();
    assert!(error.to_string().contains("not reserved"), "{error}");
}
