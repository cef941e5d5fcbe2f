//! The copy and induced subgraphs hold exactly what the snapshot does.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use shardgraph::{CsrRows, Edge, algo};

use crate::graphs::{empty, mixed};

#[test]
fn rows_are_sorted_and_hold_the_halves_of_the_snapshot() {
    for snapshot in mixed(3) {
        let (csr, plain) = (snapshot.csr_with(|&value| value), snapshot.csr());
        assert_eq!(csr.vertex_count(), snapshot.vertex_count());
        assert_eq!(csr.edge_count(), snapshot.edge_count());
        assert_eq!(csr.incoming().columns(), plain.incoming().columns());
        let key = |&v: &u64| (Reverse(snapshot.neighbors(v).count()), v);
        assert!(csr.ids().iter().is_sorted_by_key(key));
        assert_eq!((csr.index_of(1 << 40), csr.id_of(u32::MAX)), (None, None));

        for (index, &v) in (0..).zip(csr.ids()) {
            assert_eq!(csr.index_of(v), Some(index));
            let check = |rows: &CsrRows<u32>, wanted: &dyn Fn(&Edge<&u32>) -> bool| {
                let half =
                    |e: Edge<&u32>| (csr.index_of(e.opposite(v).unwrap()).unwrap(), *e.value);
                let halves: BTreeSet<_> = snapshot
                    .incident_edges(v)
                    .filter(wanted)
                    .map(half)
                    .collect();
                let row = rows.row(index).iter().copied();
                assert!(row.zip(rows.row_values(index).iter().copied()).eq(halves));
            };
            check(csr.undirected(), &|edge| !edge.is_directed());
            check(csr.outgoing(), &|edge| {
                edge.is_directed() && edge.source == v
            });
            check(csr.incoming(), &|edge| {
                edge.is_directed() && edge.target == v
            });
            let neighbors = snapshot.neighbors(v).map(|u| csr.index_of(u).unwrap());
            assert!(csr.neighbors(index).eq(neighbors.collect::<BTreeSet<_>>()));
        }
    }
}

#[test]
fn a_subgraph_keeps_the_edges_among_its_vertices_with_values_and_directions() {
    for snapshot in mixed(3) {
        let is_member = |v: &u64| !v.is_multiple_of(3);
        let members: Vec<_> = snapshot.vertices().filter(is_member).collect();
        let (given, target) = ([&members[..], &members, &[1 << 40]].concat(), empty(2));
        assert_eq!(
            algo::subgraph(&snapshot, given, &target).unwrap().refused,
            0
        );

        let part = target.snapshot();
        assert_eq!(part.vertex_count(), members.len());
        assert!(
            members
                .iter()
                .all(|&v| part.vertex_value(v) == snapshot.vertex_value(v))
        );
        let among = (snapshot.edges()).filter(|e| is_member(&e.source) && is_member(&e.target));
        assert!(part.edges().collect::<BTreeSet<_>>() == among.collect());
    }
}
