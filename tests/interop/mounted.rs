//! The server's routes inside an application's own router.

use std::net::Ipv4Addr;

use axum::Router;
use axum::routing::get;
use shardgraph::Graph;
use shardgraph::io::Labels;
use shardgraph::server::{Access, Limits, Server, ServerError};
use test_support::server::Client;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

fn start(app: Router) -> (Runtime, Client) {
    let runtime = Runtime::new().unwrap();
    let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
    let address = listener.local_addr().unwrap();
    runtime.spawn(async { axum::serve(listener, app).await });
    (runtime, Client::connect(address))
}

#[test]
fn an_application_and_its_clients_share_one_graph() {
    let (graph, labels) = (Graph::new(), Labels::new());
    let server = Server::builder(graph.clone())
        .labels(labels.clone())
        .build()
        .unwrap();
    let app = Router::new().route("/own", get(async || "ours"));
    let (_runtime, mut client) = start(app.nest("/of/{tenant}/", server.router()));
    drop(server);

    let receipt = client
        .request("POST", "/of/us/updates", &[], "+ ada bob")
        .json();
    assert_eq!(receipt["applied"], 1);
    let ada = labels.id("ada").unwrap();
    assert_eq!(graph.degree(ada), Some(1));
    assert_eq!(labels.memory_bytes(), 2 * (96 + 2 * 3));
    graph.insert_edge(ada, 7).unwrap();
    assert_eq!(client.get("/of/us/vertices/ada").json()["degree"], 2);
    assert_eq!(client.get("/of/us/").status, 200);
    client.get("/of/us/nothing").problem(404, "no_such_route");

    let foreign = ["Host: example.org"];
    client
        .request("GET", "/of/us/summary", &foreign, "")
        .problem(403, "foreign_request");
    assert_eq!(client.request("GET", "/own", &foreign, "").body, "ours");
}

#[test]
fn an_application_may_check_access_itself() {
    let server = Server::builder(Graph::new()).access(Access::checked_by_application());
    let (_runtime, mut client) = start(server.build().unwrap().router());
    let mut status = |headers| client.request("GET", "/summary", headers, "").status;
    assert_eq!(status(&["Host: example.org"]), 200);
    assert_eq!(status(&["Origin: https://example.org"]), 403);
}

#[test]
fn unusable_settings_are_refused() {
    let mut limits = Limits::default();
    limits.max_queries = 0;
    let built = Server::builder(Graph::new()).limits(limits).build();
    assert!(matches!(built, Err(ServerError::OutOfRange("max_queries"))));
    let access = |token| Access::new(Ipv4Addr::UNSPECIFIED.into(), token);
    assert!(matches!(access(None), Err(ServerError::TokenNeeded(_))));
    assert!(matches!(
        access(Some("two words")),
        Err(ServerError::BadToken)
    ));
    assert!(!format!("{:?}", access(Some("secret")).unwrap()).contains("secret"));
}
