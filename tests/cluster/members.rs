//! Clusters whose members live in the test's own process, and still talk through sockets.

use std::net::TcpListener;
use std::thread;

use shardgraph::cluster::{Cluster, Peeled, Settings};
use shardgraph::{Graph, order};

pub(crate) fn settings(processes: usize) -> Vec<Settings> {
    let bind = |_| TcpListener::bind("127.0.0.1:0").unwrap();
    let listeners: Vec<_> = (0..processes).map(bind).collect();
    let addresses: Vec<_> = listeners
        .iter()
        .map(|it| it.local_addr().unwrap())
        .collect();
    let member = |(process, listener)| Settings::new(&addresses, process).listener(listener);
    listeners.into_iter().enumerate().map(member).collect()
}

pub(crate) fn at_once<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    thread::scope(|scope| {
        let spawn = |item| scope.spawn(|| work(item));
        let threads: Vec<_> = items.into_iter().map(spawn).collect();
        threads.into_iter().map(|it| it.join().unwrap()).collect()
    })
}

pub(crate) fn join(processes: usize, threads: usize) -> Vec<Cluster> {
    at_once(settings(processes), |it| {
        Cluster::join(it.threads(threads)).unwrap()
    })
}

pub(crate) fn close(members: &[Cluster]) {
    at_once(members, |member| member.close().unwrap());
}

/// Compares every answer, and the edges of the vertices below `ids`.
#[track_caller]
pub(crate) fn assert_same(cluster: &Cluster, graph: &Graph, ids: u64) {
    let (snapshot, summary) = (graph.snapshot(), cluster.summary().unwrap());
    assert_eq!(
        (summary.vertices, summary.edges),
        (graph.vertex_count(), graph.edge_count())
    );
    let ranked = snapshot.top_degree(usize::MAX).entries;
    let least = ranked.iter().min_by_key(|it| (it.degree, it.vertex));
    assert_eq!(
        (summary.max_degree.as_ref(), summary.min_degree.as_ref()),
        (ranked.first(), least)
    );
    assert_eq!(
        cluster.top_degree(7).unwrap().entries,
        snapshot.top_degree(7).entries
    );
    assert_eq!(
        cluster.degree_histogram().unwrap().entries,
        graph.degree_histogram().entries
    );

    let peeling = cluster.peel().unwrap();
    let pair = |it: Result<Peeled, _>| it.map(|it| (it.vertex, it.core)).unwrap();
    let cores = order::core_numbers(&snapshot);
    assert_eq!(peeling.degeneracy(), cores.degeneracy());
    assert!(peeling.core_numbers().map(pair).eq(cores.iter()));
    let order = peeling.degeneracy_order().map(|it| pair(it).0);
    assert!(order.eq(order::degeneracy_order(&snapshot)));

    for u in 0..ids {
        assert_eq!(cluster.degree(u).unwrap(), graph.degree(u));
        let found = cluster.neighborhood(u).unwrap();
        assert_eq!(found.is_some(), graph.contains_vertex(u));
        let Some(found) = found else { continue };
        let is_arc = |u, v| graph.get_edge(u, v).map(|edge| edge.is_directed());
        assert!(
            found
                .undirected
                .iter()
                .all(|&v| is_arc(u, v) == Some(false))
        );
        assert!(found.outgoing.iter().all(|&v| is_arc(u, v) == Some(true)));
        assert!(found.incoming.iter().all(|&v| is_arc(v, u) == Some(true)));
        let listed = found.undirected.len() + found.outgoing.len() + found.incoming.len();
        assert_eq!(Some(listed), graph.degree(u));
    }
}
