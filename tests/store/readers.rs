//! Point reads of a hub that is being written.

use std::thread;

use shardgraph::{Graph, Update, VertexId};

use crate::compare::sorted;

const HUB: VertexId = 0;

/// The leaves up to here stay. Each edge's value is its leaf.
const STAYING: VertexId = 5;

/// Enough to take the hub from an inline set to several tables.
const PASSING: VertexId = 12_000;

/// The ids from here on take the slots of leaves that have gone, and never meet the hub.
const STRANGERS: VertexId = 1 << 20;

fn write(graph: &Graph<u32, u32>) {
    let commit = |size, update: &dyn Fn(VertexId) -> Update<u32, u32>| {
        let updates: Vec<_> = (STAYING + 1..PASSING).map(update).collect();
        for batch in updates.chunks(size) {
            let receipt = graph.submit(batch.to_vec()).unwrap().wait().unwrap();
            assert_eq!(receipt.applied, batch.len());
        }
    };
    for size in [4000, 100] {
        commit(size, &|v| Update::insert_edge_with(HUB, v, v as u32));
        let _shared = graph.snapshot();
        commit(size, &Update::remove_vertex);
        commit(size, &|v| Update::insert_vertex(STRANGERS + v));
        commit(size, &|v| Update::remove_vertex(STRANGERS + v));
        graph.shrink_to_fit().unwrap();
    }
}

fn glimpse(graph: &Graph<u32, u32>, turn: u64) {
    let (staying, stranger) = (1 + turn % STAYING, STRANGERS + turn % PASSING);
    assert!(graph.has_edge(HUB, staying) && !graph.has_edge(HUB, stranger));
    let pairs = [(staying, HUB), (HUB, stranger)];
    assert_eq!(graph.has_edges(&pairs), [true, false]);
    assert!((STAYING..PASSING).contains(&(graph.degree(HUB).unwrap() as u64)));
}

fn list(graph: &Graph<u32, u32>, _: u64) {
    let edges = graph.incident_edges(HUB);
    let edges = edges.inspect(|edge| assert_eq!(edge.target, u64::from(edge.value)));
    let leaves = sorted(edges.map(|edge| edge.target));
    // Leaves come and go by rising id, so those of any prefix are the staying ones and one range.
    let (staying, passing) = leaves.split_at(STAYING as usize);
    assert!(staying.iter().copied().eq(1..=STAYING));
    assert!(passing.windows(2).all(|pair| pair[0] + 1 == pair[1]));
}

#[test]
fn readers_see_a_prefix_while_a_hub_grows_and_shrinks() {
    let builder = Graph::builder().shards(2).threads(2);
    let graph = builder.values::<u32, u32>().build().unwrap();
    for leaf in 1..=STAYING {
        graph.insert_edge_with(HUB, leaf, leaf as u32).unwrap();
    }
    let writer = graph.clone();
    let writer = thread::spawn(move || write(&writer));
    thread::scope(|scope| {
        for read in [glimpse, list] {
            let (graph, turns) = (&graph, (0..).take_while(|_| !writer.is_finished()));
            scope.spawn(move || turns.for_each(|turn| read(graph, turn)));
        }
    });
    writer.join().unwrap();
    assert_eq!(graph.degree(HUB), Some(STAYING as usize));
}
