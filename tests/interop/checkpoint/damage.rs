//! Files that must be refused: damaged ones, and those whose checksums are right and content wrong.

use shardgraph::io::Labels;
use shardgraph::io::checkpoint::{self, CheckpointError};

use super::version1::{BODY, FILE};
use super::{bytes_of, empty, refusal, sealed};
use crate::graphs::{content, mixed};

#[test]
fn a_file_cut_at_any_byte_is_refused() {
    let graph = empty::<String, f32>();
    assert!(matches!(
        refusal(&[], &graph),
        CheckpointError::NotACheckpoint
    ));
    for file in [FILE, &sealed(BODY, 9)] {
        for len in 1..file.len() {
            let error = refusal(&file[..len], &graph);
            assert!(matches!(error, CheckpointError::CutOff), "{len}: {error}");
        }
    }
}

#[test]
fn a_file_changed_at_any_byte_is_refused() {
    let (graph, plain) = (empty::<String, f32>(), empty::<(), ()>());
    for file in [FILE, &sealed(BODY, 9)] {
        for (at, mask) in (0..file.len()).flat_map(|at| (1..=255).map(move |mask| (at, mask))) {
            let mut changed = file.to_vec();
            changed[at] ^= mask;
            match (at, refusal(&changed, &graph)) {
                (0..8, CheckpointError::NotACheckpoint)
                | (8..12, CheckpointError::UnknownVersion { .. }) => {}
                // Another version that is known fails the first checksum.
                (8, CheckpointError::Damaged { .. }) | (12.., CheckpointError::CutOff) => {}
                (12.., CheckpointError::Damaged { offset, .. }) => assert!(offset <= at as u64),
                (_, error) => panic!("byte {at}: {error}"),
            }
            refusal(&changed, &plain);
        }
    }
}

#[test]
fn a_file_of_many_frames_is_checked_throughout() {
    let (file, graph) = (
        bytes_of(&mixed(1, 12_000, 2), &Labels::new()),
        empty::<(), ()>(),
    );
    assert!(file.len() > 2 << 16);
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let (at, mut changed) = (rng.usize(..file.len()), file.clone());
        changed[at] ^= 1 << rng.u8(..8);
        refusal(&changed, &graph);
        refusal(&file[..at], &graph);
    }
}

#[test]
fn frames_cannot_be_dropped_swapped_or_followed() {
    const FRAME: usize = 4 + 9 + 4;
    let file = sealed(BODY, 9);
    let (header, frames) = file.split_at(12);
    let (first, second, rest) = (
        &frames[..FRAME],
        &frames[FRAME..2 * FRAME],
        &frames[2 * FRAME..],
    );
    for parts in [
        &[header, first, rest][..],
        &[header, second, first, rest],
        &[&file, b"\n"],
    ] {
        let error = refusal(&parts.concat(), &empty::<(), ()>());
        assert!(matches!(error, CheckpointError::Damaged { .. }), "{error}");
    }
}

#[test]
fn wrong_content_under_right_checksums_is_refused_by_its_cause() {
    const MAX: &[u8] = &[0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 1];
    const BILLION: &[u8] = &[0x80, 0x94, 0xeb, 0xdc, 3];
    // Flags and the counts of names, vertices and edges; then names, vertices and rows.
    let cases: [(&[&[u8]], &str); 15] = [
        (&[&[8, 0, 0, 0]], "unknown flag"),
        (&[&[4, 0], MAX, &[0]], "2^32 or more"),
        (&[&[4, 0], BILLION, &[0], &[0, 0]], "less than it declares"),
        (
            &[&[4], BILLION, &[0, 0], &[2, 1, b'a']],
            "less than it declares",
        ),
        (&[&[4, 1, 0, 0], MAX], "less than it declares"),
        (
            &[&[4, 0, 2, 1], &[0, 0], MAX, &[0]],
            "less than it declares",
        ),
        (&[&[4, 0, 0, 0], &[0]], "more than it declares"),
        (
            &[&[4, 0, 2], MAX, &[0, 0], &[1, 0, 0]],
            "another number of edges",
        ),
        (
            &[&[4, 0, 2, 1], &[0, 0], &[1, 1 << 2, 0]],
            "past the last vertex",
        ),
        (
            &[&[4, 0, 2, 1], &[0, 0], &[1], MAX, &[0]],
            "past the last vertex",
        ),
        // The nearest that a file can come to listing an edge under its other end as well.
        (
            &[&[4, 0, 2, 2], &[0, 0], &[1, 0, 1, 0]],
            "past the last vertex",
        ),
        (
            &[&[4, 0, 2, 0], MAX, &[0], &[0, 0]],
            "an id has more than 64 bits",
        ),
        (
            &[&[4, 0, 1, 0], &MAX[..9], &[2], &[0]],
            "a number has more than 64 bits",
        ),
        (
            &[&[4, 2, 0, 0], &[2, 1, b'a', 2, 1, b'a']],
            "a name is repeated",
        ),
        (&[&[4, 1, 0, 0], &[2, 1, b'7']], "plain number"),
    ];
    let graph = empty::<(), ()>();
    for (body, cause) in cases {
        let error = refusal(&sealed(&body.concat(), 1 << 16), &graph).to_string();
        assert!(error.contains(cause), "{body:?}: {error}");
    }
}

#[test]
fn a_mutated_body_is_refused_or_gives_a_sound_graph() {
    let file = bytes_of(&mixed(2, 12, 1), &Labels::new());
    let body = &file[16..file.len() - 12];
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    let mut graph = empty::<(), ()>();
    for _ in 0..5000 {
        let mut body = body.to_vec();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..body.len());
            match rng.u8(..4) {
                0 => body.insert(at, rng.u8(..)),
                1 => drop(body.remove(at)),
                _ => body[at] ^= 1 << rng.u8(..8),
            }
        }
        if checkpoint::read(&sealed(&body, 50)[..], &graph, &Labels::new()).is_err() {
            assert_eq!(graph.summary().epoch, 0);
            continue;
        }
        accepted += 1;
        let (vertices, edges) = content(&graph.snapshot());
        assert_eq!(
            (vertices.len(), edges.len()),
            (graph.vertex_count(), graph.edge_count())
        );
        for &(u, v, directed) in edges.keys() {
            assert!(
                graph
                    .incident_edges(v)
                    .any(|e| e.ends() == (u, v) && e.is_directed() == directed)
            );
            assert_eq!(graph.remove_edge(u, v), Ok(true));
        }
        assert_eq!(graph.summary().max_degree.map_or(0, |end| end.degree), 0);
        graph = empty();
    }
    assert!((50..4000).contains(&accepted), "{accepted}");
}
