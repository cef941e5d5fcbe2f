//! The checker accepts a history recorded from the store, and rejects each corruption of it.

use super::audit::{Halves, audit};
use super::{Batch, History, Question, Reading, Sighting, Single, Trail, Violation, Watch};
use crate::stress::mix::Mix;
use crate::{Edge, Graph, Snapshot, Summary, Update, VertexId};

const ROUNDS: usize = 40;

/// Each round is a batch, a sighting of its epoch, and a single call.
struct Recording {
    batches: Vec<Batch>,
    singles: Vec<Single>,
    sightings: Vec<Sighting>,
    last: Snapshot,
    graph: Graph,
}

fn sight(graph: &Graph) -> Sighting {
    let snapshot = graph.snapshot();
    Sighting::new(0, snapshot.summary(), Some(audit(&snapshot).unwrap()))
}

fn commit(graph: &Graph, updates: &[Update]) -> Batch {
    let ticket = graph.submit(updates.iter().cloned()).unwrap();
    Batch {
        updates: updates.to_vec(),
        receipt: ticket.wait().unwrap(),
    }
}

fn record() -> Recording {
    let graph = Graph::builder().shards(3).threads(1).build().unwrap();
    let mix: Mix = "insert=4,remove=4,arc=6,redirect=6,insert-vertex=1,remove-vertex=1"
        .parse()
        .unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut draw = || mix.draw(&mut rng).on(rng.u64(..12), rng.u64(..12));
    let (mut batches, mut singles, mut sightings) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        batches.push(commit(&graph, &[(); 100].map(|()| draw())));
        sightings.push(sight(&graph));
        let update = draw();
        singles.push(Single {
            changed: graph.update(update.clone()).ok(),
            update,
        });
    }
    Recording {
        batches,
        singles,
        sightings,
        last: graph.snapshot(),
        graph,
    }
}

fn check(recording: &Recording) -> Result<(), Violation> {
    let mut history = History::new(1, &[], false);
    let mut singles = recording.singles.iter().cloned();
    let mut sightings = recording.sightings.iter().copied();
    for batch in &recording.batches {
        history.replay(batch, &mut singles)?;
        history.compare(sightings.next().into_iter())?;
        assert!(
            history.backlog() <= 8,
            "the checker forgets what it has checked"
        );
    }
    history.end(singles)?;
    history.compare(sightings)?;
    history.model().check_equals(&recording.last)
}

#[track_caller]
fn assert_violates<T: std::fmt::Debug>(result: Result<T, Violation>, complaint: &str) {
    let Violation(message) = result.unwrap_err();
    assert!(message.contains(complaint), "{message}");
}

#[track_caller]
fn rejects(complaint: &str, corrupt: impl FnOnce(&mut Recording)) {
    let mut recording = record();
    corrupt(&mut recording);
    assert_violates(check(&recording), complaint);
}

#[test]
fn a_true_history_passes() {
    check(&record()).unwrap();
}

#[test]
fn a_corrupted_order_is_rejected() {
    rejects("the replay", |history| {
        let (early, late) = history.batches.split_at_mut(10);
        std::mem::swap(&mut early[9].updates, &mut late[0].updates);
    });
    rejects("the replay", |history| history.batches[5].updates.reverse());
    rejects("repeats or goes back", |history| {
        history.batches.insert(5, history.batches[5].clone())
    });
    rejects("after a batch in epoch", |history| {
        history.batches[5].receipt.epoch = 1
    });
    rejects("no commit has place 2", |history| history.singles.clear());
}

#[test]
fn a_corrupted_answer_is_rejected() {
    rejects("applied, unchanged and refused", |history| {
        history.batches[5].receipt.applied += 1
    });
    rejects("other updates refused", |history| {
        history.batches[5].receipt.refusals[0].position += 1
    });
    rejects("the single call", |history| {
        let changed = &mut history.singles[5].changed;
        *changed = Some(*changed != Some(true));
    });
}

#[test]
fn a_sighting_of_no_whole_epoch_is_rejected() {
    let complaint = "no run of whole batches";
    rejects(complaint, |history| {
        history.sightings[5].summary.edges += 100
    });
    rejects(complaint, |history| {
        history.sightings[5].fingerprint = Some(0)
    });
    rejects(complaint, |history| history.sightings[5].summary.epoch += 2);
    rejects(complaint, |history| {
        history.sightings[ROUNDS - 1].summary.vertices += 100
    });
    rejects(complaint, |history| {
        let torn = Graph::new();
        commit(&torn, &history.batches[0].updates[..50]);
        history.sightings[0] = sight(&torn);
    });
}

#[test]
fn a_final_graph_that_differs_is_rejected() {
    rejects("vertices and edges, the replay", |history| {
        history.graph.insert_vertex(99).unwrap();
        history.last = history.graph.snapshot();
    });
    rejects("differs from the replay between", |history| {
        let edge = history
            .last
            .edges()
            .find(|edge| !edge.is_directed())
            .unwrap();
        commit(
            &history.graph,
            &[Update::set_direction_to(edge.source, edge.target)],
        );
        history.last = history.graph.snapshot();
    });
}

/// A snapshot's contents, open to tampering.
struct Copied<'a> {
    summary: Summary,
    vertices: Vec<(VertexId, Vec<Edge<&'a ()>>)>,
}

impl Halves for Copied<'_> {
    fn summary(&self) -> Summary {
        self.summary
    }

    fn vertices(&self) -> impl Iterator<Item = VertexId> {
        self.vertices.iter().map(|(v, _)| *v)
    }

    fn degree(&self, v: VertexId) -> Option<usize> {
        self.vertices()
            .any(|held| held == v)
            .then(|| self.halves(v).count())
    }

    fn halves(&self, v: VertexId) -> impl Iterator<Item = Edge<&()>> {
        let own = self.vertices.iter().filter(move |(held, _)| *held == v);
        own.flat_map(|(_, halves)| halves.iter().copied())
    }
}

#[test]
fn a_broken_snapshot_is_rejected() {
    let snapshot = Graph::<(), ()>::from_iter([(0, 1), (1, 2), (2, 3)]).snapshot();
    let audit_after = |tamper: fn(&mut Copied)| {
        let vertices = (0..4)
            .map(|v| (v, snapshot.incident_edges(v).collect()))
            .collect();
        let mut copied = Copied {
            summary: snapshot.summary(),
            vertices,
        };
        tamper(&mut copied);
        audit(&copied)
    };
    assert_eq!(audit_after(|_| {}).unwrap(), audit(&snapshot).unwrap());
    assert_violates(
        audit_after(|graph| graph.vertices.truncate(3)),
        "dangling half",
    );
    assert_violates(
        audit_after(|graph| graph.vertices[0].1.clear()),
        "no mirror",
    );
    assert_violates(
        audit_after(|graph| graph.vertices[0].1[0].target = 2),
        "no mirror",
    );
    assert_violates(
        audit_after(|graph| graph.summary.edges += 1),
        "is not of a graph",
    );
    assert_violates(
        audit_after(|graph| graph.summary.max_degree = graph.summary.min_degree),
        "extreme degree",
    );
    assert_violates(
        audit_after(|graph| graph.summary.max_degree.as_mut().unwrap().vertex = 0),
        "extreme degree",
    );
}

#[test]
fn stale_and_false_reads_are_rejected() {
    let mut watch = Watch::default();
    watch.see("it", 5, 5).unwrap();
    assert_violates(watch.see("it", 5, 6), "was acknowledged");
    assert_violates(watch.see("it", 4, 0), "went back");

    let trail = Trail::of(3);
    let check = |neighbors: &[VertexId]| trail.check(7, neighbors.iter().copied());
    check(&[trail.marker(7), trail.marker(8)]).unwrap();
    assert_violates(check(&[]), "missed batch 7");
    assert_violates(check(&[trail.marker(6)]), "older than batch 7");
    assert_violates(check(&[Trail::of(4).marker(7)]), "false neighbour");
    assert_violates(check(&[12]), "false neighbour");
}

#[test]
fn a_point_read_of_no_possible_prefix_is_rejected() {
    let (degree, edge) = (Question::Degree(1), Question::HasEdge(1, 2));
    let (graph, mut history) = (Graph::new(), History::new(1, &[degree, edge], false));
    for updates in [
        vec![Update::insert_edge(1, 2)],
        vec![
            Update::insert_directed_edge(1, 3),
            Update::insert_directed_edge(3, 1),
            Update::remove_vertex(3),
        ],
        vec![Update::remove_vertex(1)],
    ] {
        history
            .replay(&commit(&graph, &updates), &mut std::iter::empty())
            .unwrap();
    }
    history.forget_answers_before(1);
    let mut check = |question, answer, commits| {
        history.check_reading(&Reading {
            question,
            answer,
            commits,
        })
    };
    let of = Question::of_degree;
    assert!(check(degree, of(Some(3)), 1..=2).unwrap());
    assert!(check(degree, of(None), 2..=3).unwrap());
    assert!(check(edge, 1, 2..=3).unwrap());
    assert!(!check(edge, 1, 3..=4).unwrap());
    for (question, answer, commits) in [
        (degree, of(Some(4)), 1..=3),
        (degree, of(Some(3)), 2..=3),
        (degree, of(Some(2)), 1..=1),
        (edge, 0, 1..=2),
        (edge, 1, 3..=3),
    ] {
        assert_violates(check(question, answer, commits), "no prefix");
    }
}
