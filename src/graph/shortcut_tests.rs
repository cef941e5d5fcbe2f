//! Reads by shortcuts against the reads that take none, on graphs that make them at any size.

use std::thread;
use std::time::Duration;

use fastrand::Rng;
use test_support::waiting::eventually;

use crate::stream::{Held, Seen};
use crate::sync::READS_PER_TALLY;
use crate::values::Count;
use crate::{Graph, ThreadPool, Update, Value, VertexId};

type Valued = Graph<(), Count>;

const HUB: VertexId = 0;

/// Enough for several tables.
const LEAVES: VertexId = 7000;

/// The ids below this are joined at random.
const BUSY: VertexId = 60;

fn commit(graph: &Valued, updates: impl IntoIterator<Item = Update<(), Count>>) {
    graph.submit(updates).unwrap().wait().unwrap();
}

fn star(shards: usize) -> Valued {
    let builder = Graph::builder().shards(shards).threads(2).eager_shortcuts();
    let graph = builder.values().build().unwrap();
    commit(&graph, (1..LEAVES).map(|v| Update::insert_edge(HUB, v)));
    graph
}

fn has_shortcuts<V, E>(graph: &Graph<V, E>) -> bool {
    (1..100).any(|v| graph.engine.shared.live.has_edge_at_once(HUB, v).is_some())
}

/// Reads until the shortcuts answer for the hub.
fn await_shortcuts<V: Value, E: Value>(graph: &Graph<V, E>) {
    eventually("shortcuts", || {
        assert_eq!(graph.degrees(&[u64::MAX; READS_PER_TALLY])[0], None);
        has_shortcuts(graph)
    });
}

/// It spares the hub, and mostly gives a vertex edges of one kind, so that all forms of shortcut occur.
fn update(rng: &mut Rng) -> Update<(), Count> {
    let (u, v) = (rng.u64(1..BUSY), rng.u64(..BUSY));
    match rng.u32(..200) {
        0 => Update::remove_vertex(u),
        1 => Update::make_undirected(u, v),
        2 => Update::reverse_direction(u, v.max(1)),
        3..10 => Update::insert_vertex(u),
        10..30 => Update::set_edge_value(u, v, Count(rng.u64(..9))),
        90..100 => Update::merge_edge(u, v, Count(1)),
        30..70 => Update::remove_edge(u, v),
        70..90 => Update::remove_edge(u, HUB),
        _ if u < BUSY / 2 => Update::insert_edge(u, v / 2),
        _ => Update::insert_directed_edge(u, v),
    }
}

macro_rules! compare {
    ($graph:expr) => {{
        let ids: Vec<_> = (0..BUSY + 3).chain([LEAVES, u64::MAX]).collect();
        let degree = |&v| ($graph.contains_vertex(v)).then(|| $graph.incident_edges(v).count());
        let degrees: Vec<_> = ids.iter().map(degree).collect();
        assert_eq!($graph.degrees(&ids), degrees);
        assert!(ids.iter().map(|&v| $graph.degree(v)).eq(degrees));

        let pairs = ids.iter().flat_map(|&u| ids.iter().map(move |&v| (u, v)));
        let pairs: Vec<_> = pairs.collect();
        let found = Vec::from_iter(pairs.iter().map(|&(u, v)| $graph.get_edge(u, v).is_some()));
        assert_eq!($graph.has_edges(&pairs), found);
        assert!(pairs.iter().map(|&(u, v)| $graph.has_edge(u, v)).eq(found));
    }};
}

#[test]
fn shortcuts_follow_commits_of_every_size_and_a_snapshot_keeps_its_own() {
    for shards in [1, 7] {
        let (graph, mut rng) = (star(shards), Rng::with_seed(shards as u64));
        let (live, mut snapshots) = (&graph.engine.shared.live, Vec::new());
        await_shortcuts(&graph);
        for round in 0..40 {
            match round % 4 {
                0 => (0..30).for_each(|_| _ = graph.update(update(&mut rng))),
                size => commit(
                    &graph,
                    (0..[20, 400, 1500][size - 1]).map(|_| update(&mut rng)),
                ),
            }
            let at_once = (BUSY..LEAVES).filter_map(|v| live.has_edge_at_once(HUB, v));
            assert!(at_once.filter(|&found| found).count() > LEAVES as usize / 2);
            compare!(graph);
            if round % 7 == 0 {
                snapshots.push(graph.snapshot());
            }
            if round == 25 {
                graph.shrink_to_fit().unwrap();
                assert!(!has_shortcuts(&graph));
                await_shortcuts(&graph);
            }
        }
        drop(graph);
        for snapshot in snapshots {
            (0..4).for_each(|_| compare!(snapshot));
            assert!(snapshot.has_shortcuts());
        }
    }
}

#[test]
fn shortcuts_that_the_graph_has_outgrown_are_made_anew() {
    let graph = star(2);
    await_shortcuts(&graph);
    commit(
        &graph,
        (LEAVES..2 * LEAVES).map(|v| Update::insert_edge(HUB, v)),
    );
    graph.remove_vertex(1).unwrap();
    assert!(!has_shortcuts(&graph));
    await_shortcuts(&graph);
    assert_eq!(graph.degree(HUB), Some(2 * LEAVES as usize - 2));
}

/// Without values or arcs, a large epoch changes tables in a sweep.
#[test]
fn shortcuts_follow_a_sweep() {
    let builder = Graph::builder().shards(2).threads(2).eager_shortcuts();
    let (graph, mut rng) = (builder.build().unwrap(), Rng::with_seed(1));
    let mut sweep = || {
        let kinds = [Update::insert_edge, Update::remove_edge];
        let update = |_| kinds[rng.usize(..2)](rng.u64(..BUSY), rng.u64(..BUSY));
        graph.submit((0..2000).map(update)).unwrap().wait().unwrap();
    };
    sweep();
    await_shortcuts(&graph);
    for _ in 0..5 {
        sweep();
        assert!(has_shortcuts(&graph));
        compare!(graph);
    }
}

#[test]
fn a_vertex_that_expires_with_its_last_edge_loses_its_shortcut() {
    let builder = Graph::builder().eager_shortcuts();
    let mut graph: Graph<Held, Seen> = builder.values().build().unwrap();
    graph.extend((1..LEAVES).map(|v| Update::insert_edge(HUB, v)));
    await_shortcuts(&graph);
    for leaves in [1..2, 2..20, 30..3000] {
        let expiries = (leaves.clone()).map(|v| Update::expire_edge(v, HUB, Seen::default()));
        graph.submit(expiries).unwrap().wait().unwrap();
        assert!(has_shortcuts(&graph) && leaves.clone().all(|v| graph.degree(v).is_none()));
        compare!(graph);
    }
}

#[cfg(feature = "durable")]
#[test]
fn shortcuts_follow_logged_commits_and_give_way_to_a_loaded_graph() {
    let (path, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let names = std::sync::Arc::new(crate::Names::<String>::new());
    let open = |graph: &Valued| {
        let directory = crate::durable::Directory::lock(&path).unwrap();
        directory.merging_edges().open(graph, &names).unwrap()
    };
    let empty = || Graph::builder().eager_shortcuts().values().build().unwrap();
    let graph = empty();
    let durable = open(&graph);
    commit(&graph, (1..LEAVES).map(|v| Update::insert_edge(HUB, v)));
    await_shortcuts(&graph);
    for size in [1, 20, 1500] {
        commit(&graph, (0..size).map(|_| update(&mut rng)));
        assert!(has_shortcuts(&graph));
        compare!(graph);
    }
    durable.checkpoint().unwrap();
    graph.close().unwrap();

    let loaded = empty();
    loaded.engine.shared.note_reads(1);
    eventually("shortcuts", || loaded.counters().memory_bytes > 0);
    let _durable = open(&loaded);
    await_shortcuts(&loaded);
    assert_eq!(loaded.degree(HUB), graph.degree(HUB));
    compare!(loaded);
}

/// Nothing is read or written after the reader has left.
#[test]
fn shortcuts_that_a_reader_holds_count_until_they_are_freed() {
    let graph = star(2);
    await_shortcuts(&graph);
    commit(&graph, (LEAVES..2 * LEAVES).map(Update::insert_vertex));
    let bytes = || graph.counters().memory_bytes;
    let held = graph.engine.shared.live.read(|_| {
        graph.insert_vertex(HUB).unwrap();
        thread::sleep(Duration::from_millis(30));
        Ok(bytes())
    });
    assert!(!has_shortcuts(&graph));
    let without = held.unwrap() - 50 * LEAVES as usize;
    eventually("their freeing", || bytes() < without);
}

/// The epochs are small, since shortcuts are given up if large ones on several threads outrun their making.
#[test]
fn shortcuts_catch_up_with_commits_that_never_pause() {
    let builder = Graph::builder().threads(1).queue_capacity(1).values();
    let mut graph: Valued = builder.eager_shortcuts().build().unwrap();
    graph.extend((1..LEAVES).map(|v| Update::insert_edge(HUB, v)));
    let mut rng = Rng::with_seed(1);
    for size in [1, 100, 300] {
        graph.shrink_to_fit().unwrap();
        thread::scope(|scope| {
            // They are suspended nearly all the time, so a read would seldom show them.
            let shared = &graph.engine.shared;
            let ask = || (shared.note_reads(1), shared.live.has_shortcuts()).1;
            let reader = scope.spawn(move || eventually("shortcuts", ask));
            while !reader.is_finished() {
                drop(graph.submit((0..size).map(|_| update(&mut rng))));
            }
        });
        commit(&graph, []);
        assert!(has_shortcuts(&graph));
        compare!(graph);
    }
}

/// Just large and dense enough to get shortcuts by default.
fn ring() -> impl Iterator<Item = (VertexId, VertexId)> {
    (0..1 << 14).flat_map(|u| (1..=8).map(move |step| (u, (u + step) % (1 << 14))))
}

#[test]
fn a_large_graph_that_is_read_gets_shortcuts_by_default() {
    await_shortcuts(&ring().collect::<Graph>());
}

#[test]
fn a_request_lapses_if_updates_outweigh_it_or_thin_the_graph_out_before_it_is_served() {
    let without_chores = ThreadPool::start(1, 1, false).unwrap();
    let (insert, remove) = (Update::insert_edge(0, 1), Update::remove_edge(0, 1));
    for (update, times, is_served) in [
        (&insert, 1, true),
        (&insert, 5000, false),
        (&remove, 1, false),
    ] {
        let mut graph: Graph = Graph::builder().pool(&without_chores).build().unwrap();
        graph.extend(ring());
        let shared = &graph.engine.shared;
        shared.note_reads(1 << 14);
        let batch = vec![update.clone(); times];
        graph.submit(batch).unwrap().wait().unwrap();
        assert!(shared.tend());
        assert_eq!(
            shared.shortcut_bytes() > 0,
            is_served,
            "{times} of {update:?}"
        );
    }
}

#[test]
fn one_thread_makes_the_shortcuts_of_all_tenants() {
    let pool = ThreadPool::new(1).unwrap();
    let tenant = |_| Graph::builder().pool(&pool).eager_shortcuts().build();
    let tenants: Vec<Graph> = (0..20).map(tenant).map(Result::unwrap).collect();
    for mut graph in tenants.iter().cloned() {
        graph.extend((1..200).map(|v| (HUB, v)));
        graph.engine.shared.note_reads(1);
    }
    eventually("shortcuts", || tenants.iter().all(has_shortcuts));
}

/// The hub's leaves come and go, and strangers take their slots, while its set changes form.
#[test]
fn readers_see_a_prefix_while_shortcuts_are_made_renewed_and_given_up() {
    const STAYING: VertexId = 5;
    const STRANGERS: VertexId = 1 << 20;

    let graph = star(2);
    let write = || {
        for size in [3000, 50] {
            let in_batches = |update: fn(VertexId) -> Update<(), Count>| {
                await_shortcuts(&graph);
                let updates: Vec<_> = (STAYING + 1..LEAVES).map(update).collect();
                updates
                    .chunks(size)
                    .for_each(|batch| commit(&graph, batch.to_vec()));
            };
            let _shared = graph.snapshot();
            in_batches(Update::remove_vertex);
            (1..9).for_each(|v| _ = graph.insert_edge(HUB, LEAVES + v));
            in_batches(|v| Update::insert_edge(1, STRANGERS + v));
            in_batches(|v| Update::remove_vertex(STRANGERS + v));
            graph.shrink_to_fit().unwrap();
            in_batches(|v| Update::insert_edge(HUB, v));
        }
    };
    thread::scope(|scope| {
        let writer = scope.spawn(write);
        for turn in (0..).take_while(|_| !writer.is_finished()) {
            let (staying, other) = (1 + turn % STAYING, STAYING + 1 + turn % LEAVES);
            let pairs = [
                (HUB, staying),
                (staying, HUB),
                (HUB, STRANGERS + other),
                (1, other),
            ];
            let expected = [true, true, false, false];
            assert_eq!(pairs.map(|(u, v)| graph.has_edge(u, v)), expected);
            assert_eq!(graph.has_edges(&pairs), expected);
            assert_eq!(graph.degrees(&[2, 3, 4, 5]), [Some(1); 4]);
        }
    });
}
