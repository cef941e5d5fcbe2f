//! Every read of the store, compared with the model.

use std::borrow::Borrow;
use std::collections::BTreeMap;

use rayon::prelude::*;
use shardgraph::{Edge, Graph, Snapshot, Summary, VertexId};

use crate::model::{Key, Model, Number};

/// Ids that are read whether or not they are vertices.
const PROBES: [VertexId; 6] = [0, u64::MAX, 1, 2, 3, 0xDEAD_0000_BEEF];

pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_unstable();
    items
}

pub(crate) fn plain<T: Number>(edge: Edge<impl Borrow<T>>) -> (Key, u32) {
    let key = (edge.source, edge.target, edge.is_directed());
    (key, edge.value.borrow().number())
}

fn opposite(v: VertexId, edges: &[(Key, u32)]) -> Vec<VertexId> {
    let other = |&((a, b, _), _): &(Key, u32)| if a == v { b } else { a };
    let mut ends = sorted(edges.iter().map(other));
    ends.dedup();
    ends
}

/// The point reads, which the live graph and a snapshot have under the same names.
macro_rules! point_reads {
    ($graph:expr, $model:expr, $incidence:expr) => {{
        let (graph, model) = ($graph, $model);
        assert_eq!(graph.vertex_count(), model.vertices.len());
        assert_eq!(graph.edge_count(), model.edges.len());
        let ids: Vec<_> = model.vertices.keys().chain(&PROBES).copied().collect();
        let degrees = ids.iter().map(|v| $incidence.get(v).map(Vec::len));
        assert_eq!(graph.degrees(&ids), Vec::from_iter(degrees));
        let around = |&(u, v, _): &Key| [(u, v), (v, u), (u, !v)];
        let pairs: Vec<_> = model.edges.keys().flat_map(around).collect();
        let found = pairs.iter().map(|&(u, v)| model.find(u, v).is_some());
        assert_eq!(graph.has_edges(&pairs), Vec::from_iter(found));

        for &v in &ids {
            let value = model.vertices.get(&v).copied();
            assert_eq!(graph.contains_vertex(v), value.is_some(), "{v}");
            assert_eq!(graph.vertex_value(v).map(|x| x.number()), value, "{v}");

            let all = $incidence.get(&v).cloned().unwrap_or_default();
            let arcs = all.iter().copied().filter(|(key, _)| key.2);
            let (outgoing, incoming): (Vec<_>, Vec<_>) = arcs.partition(|(key, _)| key.0 == v);
            assert_eq!(graph.degree(v), value.and(Some(all.len())), "{v}");
            assert_eq!(graph.in_degree(v), value.and(Some(incoming.len())), "{v}");
            assert_eq!(graph.out_degree(v), value.and(Some(outgoing.len())), "{v}");
            assert_eq!(sorted(graph.incident_edges(v).map(plain::<T>)), all, "{v}");
            assert_eq!(sorted(graph.in_edges(v).map(plain::<T>)), incoming, "{v}");
            assert_eq!(sorted(graph.out_edges(v).map(plain::<T>)), outgoing, "{v}");
            assert_eq!(sorted(graph.in_neighbors(v)), opposite(v, &incoming), "{v}");
            assert_eq!(
                sorted(graph.out_neighbors(v)),
                opposite(v, &outgoing),
                "{v}"
            );
            let neighbors = opposite(v, &all);
            assert_eq!(sorted(graph.neighbors(v)), neighbors, "{v}");
            let (mut rest, mut folded) = (graph.neighbors(v), Vec::new());
            folded.extend(rest.by_ref().take(v as usize % 2));
            rest.for_each(|w| folded.push(w));
            assert_eq!(sorted(folded), neighbors, "{v}");

            for &w in neighbors.iter().chain(&PROBES).chain([&v]) {
                let edge = model.find(v, w).map(|key| (key, model.edges[&key]));
                assert_eq!(graph.get_edge(v, w).map(plain::<T>), edge, "{v} {w}");
                assert_eq!(graph.has_edge(v, w), edge.is_some(), "{v} {w}");
                let adjacent = neighbors.binary_search(&w).is_ok();
                assert_eq!(graph.are_adjacent(v, w), adjacent, "{v} {w}");
            }
        }
    }};
}

type Incidence = BTreeMap<VertexId, Vec<(Key, u32)>>;

fn summary(summary: Summary, model: &Model, incidence: &Incidence) {
    assert_eq!(summary.vertices, model.vertices.len());
    assert_eq!(summary.edges, model.edges.len());
    let degrees = || incidence.values().map(Vec::len);
    assert_eq!(summary.max_degree.map(|end| end.degree), degrees().max());
    assert_eq!(summary.min_degree.map(|end| end.degree), degrees().min());
    for end in summary.max_degree.iter().chain(&summary.min_degree) {
        assert_eq!(incidence[&end.vertex].len(), end.degree);
    }
}

/// The questions about degrees, which a graph and a snapshot answer alike.
macro_rules! degree_reads {
    ($source:expr, $incidence:expr) => {{
        let (graph, incidence) = ($source, &$incidence);
        let epoch = graph.summary().epoch;
        let falling = sorted(incidence.values().map(Vec::len)).into_iter().rev();
        for count in [0, 1, 5, usize::MAX] {
            let top = graph.top_degree(count);
            assert_eq!(top.epoch, epoch);
            let degrees = top.entries.iter().map(|entry| entry.degree);
            assert!(degrees.eq(falling.clone().take(count)), "{top:?}");
            let mut seen = BTreeMap::new();
            for entry in top.entries {
                assert_eq!(incidence[&entry.vertex].len(), entry.degree);
                assert_eq!(seen.insert(entry.vertex, ()), None, "listed twice");
            }
        }

        let mut classes = BTreeMap::<_, Vec<_>>::new();
        for (&v, edges) in incidence {
            classes.entry(edges.len()).or_default().push(v);
        }
        let histogram = graph.degree_histogram();
        assert_eq!(histogram.epoch, epoch);
        let counts = histogram.entries.iter().map(|c| (c.degree, c.vertices));
        assert!(counts.eq(classes.iter().map(|(&degree, class)| (degree, class.len()))));
        for &degree in classes.keys().chain(&[0, 1, 2, usize::MAX]) {
            let class = graph.vertices_of_degree(degree);
            let expected = classes.get(&degree).cloned().unwrap_or_default();
            assert_eq!((class.epoch, sorted(class.vertices)), (epoch, expected));
        }
    }};
}

/// The reads of a graph that nobody is changing.
pub(crate) fn live<T: Number>(graph: &Graph<T, T>, model: &Model) {
    let incidence = model.incidence();
    point_reads!(graph, model, incidence);
    summary(graph.summary(), model, &incidence);
    degree_reads!(graph, incidence);

    let shards = graph.counters().shards;
    assert_eq!(shards.len(), graph.shard_count());
    let total = shards
        .iter()
        .fold((0, 0), |sum, s| (sum.0 + s.vertices, sum.1 + s.halves));
    assert_eq!(total, (model.vertices.len(), 2 * model.edges.len()));
}

/// The reads of a snapshot, its iterators and its dense view.
pub(crate) fn snapshot<T: Number>(snapshot: &Snapshot<T, T>, model: &Model) {
    let incidence = model.incidence();
    point_reads!(snapshot, model, incidence);
    summary(snapshot.summary(), model, &incidence);
    degree_reads!(snapshot, incidence);

    let vertices: Vec<_> = model.vertices.keys().copied().collect();
    assert_eq!(sorted(snapshot.vertices()), vertices);
    assert_eq!(
        sorted(snapshot.par_vertices().collect::<Vec<_>>()),
        vertices
    );
    let edges: Vec<_> = model.edges.clone().into_iter().collect();
    assert_eq!(sorted(snapshot.edges().map(plain::<T>)), edges);
    let parallel: Vec<_> = snapshot.par_edges().map(plain::<T>).collect();
    assert_eq!(sorted(parallel), edges);

    dense(snapshot, model, &incidence);
}

fn dense<T: Number>(snapshot: &Snapshot<T, T>, model: &Model, incidence: &Incidence) {
    let dense = snapshot.dense();
    let index = |v| dense.index_of(v).unwrap();
    let indices = sorted(model.vertices.keys().copied().map(index));
    assert_eq!(dense.vertex_count(), indices.len());
    assert_eq!(dense.indices().collect::<Vec<_>>(), indices);
    assert_eq!(sorted(dense.par_indices().collect::<Vec<_>>()), indices);
    assert!(indices.iter().all(|&i| (i as usize) < dense.bound()));

    for (&v, edges) in incidence {
        let i = index(v);
        assert_eq!(dense.id_of(i), Some(v));
        assert_eq!(
            dense.vertex_value(i).map(T::number),
            Some(model.vertices[&v])
        );
        let neighbors = sorted(opposite(v, edges).into_iter().map(index));
        assert_eq!(dense.neighbor_count(i), neighbors.len());
        // `next` and `fold` take different paths.
        let (mut stepped, mut folded) = (Vec::new(), Vec::new());
        for j in dense.neighbors(i) {
            stepped.push(j);
        }
        dense.neighbors(i).for_each(|j| folded.push(j));
        assert_eq!(sorted(stepped), neighbors);
        assert_eq!(sorted(folded), neighbors);
        for &j in neighbors.iter().chain(&[0, 1, 2, i, u32::MAX]) {
            assert_eq!(
                dense.are_adjacent(i, j),
                neighbors.binary_search(&j).is_ok()
            );
        }
    }

    for i in (0..dense.bound() as u32 + 70).chain([u32::MAX - 1, u32::MAX]) {
        assert_eq!(dense.contains_vertex(i), indices.binary_search(&i).is_ok());
        if !dense.contains_vertex(i) {
            assert_eq!((dense.id_of(i), dense.vertex_value(i)), (None, None));
            assert_eq!(
                (dense.neighbor_count(i), dense.neighbors(i).count()),
                (0, 0)
            );
        }
    }
    for v in PROBES {
        assert_eq!(dense.index_of(v).is_some(), incidence.contains_key(&v));
    }
}

/// The entries of `newer` that `older` lacks, those of `older` that `newer` lacks, and those of
/// `newer` whose value differs.
fn difference<K: Ord + Copy>(
    older: &BTreeMap<K, u32>,
    newer: &BTreeMap<K, u32>,
) -> [Vec<(K, u32)>; 3] {
    let select = |map: &BTreeMap<K, u32>, keep: &dyn Fn(&K, &u32) -> bool| {
        let kept = map.iter().filter(|(key, value)| keep(key, value));
        kept.map(|(&key, &value)| (key, value)).collect()
    };
    [
        select(newer, &|key, _| !older.contains_key(key)),
        select(older, &|key, _| !newer.contains_key(key)),
        select(newer, &|key, value| {
            older.get(key).is_some_and(|old| old != value)
        }),
    ]
}

/// The changes between two snapshots, in both directions.
pub(crate) fn changes<T: Number>(a: &(Snapshot<T, T>, Model), b: &(Snapshot<T, T>, Model)) {
    for ((old, old_model), (new, new_model)) in [(a, b), (b, a)] {
        let found = new.changes_since(old).unwrap();
        assert_eq!(found.is_empty(), old_model == new_model);
        let vertices = [
            found.added_vertices,
            found.removed_vertices,
            found.changed_vertices,
        ]
        .map(|list| Vec::from_iter(list.into_iter().map(|(v, value)| (v, value.number()))));
        assert_eq!(
            vertices,
            difference(&old_model.vertices, &new_model.vertices)
        );
        let edges = [found.added_edges, found.removed_edges, found.changed_edges]
            .map(|list| Vec::from_iter(list.into_iter().map(plain::<T>)));
        assert_eq!(edges, difference(&old_model.edges, &new_model.edges));
    }
}
