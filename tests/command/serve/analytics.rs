//! The routes of the analytics.

use serde_json::json;
use test_support::command::run;
use test_support::server::Server;

#[test]
fn the_routes_agree_with_the_commands() {
    let server = Server::start(&["rmat:8", "--directed"]);
    for (target, args) in [
        ("/rank", &["rank"][..]),
        (
            "/rank?top=3&damping=0.5",
            &["rank", "--top=3", "--damping=0.5"],
        ),
        ("/components", &["components"]),
        ("/triangles", &["triangles"]),
        ("/triangles?per_vertex=true", &["triangles", "--per-vertex"]),
    ] {
        let mut answer = server.get(target).json();
        answer.as_object_mut().unwrap().remove("epoch").unwrap();
        let printed = run(&[args, &["rmat:8", "--directed", "--json"]].concat());
        assert_eq!(answer, printed.json(), "{target}");
    }
    server.get("/rank?damping=1").problem(400, "bad_parameter");
}

#[test]
fn searches_cross_arcs_as_they_are_told() {
    let server = Server::start(&["--directed"]);
    assert_eq!(server.get("/rank").json()["ranks"], json!({}));
    server.post("+ a b\n+ b c\n+ d c").json();
    let get = |target: &str, field: &str| server.get(target).json()[field].take();
    assert_eq!(
        get("/distances?source=a", "distances"),
        json!({"a": 0, "b": 1, "c": 2})
    );
    assert_eq!(
        get("/distances?source=b&traversal=backward", "distances"),
        json!({"a": 1, "b": 0})
    );
    assert_eq!(get("/path?source=a&target=d", "path"), json!(null));
    let both = "/path?source=a&target=d&traversal=both";
    assert_eq!(get(both, "path"), json!(["a", "b", "c", "d"]));
    assert_eq!(get(both, "distance"), 3);
    server
        .get("/path?source=a&target=z")
        .problem(404, "no_such_vertex");
}
