//! Looking up vertices of any name, many vertices, edges and neighbourhoods.

use serde_json::json;
use test_support::server::Server;

#[test]
fn every_name_that_can_be_written_can_be_asked_for() {
    let server = Server::start(&[]);
    let long = "n".repeat(1 << 20);
    for name in [".", "..", &long] {
        let edge = json!([{ "op": "insert_edge", "source": name, "target": 7 }]);
        server.post(edge.to_string()).json();
        let ask = |path: &str, form: String| match name.len() {
            ..100 => server.get(&format!("{path}?{form}")).json(),
            _ => server.request("POST", path, &[], form).json(),
        };
        let named = || format!("name={name}");
        assert!(ask("/vertex", named())["vertex"] == name);
        assert_eq!(ask("/vertex/neighbors", named())["neighbors"], json!(["7"]));
        assert_eq!(ask("/vertex/core", named())["core"], 1);
        let pair = || format!("source=7&target={name}");
        assert_eq!(ask("/edge", pair())["directed"], false);
        assert_eq!(ask("/path", pair())["distance"], 1);
        let found = ask("/communities", format!("k=1&containing={name}"));
        assert_eq!(found["communities"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn edges_vertices_and_neighbourhoods_are_found() {
    let server = Server::start(&[]);
    server.post("+ hub a\n+ hub b\n+ hub 7\n+ b far").json();
    server
        .request("POST", "/updates?directed=true", &[], "+ a b")
        .json();
    let arc = json!({ "epoch": 2, "source": "a", "target": "b", "directed": true });
    assert_eq!(server.get("/edge?source=a&target=b").json(), arc);
    for absent in ["source=b&target=a", "source=a&target=nobody"] {
        let reply = server.get(&format!("/edge?{absent}"));
        assert_eq!(reply.problem(404, "no_such_edge")["epoch"], 2);
    }

    let many = |body: &str| server.request("POST", "/vertices", &[], body);
    let expected = json!([
        { "vertex": "b", "degree": 3, "in_degree": 1, "out_degree": 0 },
        null,
        { "vertex": "7", "degree": 1, "in_degree": 0, "out_degree": 0 },
        null,
    ]);
    assert_eq!(
        many(r#"["b", "nobody", 7, 8]"#).json()["vertices"],
        expected
    );
    many("[true]").problem(400, "malformed_body");
    many(&json!(vec![1; 100_001]).to_string()).problem(422, "query_too_large");

    let expected = json!({
        "epoch": 2,
        "total": 3,
        "vertices": [
            { "vertex": "hub", "degree": 3 },
            { "vertex": "b", "degree": 3 },
            { "vertex": "a", "degree": 2 },
        ],
        "edges": [
            { "source": 0, "target": 1, "directed": false },
            { "source": 0, "target": 2, "directed": false },
            { "source": 2, "target": 1, "directed": true },
        ],
    });
    let around = server.get("/vertex/neighborhood?name=hub&limit=2");
    assert_eq!(around.json(), expected);
}

#[test]
fn pages_go_on_after_a_neighbour_whose_name_was_freed() {
    let server = Server::start(&[]);
    server.post("+ hub a\n+ hub b\n+ hub c").json();
    assert_eq!(
        server.get("/vertices/hub/neighbors?limit=1").json()["next"],
        "a"
    );
    server.post("- a").json();
    server.wait_for_metric("names", 3);
    for _ in ["gone", "back under a later id"] {
        let rest = server.get("/vertices/hub/neighbors?after=a").json();
        assert_eq!(rest["neighbors"], json!(["b", "c"]));
        server.post("+ a").json();
    }
}

#[test]
fn lines_that_ask_for_nothing_keep_their_positions() {
    let server = Server::start(&[]);
    server.post("+ 1 2").json();
    let log = "- 1 1\n- 2 2\n+ 1 2\n+ 2 3\n- 3 3\n+ 2 1\n- 4 4";
    let receipt = server
        .request("POST", "/updates?directed=true", &[], log)
        .json();
    assert_eq!([&receipt["applied"], &receipt["unchanged"]], [1, 4]);
    let refusals = [2, 5].map(|position| json!({ "position": position, "reason": "conflict" }));
    assert_eq!(receipt["refusals"], json!(refusals));
}
