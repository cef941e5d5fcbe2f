//! The indexes follow a real stream of messages.

use shardgraph::index::{CommunityIndex, CoreIndex};
use shardgraph::{Graph, Update, order};
use test_support::data::records_of;

use crate::community_index::check_against_rebuild;

#[test]
#[ignore = "needs the graphs in ../shared/data"]
fn indexes_follow_a_real_stream() {
    let graph = Graph::new();
    let mut cores = CoreIndex::new(&graph.snapshot());
    let mut index = CommunityIndex::for_every_k(&graph.snapshot(), |v| v.degree as f64).unwrap();
    for (step, records) in records_of("snap/CollegeMsg.txt.gz").chunks(20).enumerate() {
        let updates: Vec<Update> = records
            .iter()
            .map(|record| record.to_update(true))
            .collect();
        graph.submit(updates).unwrap().wait().unwrap();
        let snapshot = graph.snapshot();
        cores.advance(&snapshot).unwrap();
        index.advance(&snapshot).unwrap();
        if step % 100 == 0 {
            assert!(
                order::core_numbers(&snapshot)
                    .iter()
                    .all(|(v, core)| cores.get(v) == Some(core))
            );
            index
                .ks()
                .for_each(|k| check_against_rebuild(&index, k, |v| v.degree as f64));
        }
    }
    assert_eq!(cores.degeneracy(), 20);
}
