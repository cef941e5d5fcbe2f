//! Windows against a plain model that looks at every edge whenever time moves.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use shardgraph::stream::{Held, Seen, Time, Window};
use shardgraph::values::Count;
use shardgraph::{Graph, Update, UpdateKind};

type Counted = Graph<Held, Seen<Count>>;
/// The source, the target, and whether it is an arc.
type Key = (u64, u64, bool);

#[derive(Default)]
struct Model {
    length: i64,
    now: i64,
    /// With its count, and when it was last seen.
    edges: BTreeMap<Key, (u64, i64)>,
    kept: BTreeSet<u64>,
    late: usize,
}

impl Model {
    fn apply(&mut self, time: i64, kind: UpdateKind, u: u64, v: u64) {
        let deadline = self.now.max(time) - self.length;
        if time > self.now {
            self.now = time;
            self.edges.retain(|_, &mut (_, last)| last > deadline);
        }
        let [both, out, back] = [(u.min(v), u.max(v), false), (u, v, true), (v, u, true)];
        let keys = [both, out, back].into_iter();
        let joining: Vec<_> = keys.filter(|key| self.edges.contains_key(key)).collect();
        let mut turn = |to: Key| {
            if let [only] = joining[..] {
                let value = self.edges.remove(&only).unwrap();
                self.edges.insert(to, value);
            }
        };
        match kind {
            UpdateKind::InsertEdge | UpdateKind::InsertDirectedEdge => {
                let key = if kind == UpdateKind::InsertEdge {
                    both
                } else {
                    out
                };
                if time <= deadline {
                    self.late += 1;
                } else if u != v && joining.iter().all(|other| other.2 == key.2) {
                    let (count, last) = self.edges.entry(key).or_insert((0, time));
                    (*count, *last) = (*count + 1, time.max(*last));
                }
            }
            UpdateKind::RemoveEdge => self.edges.retain(|&key, _| key != both && key != out),
            UpdateKind::MakeUndirected => turn(both),
            UpdateKind::SetDirectionTo => turn(back),
            UpdateKind::SetDirectionFrom => turn(out),
            UpdateKind::ReverseDirection if joining == [out] => turn(back),
            UpdateKind::InsertVertex => _ = self.kept.insert(u),
            UpdateKind::RemoveVertex => {
                self.kept.remove(&u);
                self.edges.retain(|&(a, b, _), _| a != u && b != u);
            }
            _ => {}
        }
    }

    #[track_caller]
    fn check(&self, graph: &Counted) {
        let snapshot = graph.snapshot();
        let edges = snapshot.edges().map(|edge| {
            let value = (edge.value.value.0, edge.value.last.as_micros());
            ((edge.source, edge.target, edge.is_directed()), value)
        });
        assert_eq!(edges.collect::<BTreeMap<_, _>>(), self.edges);
        let ends = self.edges.keys().flat_map(|&(u, v, _)| [u, v]);
        let vertices: BTreeSet<_> = ends.chain(self.kept.iter().copied()).collect();
        assert_eq!(snapshot.vertices().collect::<BTreeSet<_>>(), vertices);
    }
}

fn update(kind: UpdateKind, u: u64, v: u64) -> Update<(), Count> {
    match kind {
        UpdateKind::InsertEdge => Update::merge_edge(u, v, Count(1)),
        UpdateKind::InsertDirectedEdge => Update::merge_directed_edge(u, v, Count(1)),
        _ => kind.on(u, v),
    }
}

fn window(graph: &Counted, length: i64) -> Window<(), Count> {
    Window::new(graph.clone(), Duration::from_micros(length as u64)).unwrap()
}

#[test]
fn every_kind_of_update_at_any_time_matches_the_model() {
    use UpdateKind::*;
    for seed in 0..18 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (shards, batch_size) = [(1, 1), (3, 5), (8, 4096)][seed as usize % 3];
        let builder = Graph::builder().shards(shards).batch_size(batch_size);
        let graph: Counted = builder.values().build().unwrap();
        let (length, ids) = (random.i64(1..120), random.u64(4..40));
        let mut model = Model {
            length,
            now: -2000,
            ..Model::default()
        };
        let (mut window, mut late) = (window(&graph, length), 0);
        window.advance(Time::from_micros(model.now)).unwrap();
        for _ in 0..1500 {
            let kind = match random.u8(..40) {
                0..4 => RemoveEdge,
                4..10 => [
                    MakeUndirected,
                    ReverseDirection,
                    SetDirectionFrom,
                    SetDirectionTo,
                ][random.usize(..4)],
                10 => InsertVertex,
                11 | 12 => RemoveVertex,
                13..26 => InsertEdge,
                _ => InsertDirectedEdge,
            };
            let step = match random.u8(..100) {
                0 => 2 * length,
                1..25 => -random.i64(0..=3 * length / 2),
                _ => random.i64(0..3),
            };
            let (time, u, v) = (model.now + step, random.u64(..ids), random.u64(..ids));
            model.apply(time, kind, u, v);
            let pushed = window.push(Time::from_micros(time), update(kind, u, v));
            pushed.unwrap();
            if random.u8(..12) == 0 {
                late += window.flush().unwrap().late;
                model.check(&graph);
                assert_eq!(late, model.late);
                // All of a window's state is in its graph.
                if random.u8(..10) == 0 {
                    window = self::window(&graph, length);
                    window.advance(Time::from_micros(model.now)).unwrap();
                }
            }
        }
    }
}

/// So many repeats that the window makes its schedule anew, several times.
#[test]
fn a_few_edges_that_are_seen_again_and_again_still_expire_on_time() {
    let (graph, length) = (Counted::default(), 36_000);
    let mut window = window(&graph, length);
    let mut model = Model {
        length,
        ..Model::default()
    };
    for time in 0..80_000 {
        let (u, v) = match time % 4999 {
            0 => (0, 10 + time as u64),
            _ if time < 40_000 => (0, 1 + time as u64 % 3),
            _ => (4, 5),
        };
        model.apply(time, UpdateKind::InsertEdge, u, v);
        let update = update(UpdateKind::InsertEdge, u, v);
        window.push(Time::from_micros(time), update).unwrap();
        if (time - length + 1) % 4999 < 2 {
            window.flush().unwrap();
            model.check(&graph);
        }
    }
}

/// In epochs that are swept: out of a hub, out of tables, and as the last edges of their vertices.
#[test]
fn edges_expire_from_sets_of_every_size() {
    let (graph, length) = (Counted::default(), 8);
    let (mut window, mut random) = (window(&graph, length), fastrand::Rng::with_seed(1));
    let mut model = Model {
        length,
        ..Model::default()
    };
    for time in 0..24 {
        for _ in 0..if time < 16 { 2000 } else { 10 } {
            let (u, v) = match random.bool() {
                true => (0, random.u64(..20_000)),
                false => (random.u64(..30), random.u64(..600)),
            };
            model.apply(time, UpdateKind::InsertEdge, u, v);
            let update = update(UpdateKind::InsertEdge, u, v);
            window.push(Time::from_micros(time), update).unwrap();
        }
        if time % 2 == 1 {
            window.flush().unwrap();
            model.check(&graph);
        }
    }
}

#[test]
fn times_display_in_iso_8601() {
    for (micros, text) in [
        (0, "1970-01-01T00:00:00Z"),
        (-1, "1969-12-31T23:59:59.999999Z"),
        (951_782_400_000_000, "2000-02-29T00:00:00Z"),
        (4_107_542_400_100_000, "2100-03-01T00:00:00.1Z"),
    ] {
        assert_eq!(Time::from_micros(micros).to_string(), text);
    }
}
