//! A directory of version 1, which every later release must go on opening. Never write it again.

use std::fs;

use shardgraph::durable::{Dropped, Durable};
use shardgraph::io::Labels;
use shardgraph::values::Count;
use shardgraph::{Refusal, Update};

use crate::home::{FIRST_SEGMENT, Home};

const CHECKPOINT: &[u8] = include_bytes!("version1/0000000002.sg");
const MANIFEST: &[u8] = include_bytes!("version1/0000000002.manifest");
const SEGMENT: &[u8] = include_bytes!("version1/0000000002.log");

const MARKER: &[u8] = b"12345678";

/// The manifest's value, spelled out from the description of the format.
#[rustfmt::skip]
const PLACE: &[u8] = &[
    13, 13, 2, 2, 2, 15, 0x84, 0x85,                       // both values, labels; epoch 4, batch 5
    13, 13, 11, 3, b'o', b'l', b'd', 0x80,                 // the key "old", with digest 0
    13, 0x82, 0x83, 15,   13, 0x81, 0x80, 0x81, 15,        // epoch 2, batch 3; 1 applied, 1 refused
    13, 13, 0x81, 11, 9, b's', b'e', b'l', b'f', b'_', b'l', b'o', b'o', b'p', 15, 15,
    15, 15, 15,
];

/// A frame with an epoch that the checkpoint holds already.
#[rustfmt::skip]
const COVERED: &[u8] = &[4, 1,   5, 0, 0, 11, 0x01, 99]; // insert vertex 99

#[rustfmt::skip]
const KEYED: &[u8] = &[
    5, 1, 33,                                              // epoch 5, one entry of 33 bytes
    3, b'n', b'e', b'w', 0,                                // the key "new", with digest 0
    1, 7, 5, 11, 3, b'a', b'd', b'a',                      // one name: the eighth label is "ada"
    8, 0x81, 1, 7, 0, 0, 0, 0xfe, 0xff, 0xff, 0xff, 1, 0x83,    // merge 3 into 1–ada
    15, 0x02, 0x2c, 0x01, 2, 5, 0x09,                      // merge 9 into vertex 300
];

#[rustfmt::skip]
const OTHERS: &[u8] = &[
    7, 2,                                                  // epoch 7, two entries
    36, 0, 0,
    0, 0x10, 1, 1, 0x81,                                   // 0–1: 1
    5, 0x10, 1,   4, 0x10, 1,                              // 0→1, and then 1→0
    1, 0x11, 1, 2, 1, 0x82,   9, 0x11, 1, 2, 1, 0x82,      // 1→2: 2, and 2 more
    3, 0x11, 1, 2,   6, 0x11, 1, 2,   11, 0x01, 8,         // 1–2, then 2→1; vertex 8
    31, 0, 0,
    7, 0x01, 1, 1, 0x86,                                   // 1→0: 6
    12, 0x01, 4, 1, 0x84,   14, 0x01, 2, 1, 0x85,          // vertex 4: 4; vertex 2: 5
    0, 0x11, 4, 8, 1, 0x80,   2, 0x11, 4, 8,   13, 0x02, 8, 0,  // 4–8 comes and goes, then 8 goes
];

fn header(offset: usize, fields: &[&[u8]]) -> Vec<u8> {
    let fields = fields.concat();
    let checksum = crc32fast::hash(&[&(offset as u64).to_le_bytes(), &fields[..]].concat());
    [&fields[..], &checksum.to_le_bytes()].concat()
}

/// A segment after so many batches, each of whose frames was synced before the next.
fn segment(sequence: u64, marker: &[u8], frames: &[&[u8]]) -> Vec<u8> {
    let mut file = header(
        0,
        &[
            b"\x89SGL\r\n\x1a\n\x01\0\0\0",
            &sequence.to_le_bytes(),
            marker,
        ],
    );
    for epochs in frames {
        let [len, synced] = [epochs.len(), file.len()].map(|number| (number as u64).to_le_bytes());
        let checksum = crc32fast::hash(epochs).to_le_bytes();
        file.extend(header(file.len(), &[marker, &len, &synced, &checksum]));
        file.extend(*epochs);
    }
    file
}

fn open(segment: &[u8]) -> (Home, Durable<Count, Count>, Labels) {
    let home = Home::new();
    for (ending, content) in [("sg", CHECKPOINT), ("manifest", MANIFEST), ("log", segment)] {
        fs::write(home.path(&format!("0000000002.{ending}")), content).unwrap();
    }
    let (durable, labels) = home.open_counted(2);
    (home, durable, labels)
}

#[test]
fn the_committed_files_follow_the_description() {
    let frames = segment(4, MARKER, &[COVERED, KEYED, OTHERS]);
    assert_eq!(SEGMENT, [&frames[..], b"torn", &[0; 8]].concat());
    let manifest = [
        b"\x89SGM\r\n\x1a\n\x01\0\0\0",
        &[PLACE.len() as u8][..],
        PLACE,
    ]
    .concat();
    assert_eq!(
        MANIFEST,
        [&manifest[..], &crc32fast::hash(&manifest).to_le_bytes()].concat()
    );
}

#[test]
fn the_committed_directory_opens() {
    let (_home, durable, labels) = open(SEGMENT);
    let (graph, recovery) = (durable.graph(), durable.recovery());
    assert_eq!(
        (recovery.batches, recovery.updates, graph.summary().epoch),
        (3, 16, 7)
    );
    assert!(matches!(
        recovery.dropped,
        Some(Dropped::TornTail { bytes: 4, .. })
    ));

    let ada = labels.id("ada").unwrap();
    let edge = |u, v| {
        graph
            .get_edge(u, v)
            .map(|edge| (edge.is_directed(), edge.value.0))
    };
    let edges = [edge(1, 0), edge(2, 1), edge(1, ada)];
    assert_eq!(edges, [(true, 6), (true, 4), (false, 3)].map(Some));
    assert_eq!(
        [2, 4, 300].map(|v| graph.vertex_value(v).unwrap().0),
        [5, 4, 9]
    );
    assert_eq!((graph.vertex_count(), graph.edge_count()), (6, 3));

    let [old, new, next] = ["old", "new", "next"].map(|key| durable.submit_once(key, []).unwrap());
    assert_eq!(
        (old.sequence, old.refusals[0].reason),
        (3, Refusal::SelfLoop)
    );
    assert_eq!((new.epoch, new.sequence, new.applied), (5, 6, 2));
    assert_eq!((next.epoch, next.sequence), (8, 9));
}

#[test]
fn the_writer_follows_the_description() {
    let home = Home::new();
    let (durable, labels) = home.open_counted(1);
    let ada = labels.intern("ada");
    let updates = [
        Update::merge_edge(1, ada, Count(3)),
        Update::merge_vertex(300, Count(200)),
    ];
    durable.submit_once("new", updates).unwrap();
    drop(durable);
    let mut epochs = [&[1, 1, 34], &KEYED[3..KEYED.len() - 3], &[3, 5, 200, 1]].concat();
    (epochs[9], epochs[19]) = (0, 0);
    let file = fs::read(home.path(FIRST_SEGMENT)).unwrap();
    assert_eq!(file, segment(0, &file[20..28], &[&epochs, &[]]));
}

#[test]
fn a_mutated_frame_under_right_checksums_is_refused_or_opens_twice_alike() {
    let (mut rng, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..200 {
        let mut epochs = [KEYED, OTHERS].concat();
        let at = rng.usize(..epochs.len());
        epochs[at] = if rng.bool() {
            rng.u8(..)
        } else {
            epochs[at] ^ 1 << rng.u8(..8)
        };
        let (home, durable, _) = open(&segment(5, MARKER, &[]));
        drop(durable);
        fs::write(home.path("0000000002.log"), segment(5, MARKER, &[&epochs])).unwrap();
        let content = || {
            let (graph, labels) = (crate::home::counted(1), Labels::new());
            let directory = home.lock().merging_edges().merging_vertices();
            directory
                .open(&graph, &labels)
                .ok()
                .map(|_| crate::home::content(&graph, &labels))
        };
        let first = content();
        assert_eq!(first, content());
        refused += usize::from(first.is_none());
    }
    assert!((1..200).contains(&refused), "{refused}");
}
