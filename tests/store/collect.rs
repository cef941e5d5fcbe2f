//! `FromIterator` and `Extend`.

use shardgraph::{Graph, Update};

use crate::compare;
use crate::model::{Model, Number, Op};

fn assert_holds<T: Number>(graph: &Graph<T, T>, ops: impl IntoIterator<Item = Op>) {
    let mut model = Model::default();
    for op in ops {
        let _ = model.apply::<T>(op);
    }
    compare::live(graph, &model);
}

#[test]
fn pairs_are_undirected_edges() {
    let pairs = [(1, 2), (2, 1), (3, 3), (0, u64::MAX), (2, 4)];
    let mut graph: Graph = pairs[..3].iter().copied().collect();
    graph.extend(pairs[3..].iter().copied());
    assert_holds(&graph, pairs.map(|(u, v)| Op::InsertEdge(u, v, 0)));
}

#[test]
fn triples_are_edges_with_values() {
    let triples = [(1, 2, 10), (2, 1, 11), (2, 3, 12)];
    let graph: Graph<u32, u32> = triples.into_iter().collect();
    assert_holds(
        &graph,
        triples.map(|(u, v, value)| Op::InsertEdge(u, v, value)),
    );
}

#[test]
fn updates_apply_in_order_and_refusals_are_skipped() {
    let ops = [
        Op::InsertArc(1, 2, 5),
        Op::InsertEdge(1, 2, 6),
        Op::Reverse(1, 2),
        Op::InsertVertex(7, 8),
    ];
    let updates = || ops.map(Op::update::<u32>);
    assert_holds(&updates().into_iter().collect::<Graph<u32, u32>>(), ops);

    let graph = Graph::default();
    let mut writer = graph.writer();
    writer.extend(updates());
    assert_eq!(writer.flush().unwrap().refused, 1);
    assert_holds(&graph, ops);
}

#[test]
fn extending_a_writer_of_a_closed_graph_fails_its_flush() {
    let graph = Graph::new();
    let mut writer = graph.writer();
    graph.close().unwrap();
    writer.extend([Update::insert_edge(1, 2)]);
    assert!(writer.flush().is_err());
}
