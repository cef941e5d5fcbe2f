//! Settings out of range, and the vertex limit.

use shardgraph::{BuildError, Graph, GraphBuilder, Refusal, Update};

#[test]
fn zero_and_huge_settings_are_errors() {
    type Setter = fn(GraphBuilder, usize) -> GraphBuilder;
    let settings: [(&str, Setter); 4] = [
        ("shards", GraphBuilder::shards),
        ("threads", GraphBuilder::threads),
        ("batch_size", GraphBuilder::batch_size),
        ("queue_capacity", GraphBuilder::queue_capacity),
    ];
    for (name, set) in settings {
        for value in [0, usize::MAX] {
            let error = set(Graph::builder(), value).build().unwrap_err();
            assert!(matches!(error, BuildError::OutOfRange { setting, .. } if setting == name));
            assert!(
                error.to_string().ends_with(&format!("not {value}")),
                "{error}"
            );
        }
    }
    assert!(Graph::builder().vertex_limit(0).build().is_err());
}

#[test]
fn the_largest_values_fit_the_stack_and_larger_ones_are_an_error() {
    type Words<const N: usize> = [[u64; 8]; N];
    let vertices = Graph::builder().values::<Words<17>, ()>().build();
    assert!(matches!(
        vertices,
        Err(BuildError::ValueTooLarge { max: 1024, .. })
    ));
    let edges = Graph::builder().values::<(), Words<5>>().build();
    assert!(matches!(
        edges,
        Err(BuildError::ValueTooLarge { max: 256, .. })
    ));

    let graph = Graph::builder()
        .values::<Words<16>, Words<4>>()
        .build()
        .unwrap();
    let arc = |v| Update::insert_directed_edge_with(0, v, [[v; 8]; 4]);
    graph.update(arc(1)).unwrap();
    let first = graph.snapshot();
    graph.update(arc(2)).unwrap();
    let second = graph.snapshot();
    graph.submit((3..5000).map(arc)).unwrap().wait().unwrap();
    assert_eq!((first.degree(0), second.degree(0)), (Some(1), Some(2)));
    assert_eq!(graph.get_edge(0, 77).unwrap().value, [[77; 8]; 4]);
}

#[test]
fn a_value_of_no_size_counts_by_its_alignment() {
    #[derive(Clone, Default)]
    #[repr(align(4096))]
    struct Aligned;

    let errors = [
        Graph::builder().values::<Aligned, ()>().build().err(),
        Graph::builder().values::<(), Aligned>().build().err(),
    ];
    for error in errors {
        assert!(matches!(
            error,
            Some(BuildError::ValueTooLarge { bytes: 4096, .. })
        ));
    }
}

#[test]
fn an_insert_beyond_the_vertex_limit_is_refused_and_creates_nothing() {
    let graph = Graph::builder().shards(1).vertex_limit(3).build().unwrap();
    let full = Err(Refusal::VertexLimit.into());
    assert_eq!(graph.insert_edge(1, 2), Ok(true));
    // There is room for one of the two ends.
    assert_eq!(graph.insert_edge(3, 4), full);
    assert_eq!(graph.vertex_count(), 2);
    assert_eq!(graph.insert_vertex(5), Ok(true));
    assert_eq!(graph.insert_vertex(6), full);
    assert_eq!(graph.insert_directed_edge(6, 1), full);
    assert_eq!(graph.insert_edge(1, 5), Ok(true));
    assert_eq!(graph.remove_vertex(2), Ok(true));
    assert_eq!(graph.insert_edge(1, 6), Ok(true));
    assert_eq!((graph.vertex_count(), graph.degree(1)), (3, Some(2)));
}

#[test]
fn both_ends_agree_on_a_refusal_at_the_limit() {
    // One update after the other, and in passes.
    [1000, 1024].into_iter().for_each(refuse_at_the_limit);
}

fn refuse_at_the_limit(updates: u64) {
    let graph = Graph::builder().shards(4).vertex_limit(50).build().unwrap();
    let pairs: Vec<_> = (0..updates).map(|u| (u % 300, 300 + u % 311)).collect();
    let updates = pairs.iter().map(|&(u, v)| Update::insert_edge(u, v));
    let receipt = graph.submit(updates).unwrap().wait().unwrap();
    assert!(receipt.applied > 0 && receipt.refused > 0);
    assert!(
        receipt
            .refusals
            .iter()
            .all(|refusal| refusal.reason == Refusal::VertexLimit)
    );

    let snapshot = graph.snapshot();
    for (position, &(u, v)) in pairs.iter().enumerate() {
        let accepted = receipt
            .refusals
            .iter()
            .all(|refusal| refusal.position != position);
        assert_eq!(
            [snapshot.has_edge(u, v), snapshot.has_edge(v, u)],
            [accepted; 2]
        );
    }
    assert!(snapshot.summary().min_degree.unwrap().degree > 0);
    assert!(
        graph
            .counters()
            .shards
            .iter()
            .all(|shard| shard.vertices <= 50)
    );
}
