//! Merges against a plain map.

use std::collections::BTreeMap;

use shardgraph::values::{Count, Last, Max, Min, Sum};
use shardgraph::{Graph, Update};

type All = ((Count, Sum<i64>), (Min<i64>, (Max<i64>, Last<i64>)));

fn one(x: i64) -> All {
    ((Count(1), Sum(x)), (Min(x), (Max(x), Last(x))))
}

fn of_all(xs: &[i64]) -> All {
    let each = || xs.iter().copied();
    let extremes = (Max(each().max().unwrap()), Last(xs[xs.len() - 1]));
    let totals = (Count(xs.len() as u64), Sum(each().sum()));
    (totals, (Min(each().min().unwrap()), extremes))
}

#[test]
fn every_kind_of_value_matches_the_list_of_what_was_merged() {
    for (seed, (shards, batch_size)) in [(1, 1), (3, 7), (8, 4096)].into_iter().enumerate() {
        let builder = Graph::builder().shards(shards).batch_size(batch_size);
        let graph = builder.values::<Sum<i64>, All>().build().unwrap();
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let (mut edges, mut vertices) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        let (mut writer, mut kept) = (graph.writer(), Vec::new());
        for step in 0..6000 {
            // Low ids make hubs. Ends of unlike parity are joined by arcs.
            let (u, v, x) = (random.u64(..3), random.u64(3..200), random.i64(-99..99));
            let (u, v) = if random.bool() { (u, v) } else { (v, u) };
            let is_arc = (u + v) % 2 == 1;
            let ends = if is_arc { (u, v) } else { (u.min(v), u.max(v)) };
            let update = match random.u8(..10) {
                0 => {
                    edges.remove(&ends);
                    Update::remove_edge(u, v)
                }
                1 => {
                    *vertices.entry(u).or_insert(0) += x;
                    Update::merge_vertex(u, Sum(x))
                }
                _ => {
                    edges.entry(ends).or_default().push(x);
                    match is_arc {
                        true => Update::merge_directed_edge(u, v, one(x)),
                        false => Update::merge_edge(u, v, one(x)),
                    }
                }
            };
            writer.push(update).unwrap();
            if step % 1000 == 999 {
                assert_eq!(writer.flush().unwrap().refused, 0);
                kept.push((graph.snapshot(), edges.clone(), vertices.clone()));
            }
        }
        // Later merges have not reached into earlier snapshots, and both halves agree.
        for (snapshot, edges, vertices) in kept {
            assert_eq!(snapshot.edge_count(), edges.len());
            for v in snapshot.vertices() {
                let sum = Sum(vertices.get(&v).copied().unwrap_or(0));
                assert_eq!(snapshot.vertex_value(v), Some(&sum));
                for edge in snapshot.incident_edges(v) {
                    assert_eq!(*edge.value, of_all(&edges[&edge.ends()]));
                }
            }
        }
    }
}

#[test]
fn no_merge_is_lost_among_threads() {
    let graph = Graph::<(), Count>::default();
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let (graph, mut writer) = (&graph, graph.writer());
            scope.spawn(move || {
                for step in 0..2000 {
                    let update = Update::merge_edge(step % 10, 10 + step % 4, Count(1));
                    match thread % 2 {
                        0 => writer.push(update).unwrap(),
                        _ => assert_eq!(graph.update(update), Ok(true)),
                    }
                }
            });
        }
    });
    let counts: Vec<_> = graph.snapshot().edges().map(|edge| edge.value.0).collect();
    assert_eq!(counts, [400; 20]);
}
