//! The checker accepts a history recorded from the store, and rejects each corruption of it.

use shardgraph::{Edge, Graph, Snapshot, Summary, VertexId};

use super::super::mix::Mix;
use super::super::op::{Kind, Op};
use super::audit::{Halves, audit};
use super::{Batch, History, Sighting, Single, Trail, Violation, Watch};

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

fn commit(graph: &Graph, ops: &[Op]) -> Batch {
    let ticket = graph.submit(ops.iter().map(|op| op.to_update())).unwrap();
    Batch {
        ops: ops.to_vec(),
        receipt: ticket.wait().unwrap(),
    }
}

fn record() -> Recording {
    let graph = Graph::builder().shards(3).threads(1).build().unwrap();
    let mix: Mix = "insert=4,remove=4,arc=6,redirect=6,insert-vertex=1,remove-vertex=1"
        .parse()
        .unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut draw = || mix.draw(&mut rng).on((rng.u64(..12), rng.u64(..12)));
    let (mut batches, mut singles, mut sightings) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        batches.push(commit(&graph, &[(); 100].map(|()| draw())));
        sightings.push(sight(&graph));
        let op = draw();
        singles.push(Single {
            op,
            changed: graph.update(op.to_update()).ok(),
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
    let mut history = History::new(1);
    let mut singles = recording.singles.iter().copied();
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
        std::mem::swap(&mut early[9].ops, &mut late[0].ops);
    });
    rejects("the replay", |history| history.batches[5].ops.reverse());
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
        commit(&torn, &history.batches[0].ops[..50]);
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
        commit(&history.graph, &[Kind::DirectTo.on(edge.ends())]);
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
