//! Every kind of update from every member at once, against one machine's graph in the same order.

use shardgraph::UpdateKind::{self, *};
use shardgraph::cluster::{Cluster, ClusterError, Settings};
use shardgraph::io::{Labels, ReadOptions, Reader};
use shardgraph::{Graph, Refusal, Update};

use crate::members::{assert_same, at_once, close, join, settings};

const IDS: u64 = 24;
const KINDS: [(UpdateKind, usize); 11] = [
    (InsertEdge, 12),
    (InsertDirectedEdge, 12),
    (RemoveEdge, 4),
    (MakeUndirected, 2),
    (ReverseDirection, 2),
    (SetDirectionFrom, 2),
    (SetDirectionTo, 2),
    (SetEdgeValue, 1),
    (InsertVertex, 1),
    (RemoveVertex, 1),
    (SetVertexValue, 1),
];

#[test]
fn receipts_and_answers_equal_one_machines() {
    let kinds = KINDS.map(|(kind, weight)| vec![kind; weight]).concat();
    for (processes, threads) in [(1, 1), (1, 3), (2, 1), (3, 2)] {
        let (members, graph) = (join(processes, threads), Graph::new());
        let batches = at_once(&members, |member| {
            let mut rng = fastrand::Rng::with_seed(member.process() as u64);
            let submit = |len: usize| {
                let draw = |_| kinds[rng.usize(..kinds.len())].on(rng.u64(..IDS), rng.u64(..IDS));
                let updates: Vec<Update> = (0..len).map(draw).collect();
                (member.submit(updates.clone()).unwrap(), updates)
            };
            let lens = [0, 1, 5000, 7].into_iter().chain([60; 40]);
            let tickets: Vec<_> = lens.map(submit).collect();
            let receipts = tickets
                .into_iter()
                .map(|(it, updates)| (it.wait().unwrap(), updates));
            let receipts: Vec<_> = receipts.collect();
            assert!(receipts.is_sorted_by_key(|it| it.0.sequence));
            receipts
        });
        let mut batches = batches.concat();
        batches.sort_by_key(|batch| batch.0.sequence);
        assert!(batches.is_sorted_by_key(|batch| batch.0.epoch));
        for (receipt, updates) in batches {
            let mut expected = graph.submit(updates).unwrap().wait().unwrap();
            expected.epoch = receipt.epoch;
            assert_eq!(receipt, expected);
        }
        assert_same(&members[processes - 1], &graph, IDS + 1);
        close(&members);
    }
}

#[test]
fn a_peeling_spans_pages_and_outlasts_updates() {
    let (members, graph) = (join(2, 1), Graph::new());
    assert_same(&members[0], &graph, 1);
    let edges = (0..20_000).map(|v| Update::insert_edge(v, v * v % 1009));
    members[0].submit(edges.clone()).unwrap().wait().unwrap();
    graph.submit(edges).unwrap().wait().unwrap();
    assert_same(&members[1], &graph, 3);

    let peeling = members[1].peel().unwrap();
    members[0]
        .submit((0..100).map(Update::remove_vertex))
        .unwrap()
        .wait()
        .unwrap();
    assert_eq!(peeling.core_numbers().count(), graph.vertex_count());
    close(&members);
}

#[test]
fn names_get_the_ids_of_one_table() {
    let (members, labels) = (join(3, 1), Labels::new());
    for (member, words) in members.iter().zip(["b a 7 b 007", "c a d", "d 7 e b f"]) {
        let words: Vec<_> = words.split(' ').collect();
        let ids = member.intern(&words).unwrap();
        assert!(
            words
                .iter()
                .map(|word| labels.intern(word))
                .eq(ids.iter().copied())
        );
        let spelled = members[0].labels(&ids).unwrap();
        assert!(spelled.iter().map(ToString::to_string).eq(words));
    }
    close(&members);
}

#[test]
fn the_reader_of_a_table_does_not_keep_all_names() {
    let (members, labels) = (join(1, 1), Labels::new());
    let rows = (0..40_000).map(|row| format!("u{row},v{row}\n"));
    let text: String = ["source,target\n".into()].into_iter().chain(rows).collect();
    let options = ReadOptions::new().labels(&labels).freed_names(true);
    let reader = Reader::new(text.as_bytes(), &options).unwrap();
    members[0].load_reader(Some(reader)).unwrap();
    assert_eq!(members[0].summary().unwrap().vertices, 80_000);
    assert!(labels.len() < 80_000);
    close(&members);
}

#[test]
fn limits_are_refused() {
    let cause = |settings| Cluster::join(settings).unwrap_err().to_string();
    let pair = ["127.0.0.1:1", "127.0.0.1:2"];
    assert!(cause(Settings::new(pair, 0).threads(513)).contains("1024 threads"));
    assert!(cause(Settings::new(pair, 2)).contains("no process 2"));
    assert!(cause(Settings::new([pair[0]; 2], 0)).contains("twice"));
    assert!(cause(Settings::new(["0.0.0.0:0"], 0)).contains("takes a secret"));

    let members = at_once(settings(2), |it| Cluster::join(it.vertex_limit(5)).unwrap());
    let ticket = members[0].submit((0..200).map(Update::insert_vertex));
    let receipt = ticket.unwrap().wait().unwrap();
    assert_eq!(
        (receipt.applied, receipt.refusals[0].reason),
        (10, Refusal::VertexLimit)
    );
    let endless = members[1].submit((0..).map(Update::remove_vertex));
    assert!(matches!(endless, Err(ClusterError::Invalid(_))));
    assert_eq!(members[1].summary().unwrap().vertices, 10);
    close(&members);
    assert_eq!(members[0].summary(), Err(ClusterError::Closed));
}

#[test]
fn a_member_that_goes_without_the_others_is_named() {
    let mut members = join(3, 1);
    drop(members.pop());
    for member in members {
        let error = member.gather(&()).unwrap_err();
        assert!(
            matches!(error, ClusterError::Process { process: 2, .. }),
            "{error}"
        );
    }
    let errors = at_once(&join(2, 1), |member| match member.process() {
        0 => member.gather(&()).unwrap_err(),
        _ => member.close().unwrap_err(),
    });
    assert!(
        errors
            .iter()
            .all(|it| matches!(it, ClusterError::Process { process: 1, .. }))
    );
}
