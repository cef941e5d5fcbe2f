//! Shortcuts against commits: while they are read, made and given up.

use loom_tests::{Graph, Model, Update, vertex};

use crate::support::{CROWDED, spawn, vertices};

const GLIMPSING: Model = Model {
    shard_words: true,
    direct: true,
    ..CROWDED
};

/// Turns an arc of a star, which leaves the table that the hub's shortcut leads to. Returns the arcs that a
/// reader then counts.
fn turn_beside_a_reader(graph: &Graph, makes_shortcuts_early: bool) -> Option<usize> {
    let (hub, leaves) = (vertex(0, 0), [0, 1, 2, 3, 4, 5, 6].map(|n| vertex(1, n)));
    makes_shortcuts_early.then(|| graph.make_shortcuts());
    let star = graph.submit(leaves.map(|leaf| Update::insert_directed_edge(hub, leaf)));
    star.unwrap().wait().unwrap();
    (!makes_shortcuts_early).then(|| graph.make_shortcuts());
    let reader = spawn(graph, move |graph| {
        assert!(graph.has_edge(hub, leaves[0]), "the edge was missed");
        graph.out_degree(hub)
    });
    assert_eq!(graph.make_undirected(hub, leaves[0]), Ok(true));
    assert!(graph.has_edge(hub, leaves[0]), "the shortcut is stale");
    reader.join().unwrap()
}

#[test]
fn a_shortcut_finds_an_edge_that_is_being_turned() {
    GLIMPSING.check(&[Some(7), Some(6)], |graph| {
        turn_beside_a_reader(graph, false)
    });
}

/// They were made for an empty graph, which has outgrown them.
#[test]
fn shortcuts_that_are_given_up_mislead_no_reader() {
    let model = Model {
        preemptions: 2,
        stale_loads: false,
        ..GLIMPSING
    };
    model.check(&[Some(7), Some(6)], |graph| {
        turn_beside_a_reader(graph, true)
    });
}

/// It comes before the table is filled, while it is, before the last renewal, or after that.
#[test]
fn an_edge_beside_the_making_of_shortcuts_is_not_lost() {
    GLIMPSING.check(&[Some(1), Some(0)], |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.insert_edge(u, v).unwrap();
        let writer = spawn(graph, move |graph| graph.remove_edge(u, v));
        graph.make_shortcuts();
        let degree = graph.degree(u);
        assert_eq!(writer.join().unwrap(), Ok(true));
        assert_eq!(graph.degrees(&[u, v, u, v]), [Some(0); 4]);
        degree
    });
}

/// It lists more than the first round renews under the lock, so the table may be handed back.
#[test]
fn a_removal_beside_the_making_of_shortcuts_is_not_lost() {
    GLIMPSING.check(&[Some(1), Some(0)], |graph: &Graph| {
        let [u, v, ..] = vertices();
        graph.insert_edge(u, v).unwrap();
        let writer = spawn(graph, move |graph| graph.remove_vertex(v));
        graph.make_shortcuts();
        let degree = graph.degree(u);
        assert_eq!(writer.join().unwrap(), Ok(true));
        assert_eq!([u, v].map(|end| graph.degree(end)), [Some(0), None]);
        degree
    });
}

/// Shrinking moves `u` to the slot that the removed vertex had.
#[test]
fn no_shortcut_leads_into_shards_that_replaced_its_own() {
    GLIMPSING.check(&[3, 4], |graph: &Graph| {
        let [gone, v, u, _] = vertices();
        graph.insert_vertex(gone).unwrap();
        graph.insert_edge(u, v).unwrap();
        graph.remove_vertex(gone).unwrap();
        graph.make_shortcuts();
        let shrinker = spawn(graph, |graph| graph.shrink_to_fit());
        assert!(graph.has_edge(v, u), "the edge was missed");
        let epoch = graph.summary().epoch;
        shrinker.join().unwrap().unwrap();
        epoch
    });
}

/// Shrinking moves `u` to the slot that the removed vertex had, while a table is being filled from the old shards.
#[test]
fn shortcuts_that_were_begun_before_shrinking_are_not_adopted() {
    GLIMPSING.check(&[3, 4], |graph: &Graph| {
        let [gone, v, u, _] = vertices();
        graph.insert_vertex(gone).unwrap();
        graph.insert_edge(u, v).unwrap();
        graph.remove_vertex(gone).unwrap();
        let shrinker = spawn(graph, |graph| graph.shrink_to_fit());
        graph.make_shortcuts();
        let epoch = graph.summary().epoch;
        shrinker.join().unwrap().unwrap();
        assert!(graph.has_edge(v, u), "the edge was missed");
        epoch
    });
}
