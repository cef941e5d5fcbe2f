//! petgraph's algorithms on a view, against the same on a petgraph graph that is built apart.

use std::collections::BTreeMap;

use petgraph::data::DataMap;
use petgraph::dot::Dot;
use petgraph::graph::{DiGraph, NodeIndex, UnGraph};
use petgraph::graphmap::UnGraphMap;
use petgraph::stable_graph::StableDiGraph;
use petgraph::visit::{
    EdgeCount, EdgeRef, GetAdjacencyMatrix, IntoEdgeReferences, IntoEdges, IntoEdgesDirected,
    IntoNeighbors, IntoNeighborsDirected, NodeCount, NodeIndexable, Reversed,
};
use petgraph::{Direction, EdgeType, algo};
use shardgraph::petgraph08::{View, updates};
use shardgraph::{Graph, VertexId};

use crate::graphs::{content, mixed};

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

/// A view, the graph that it should behave as, and the id of each index in that.
struct Case<Ty> {
    view: View<String, u32, Ty>,
    expected: petgraph::Graph<String, u32, Ty>,
    ids: Vec<VertexId>,
}

impl<Ty: EdgeType> Case<Ty> {
    fn new(view: View<String, u32, Ty>) -> Self {
        let (vertices, edges) = content(view.snapshot());
        let mut expected = petgraph::Graph::default();
        let index: BTreeMap<_, _> = vertices
            .into_iter()
            .map(|(v, value)| (v, expected.add_node(value)))
            .collect();
        for ((u, v, directed), value) in edges {
            expected.add_edge(index[&u], index[&v], value);
            if Ty::is_directed() && !directed {
                expected.add_edge(index[&v], index[&u], value);
            }
        }
        let ids = index.into_keys().collect();
        Self {
            view,
            expected,
            ids,
        }
    }

    fn id(&self, index: NodeIndex) -> VertexId {
        self.ids[index.index()]
    }

    fn check_traits(&self) {
        let Self { view, expected, .. } = self;
        let ours = |e: <&View<String, u32, Ty> as IntoEdgeReferences>::EdgeRef| {
            assert_eq!(view.edge_weight(e.id()), Some(e.weight()));
            (e.source(), e.target(), *e.weight())
        };
        let theirs = |e: petgraph::graph::EdgeReference<'_, u32>| {
            (self.id(e.source()), self.id(e.target()), *e.weight())
        };
        assert_eq!(
            (view.node_count(), view.edge_count()),
            (expected.node_count(), expected.edge_count())
        );
        assert_eq!(
            sorted(view.edge_references().map(ours)),
            sorted(expected.edge_references().map(theirs))
        );
        let edge_ids = sorted(view.edge_references().map(|e| e.id()));
        assert!(edge_ids.is_sorted_by(|a, b| a < b), "two edges share an id");

        for (i, &v) in expected.node_indices().zip(&self.ids) {
            assert_eq!(
                (view.to_index(v), view.from_index(i.index())),
                (i.index(), v)
            );
            assert_eq!(view.node_weight(v), expected.node_weight(i));
            for way in [Direction::Outgoing, Direction::Incoming] {
                assert_eq!(
                    sorted(view.edges_directed(v, way).map(ours)),
                    sorted(expected.edges_directed(i, way).map(theirs))
                );
                assert!(
                    view.edges_directed(v, way)
                        .all(|e| edge_ids.binary_search(&e.id()).is_ok())
                );
                let neighbors = expected.neighbors_directed(i, way).map(|j| self.id(j));
                assert_eq!(sorted(view.neighbors_directed(v, way)), sorted(neighbors));
            }
            for j in expected.node_indices() {
                assert_eq!(
                    view.is_adjacent(&(), v, self.id(j)),
                    expected.contains_edge(i, j)
                );
            }
        }
        assert_eq!(
            view.edges(1 << 40).count() + view.neighbors(1 << 40).count(),
            0
        );

        let copy = petgraph::Graph::from(view);
        assert!(copy.node_weights().eq(expected.node_weights()));
        assert_eq!(
            sorted(copy.edge_references().map(theirs)),
            sorted(expected.edge_references().map(theirs))
        );
    }

    fn check_algorithms(&self) {
        let Self { view, expected, .. } = self;
        for (i, &v) in expected.node_indices().zip(&self.ids).take(5) {
            let ours = [
                algo::dijkstra(view, v, None, |e| *e.weight()),
                algo::dijkstra(Reversed(view), v, None, |e| *e.weight()),
            ];
            let theirs = [
                algo::dijkstra(expected, i, None, |e| *e.weight()),
                algo::dijkstra(Reversed(expected), i, None, |e| *e.weight()),
            ];
            let by_id =
                theirs.map(|costs| sorted(costs.into_iter().map(|(j, cost)| (self.id(j), cost))));
            assert_eq!(ours.map(sorted), by_id);
        }

        let by_id = |part: Vec<NodeIndex>| sorted(part.into_iter().map(|i| self.id(i)));
        let components = sorted(algo::tarjan_scc(expected).into_iter().map(by_id));
        assert_eq!(
            sorted(algo::tarjan_scc(view).into_iter().map(sorted)),
            components
        );
        assert_eq!(
            sorted(algo::kosaraju_scc(view).into_iter().map(sorted)),
            components
        );
        assert_eq!(
            algo::connected_components(view),
            algo::connected_components(expected)
        );

        let [ours, theirs] = [Dot::new(view).to_string(), Dot::new(expected).to_string()];
        assert_eq!(sorted(ours.lines()), sorted(theirs.lines()));
    }
}

#[test]
fn views_behave_as_petgraph_s_own_graphs() {
    for (seed, ids) in (0..).zip([0, 3, 10, 60, 150].repeat(4)) {
        let snapshot = mixed(seed, ids, 7).snapshot();
        let directed = Case::new(View::directed(&snapshot));
        directed.check_traits();
        directed.check_algorithms();
        let undirected = Case::new(View::undirected(&snapshot));
        undirected.check_traits();
        undirected.check_algorithms();
    }
}

#[test]
fn a_graph_of_arcs_or_of_edges_survives_the_way_there_and_back() {
    let mixed = mixed(1, 100, 2).snapshot();
    let arcs: Graph<String, u32> = updates(&View::directed(&mixed), |v| v).collect();
    let view = View::directed(&arcs.snapshot());
    let copy = DiGraph::from(&view);
    assert_eq!(copy.edge_count(), View::directed(&mixed).edge_count());
    let back: Graph<String, u32> = updates(&copy, |i| view.from_index(i.index())).collect();
    assert_eq!(content(&back.snapshot()), content(&arcs.snapshot()));

    let edges: Graph<String, u32> = updates(&View::undirected(&mixed), |v| v).collect();
    let view = View::undirected(&edges.snapshot());
    let back: Graph<String, u32> =
        updates(&UnGraph::from(&view), |i| view.from_index(i.index())).collect();
    assert_eq!(content(&back.snapshot()), content(&edges.snapshot()));
    assert!(mixed.edges().all(|e| back.has_edge(e.target, e.source)));
}

#[test]
fn a_receipt_tells_of_self_loops_and_parallel_edges() {
    let mut theirs = StableDiGraph::<(), u8>::from_edges([
        (0, 1, 7),
        (0, 1, 8),
        (1, 0, 9),
        (1, 1, 0),
        (2, 3, 0),
    ]);
    theirs.remove_node(2.into());
    let graph = Graph::<(), u8>::default();
    let receipt = graph
        .submit(updates(&theirs, |i| i.index() as u64))
        .unwrap()
        .wait()
        .unwrap();
    assert_eq!(
        (receipt.applied, receipt.unchanged, receipt.refused),
        (3 + 2, 1, 1)
    );
    let (vertices, edges) = content(&graph.snapshot());
    assert!(vertices.into_keys().eq([0, 1, 3]));
    assert_eq!(edges, [((0, 1, true), 7), ((1, 0, true), 9)].into());
}

#[test]
fn a_graph_map_keeps_its_ids() {
    let theirs = UnGraphMap::<u64, u8>::from_edges([(u64::MAX, 5, 1)]);
    let graph: Graph<u64, u8> = updates(&theirs, |v| v).collect();
    assert_eq!(
        content(&graph.snapshot()).1,
        [((5, u64::MAX, false), 1)].into()
    );
}

#[test]
fn flows_match_those_of_a_copy() {
    let graph = Graph::builder().values::<(), u32>().build().unwrap();
    let mut random = fastrand::Rng::with_seed(3);
    for i in 0..120 {
        let (u, v, capacity) = (random.u64(..20), random.u64(..20), random.u32(1..9));
        // Self loops and clashes of direction are refused.
        _ = match i % 4 {
            0 => graph.insert_edge_with(u, v, capacity),
            _ => graph.insert_directed_edge_with(u, v, capacity),
        };
    }
    let view = View::directed(&graph.snapshot());
    let (expected, _) = algo::ford_fulkerson(&DiGraph::from(&view), 0.into(), 19.into());
    assert!(expected > 0);
    for (total, flows) in [
        algo::ford_fulkerson(&view, 0, 19),
        algo::dinics(&view, 0, 19),
    ] {
        assert_eq!(total, expected);
        let flow = |id| flows[petgraph::visit::EdgeIndexable::to_index(&view, id)];
        assert!(
            view.edge_references()
                .all(|edge| flow(edge.id()) <= *edge.weight())
        );
    }
}
