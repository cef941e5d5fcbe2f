//! The OpenAPI description and the router agree, in both directions. What the server takes is read
//! off its refusals, which list the alternatives.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use test_support::server::schema::{DESCRIPTION, list, resolve};
use test_support::server::{Reply, Server};

/// A described operation, with a vertex in its path.
struct Operation {
    method: String,
    path: String,
    parameters: Vec<&'static Value>,
    /// All the methods of its path.
    allowed: BTreeSet<String>,
    /// A JSON body that it takes.
    example: String,
}

fn operations() -> Vec<Operation> {
    let mut operations = Vec::new();
    for (path, item) in DESCRIPTION["paths"].as_object().unwrap() {
        let methods = item.as_object().unwrap();
        for (method, operation) in methods {
            // A POST beside a GET takes the same parameters.
            let parameters = &methods.get("get").unwrap_or(operation)["parameters"];
            let parameters = list(parameters).iter().map(resolve);
            let example = operation.pointer("/requestBody/content/application~1json/example");
            operations.push(Operation {
                method: method.to_uppercase(),
                path: path.replace("{v}", "1"),
                parameters: parameters.filter(|found| found["in"] == "query").collect(),
                allowed: methods.keys().map(|name| name.to_uppercase()).collect(),
                example: example
                    .filter(|_| path != "/updates")
                    .map(text)
                    .unwrap_or_default(),
            });
        }
    }
    operations
}

impl Operation {
    /// Sends `query`, and 1 for any required parameter that it lacks, or 2 for a target.
    fn call(&self, server: &Server, query: &str) -> Reply {
        let mut target = format!("{}?{query}", self.path);
        for parameter in self
            .parameters
            .iter()
            .filter(|found| found["required"] == true)
        {
            let start = format!("{}=", text(&parameter["name"]));
            if !query.starts_with(&start) {
                target += &format!("&{start}{}", if start == "target=" { 2 } else { 1 });
            }
        }
        server.request(&self.method, &target, &[], &self.example)
    }
}

fn text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), String::from)
}

/// The words in backticks after "expected".
fn alternatives(problem: &Value) -> BTreeSet<String> {
    let message = text(&problem["message"]);
    let (_, expected) = message.rsplit_once("expected").expect("alternatives");
    expected
        .split('`')
        .skip(1)
        .step_by(2)
        .map(String::from)
        .collect()
}

fn small_graph() -> Server {
    let server = Server::start(&[]);
    let star = (2..1100).map(|v| format!("+ 1 {v}\n"));
    server.post(star.collect::<String>() + "+ 2 3").json();
    server
}

#[test]
fn the_paths_and_methods_are_the_same() {
    let server = small_graph();
    assert_eq!(server.get("/openapi.json").json(), *DESCRIPTION);

    let message = text(&server.get("/nowhere").problem(404, "no_such_route")["message"]);
    let routed: BTreeSet<_> = message
        .split(' ')
        .filter(|word| word.starts_with('/'))
        .collect();
    let described = DESCRIPTION["paths"].as_object().unwrap().keys();
    assert_eq!(routed, described.map(String::as_str).collect());

    for operation in operations() {
        assert_eq!(
            operation.call(&server, "").status,
            200,
            "{}",
            operation.path
        );
        let refusal = server.request("DELETE", &operation.path, &[], "");
        refusal.problem(405, "method_not_allowed");
        let allowed = refusal.headers["allow"]
            .split(',')
            .filter(|&name| name != "HEAD");
        assert_eq!(operation.allowed, allowed.map(String::from).collect());
    }
}

#[test]
fn the_parameters_are_the_same_with_their_choices_bounds_and_defaults() {
    let server = small_graph();
    for operation in operations()
        .iter()
        .filter(|found| !found.parameters.is_empty())
    {
        let refuse = |query: &str| operation.call(&server, query).problem(400, "bad_parameter");
        let names = operation
            .parameters
            .iter()
            .map(|found| text(&found["name"]));
        if operation.path == "/vertices/1" {
            assert_eq!(operation.call(&server, "other=1").status, 200);
            names.for_each(|name| drop(refuse(&format!("{name}=other"))));
        } else {
            assert_eq!(alternatives(&refuse("other=1")), names.collect());
        }

        for parameter in &operation.parameters {
            let (name, schema) = (text(&parameter["name"]), &parameter["schema"]);
            let accept = |value: &Value| {
                let reply = operation.call(&server, &format!("{name}={}", text(value)));
                assert_eq!(reply.status, 200, "{reply:?}");
                reply.body
            };
            if let Some(choices) = schema["enum"].as_array() {
                let taken = alternatives(&refuse(&format!("{name}=other")));
                assert_eq!(taken, choices.iter().map(text).collect());
            }
            for (bound, step) in [("minimum", -1), ("maximum", 1)] {
                if let Some(value) = schema[bound].as_i64() {
                    accept(&value.into());
                    refuse(&format!("{name}={}", value + step));
                }
            }
            if let Some(default) = schema.get("default") {
                assert_eq!(accept(default), operation.call(&server, "").body, "{name}");
            }
        }
    }
}

#[test]
fn the_ops_are_the_same_and_the_examples_work() {
    let server = Server::start(&[]);
    let schemas = &DESCRIPTION["components"]["schemas"];
    let ops =
        ["EdgeUpdate", "VertexUpdate"].map(|name| list(&schemas[name]["properties"]["op"]["enum"]));
    let refusal = server.post(json!([{ "op": "other" }]).to_string());
    let taken = alternatives(&refusal.problem(400, "malformed_body"));
    assert_eq!(taken, ops.concat().iter().map(text).collect());

    let content = &DESCRIPTION["paths"]["/updates"]["post"]["requestBody"]["content"];
    for (media_type, body) in content.as_object().unwrap() {
        let header = format!("Content-Type: {media_type}");
        let reply = server.request("POST", "/updates", &[&header], text(&body["example"]));
        assert_ne!(reply.json()["applied"], 0);
    }
}

#[test]
fn the_token_is_needed_exactly_where_it_is_described() {
    let server = Server::spawn(Server::command(&[]).env("SHARDGRAPH_TOKEN", "sesame"));
    for operation in operations() {
        let described = &DESCRIPTION["paths"][&operation.path][operation.method.to_lowercase()];
        let expected = if described["security"] == json!([]) {
            200
        } else {
            401
        };
        assert_eq!(
            operation.call(&server, "").status,
            expected,
            "{}",
            operation.path
        );
    }
}
