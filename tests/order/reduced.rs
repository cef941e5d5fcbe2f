//! `ReducedGraph` against a plain map of degrees.

use std::collections::BTreeMap;

use shardgraph::Graph;
use shardgraph::order::{ReducedGraph, ReducedGraphError};
use test_support::graphs::{Sample, samples};

#[test]
fn random_calls_match_a_map() {
    let mut random = fastrand::Rng::with_seed(1);
    for snapshot in samples().take(60).map(|sample| sample.snapshot()) {
        let mut reduced = ReducedGraph::new(&snapshot);
        let mut model: BTreeMap<_, _> = snapshot
            .vertices()
            .map(|v| (v, snapshot.neighbors(v).count()))
            .collect();
        let ids: Vec<_> = model.keys().copied().collect();
        while let Some(least) = reduced.minimum_degree() {
            assert_eq!(model.values().min(), Some(&least.degree));
            assert_eq!(model[&least.vertex], least.degree);
            assert_eq!(reduced.len(), model.len());

            let v = ids[random.usize(..ids.len())];
            let degree = model.get(&v).copied().ok_or(ReducedGraphError::Removed(v));
            assert_eq!(
                (reduced.degree(v), reduced.in_graph(v)),
                (degree, degree.is_ok())
            );
            let (answer, expected) = match random.u8(..8) {
                0 => {
                    assert_eq!(reduced.remove(v), degree);
                    model.remove(&v);
                    continue;
                }
                1..4 => (reduced.increase_degree(v), degree.map(|degree| degree + 1)),
                _ => {
                    let underflow = ReducedGraphError::DegreeUnderflow(v);
                    let lower = degree.and_then(|degree| degree.checked_sub(1).ok_or(underflow));
                    (reduced.decrease_degree(v), lower)
                }
            };
            assert_eq!(answer, expected);
            model.extend(answer.map(|degree| (v, degree)));
        }
        assert!(model.is_empty() && reduced.is_empty());
    }
}

#[test]
fn an_unknown_vertex_is_an_error() {
    let mut reduced = ReducedGraph::new(&Sample::path(2).snapshot());
    let unknown = Err(ReducedGraphError::Unknown(9));
    assert!(!reduced.in_graph(9));
    assert_eq!(reduced.degree(9), unknown);
    assert_eq!(reduced.increase_degree(9), unknown);
    assert_eq!(reduced.decrease_degree(9), unknown);
    assert_eq!(reduced.remove(9), unknown);
}

#[test]
fn ties_go_to_the_last_change_and_then_the_lowest_id() {
    let mut reduced = ReducedGraph::new(&Sample::clique(5).snapshot());
    let least = |reduced: &ReducedGraph| reduced.minimum_degree().unwrap().vertex;
    assert_eq!(least(&reduced), 0);
    reduced.increase_degree(3).unwrap();
    reduced.decrease_degree(3).unwrap();
    assert_eq!(least(&reduced), 3);
    reduced.remove(3).unwrap();
    assert_eq!(least(&reduced), 0);
}

#[test]
fn opposite_arcs_count_once() {
    let graph = Graph::new();
    graph.insert_directed_edge(1, 2).unwrap();
    graph.insert_directed_edge(2, 1).unwrap();
    assert_eq!(ReducedGraph::new(&graph.snapshot()).degree(1), Ok(1));
}
