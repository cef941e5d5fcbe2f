//! `rank`, `components`, `triangles`, and saving a part of the graph.

use serde_json::json;
use test_support::command::{run, run_with};

/// A triangle with a tail, and a pair apart.
const GRAPH: &str = "a b\nb c\nc a\nc d\nx y\n";

#[test]
fn ranks_are_those_of_networkx_highest_first() {
    let args = ["rank", "-", "--directed", "--json"];
    let ranks = &run_with(&args, "a b\nb c\nc a\nc d\n").json()["ranks"];
    let expected = [
        ("a", 0.213762),
        ("b", 0.264622),
        ("c", 0.307853),
        ("d", 0.213762),
    ];
    for (vertex, rank) in expected {
        assert!(
            (ranks[vertex].as_f64().unwrap() - rank).abs() < 2e-6,
            "{ranks}"
        );
    }
    let top = run_with(&["rank", "-", "--top", "1"], GRAPH);
    assert!(top.success().starts_with("c\t0.24") && top.stdout.lines().count() == 1);
    for damping in ["1", "nan", "x"] {
        let refused = run(&["rank", "rmat:4", "--damping", damping]);
        assert!(refused.failure(2).contains("under 1"));
    }
}

#[test]
fn components_and_triangles_print_their_fields() {
    let components = json!({"a": 0, "b": 0, "c": 0, "d": 0, "x": 1, "y": 1});
    assert_eq!(
        run_with(&["components", "-", "--json"], GRAPH).json(),
        json!({"count": 2, "largest": 4, "components": components})
    );
    let found = run_with(&["triangles", "-", "--json"], GRAPH).json();
    assert_eq!(
        (&found["triangles"], &found["transitivity"]),
        (&json!(1), &json!(0.6))
    );
    assert!((found["average_clustering"].as_f64().unwrap() - 7.0 / 18.0).abs() < 1e-12);
    let listed = run_with(&["triangles", "-", "--per-vertex"], GRAPH);
    assert!(
        listed
            .success()
            .starts_with("a\t1\t1\nb\t1\t1\nc\t1\t0.333")
    );
}

#[test]
fn output_does_not_depend_on_threads_or_shards() {
    for command in ["rank", "components", "triangles"] {
        let [one, many] = [["1", "1"], ["3", "7"]].map(|[threads, shards]| {
            let settings = ["--threads", threads, "--shards", shards];
            run(&[&[command, "rmat:12", "--directed", "--json"][..], &settings].concat())
        });
        assert!(one.success() == many.success(), "{command}");
    }
}

#[test]
fn a_core_a_component_or_a_community_is_saved_as_a_graph() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("part.csv");
    let path = path.to_str().unwrap();
    let triangle = json!({"a": 2, "b": 2, "c": 2});
    for (args, cores) in [
        (&["cores", "-k", "2"][..], &triangle),
        (&["components"], &json!({"a": 2, "b": 2, "c": 2, "d": 1})),
        (&["communities", "-k", "2"], &triangle),
    ] {
        run_with(&[args, &["-", "--save", path]].concat(), GRAPH).success();
        assert_eq!(run(&["cores", path, "--json"]).json()["cores"], *cores);
    }
    let refused = run(&["cores", "rmat:4", "--save", "part.unknown"]);
    assert!(refused.failure(2).contains(".csv"));
}
