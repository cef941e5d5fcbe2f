//! The serialized forms of updates and results, which must never change.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_str, json};
use shardgraph::values::{Count, Sum};
use shardgraph::{Edge, Graph, Update};

#[track_caller]
fn assert_form<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    value: &T,
    form: serde_json::Value,
) {
    assert_eq!(serde_json::to_value(value).unwrap(), form);
    assert_eq!(&from_str::<T>(&form.to_string()).unwrap(), value);
}

/// Every update, in the order of its number in a binary format.
fn every_update() -> [(Update<char, u8>, serde_json::Value); 12] {
    let (pair, valued) = (
        json!({"source": 2, "target": 1}),
        json!({"source": 2, "target": 1, "value": 9}),
    );
    let named = json!({"vertex": 1, "value": "a"});
    [
        (
            Update::insert_vertex(u64::MAX),
            json!({"insert_vertex": {"vertex": u64::MAX}}),
        ),
        (
            Update::insert_vertex_with(1, 'a'),
            json!({"insert_vertex_with": named}),
        ),
        (
            Update::remove_vertex(1),
            json!({"remove_vertex": {"vertex": 1}}),
        ),
        (
            Update::set_vertex_value(1, 'a'),
            json!({"set_vertex_value": named}),
        ),
        (
            Update::insert_edge_with(2, 1, 9),
            json!({"insert_edge": valued}),
        ),
        (
            Update::insert_directed_edge_with(2, 1, 9),
            json!({"insert_directed_edge": valued}),
        ),
        (Update::remove_edge(2, 1), json!({"remove_edge": pair})),
        (
            Update::make_undirected(2, 1),
            json!({"make_undirected": pair}),
        ),
        (
            Update::reverse_direction(2, 1),
            json!({"reverse_direction": pair}),
        ),
        (
            Update::set_direction_from(2, 1),
            json!({"set_direction_from": pair}),
        ),
        (
            Update::set_direction_to(2, 1),
            json!({"set_direction_to": pair}),
        ),
        (
            Update::set_edge_value(2, 1, 9),
            json!({"set_edge_value": valued}),
        ),
    ]
}

#[test]
fn every_update_has_its_form() {
    for (update, form) in every_update() {
        assert_form(&update, form);
    }
}

#[test]
fn only_a_unit_value_is_left_out() {
    let plain: Update = Update::insert_edge(1, 2);
    assert_form(&plain, json!({"insert_edge": {"source": 1, "target": 2}}));
    let spelled = r#"{"insert_edge": {"source": 1, "target": 2, "value": null}}"#;
    assert_eq!(from_str::<Update>(spelled).unwrap(), plain);
    assert_form(
        &Update::<(), Option<u8>>::insert_edge(1, 2),
        from_str(spelled).unwrap(),
    );
}

#[cfg(feature = "io")]
#[test]
fn updates_survive_a_format_without_names() {
    for (number, (update, _)) in (0..).zip(every_update()) {
        let bytes = postcard::to_stdvec(&update).unwrap();
        assert_eq!(
            (bytes[0], postcard::from_bytes(&bytes)),
            (number, Ok(update))
        );
    }
    let plain: [Update; 2] = [
        Update::insert_edge(1, 2),
        Update::insert_directed_edge(3, 4),
    ];
    let bytes = postcard::to_stdvec(&plain).unwrap();
    assert_eq!(bytes, [4, 1, 2, 5, 3, 4]);
    assert_eq!(postcard::from_bytes(&bytes), Ok(plain));
}

#[cfg(feature = "io")]
#[test]
fn merges_have_forms_that_only_the_merging_reader_takes() {
    let valued = json!({"source": 2, "target": 1, "value": -9});
    let merges: [(Update<Count, Sum<i8>>, _); 3] = [
        (
            Update::merge_vertex(1, Count(3)),
            json!({"merge_vertex": {"vertex": 1, "value": 3}}),
        ),
        (
            Update::merge_edge(2, 1, Sum(-9)),
            json!({"merge_edge": valued}),
        ),
        (
            Update::merge_directed_edge(2, 1, Sum(-9)),
            json!({"merge_directed_edge": valued}),
        ),
    ];
    for (number, (update, form)) in (12..).zip(merges) {
        assert_eq!(serde_json::to_value(&update).unwrap(), form);
        assert_eq!(Update::deserialize_merging(&form).unwrap(), update);
        let error = serde_json::from_value::<Update<Count, Sum<i8>>>(form).unwrap_err();
        assert!(error.to_string().contains("deserialize_merging"), "{error}");

        let bytes = postcard::to_stdvec(&update).unwrap();
        let read = Update::deserialize_merging(&mut postcard::Deserializer::from_bytes(&bytes));
        assert_eq!((bytes[0], read), (number, Ok(update)));
    }
}

#[test]
fn a_bad_update_is_refused_by_its_cause() {
    for (text, cause) in [
        (
            r#"{"insert_edge": {"source": 1, "target": 2}}"#,
            "missing field `value`",
        ),
        (
            r#"{"insert_vertex": {"vertex": 1, "value": "a"}}"#,
            "unknown field `value`",
        ),
        (
            r#"{"remove_edge": {"source": 1}}"#,
            "missing field `target`",
        ),
        (
            r#"{"remove_edge": {"source": 1, "target": -2}}"#,
            "expected u64",
        ),
        (
            r#"{"detach": {"source": 1, "target": 2}}"#,
            "unknown variant `detach`",
        ),
    ] {
        let error = from_str::<Update<char, u8>>(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_deserialized_edge_is_well_formed() {
    let edge = |source: u64, target: u64, directed: bool| {
        let form = json!({"source": source, "target": target, "directed": directed, "value": 9});
        serde_json::from_value::<Edge<u8>>(form).map(|edge| (edge.ends(), edge.is_directed()))
    };
    assert_eq!(edge(2, 1, true).unwrap(), ((2, 1), true));
    assert_eq!(edge(2, 1, false).unwrap(), ((1, 2), false));
    assert!(edge(1, 1, true).is_err() && edge(1, 1, false).is_err());
}

#[test]
fn results_have_their_forms() {
    let graph = Graph::<char, u8>::default();
    let empty = graph.snapshot();
    let updates = [
        Update::insert_vertex_with(1, 'a'),
        Update::insert_edge(1, 1),
    ];
    assert_form(
        &graph.submit(updates).unwrap().wait().unwrap(),
        json!({"epoch": 1, "sequence": 1, "applied": 1, "unchanged": 0, "refused": 1,
               "refusals": [{"position": 1, "reason": "self_loop"}]}),
    );
    let only = json!({"vertex": 1, "degree": 0});
    assert_form(
        &graph.summary(),
        json!({"epoch": 1, "vertices": 1, "edges": 0, "max_degree": only, "min_degree": only}),
    );
    assert_form(&graph.top_degree(5), json!({"epoch": 1, "entries": [only]}));
    assert_form(
        &graph.degree_histogram(),
        json!({"epoch": 1, "entries": [{"degree": 0, "vertices": 1}]}),
    );
    assert_form(
        &graph.vertices_of_degree(0),
        json!({"epoch": 1, "vertices": [1]}),
    );
    assert_form(
        &graph.counters(),
        serde_json::to_value(graph.counters()).unwrap(),
    );

    graph.insert_directed_edge_with(2, 1, 9).unwrap();
    assert_form(
        &graph.snapshot().changes_since(&empty).unwrap(),
        json!({"added_vertices": [[1, "a"], [2, "\0"]], "removed_vertices": [], "changed_vertices": [],
               "added_edges": [{"source": 2, "target": 1, "directed": true, "value": 9}],
               "removed_edges": [], "changed_edges": []}),
    );
}
