//! The routes that read. Where a command answers the same question, the two must agree.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use test_support::command::{run, run_with};
use test_support::server::Server;
use test_support::server::schema::list;

#[test]
fn an_empty_graph_answers_everything() {
    let server = Server::start(&[]);
    let summary = json!({
        "epoch": 0, "vertices": 0, "edges": 0, "max_degree": 0, "min_degree": 0,
        "max_degree_vertex": null, "min_degree_vertex": null,
    });
    assert_eq!(server.get("/summary").json(), summary);
    for (target, field) in [
        ("/top", "top"),
        ("/histogram", "histogram"),
        ("/order", "order"),
        ("/order?method=best", "order"),
        ("/communities?k=1", "communities"),
    ] {
        assert_eq!(server.get(target).json()[field], json!([]), "{target}");
    }
    for target in [
        "/vertices/1",
        "/vertices/x/neighbors",
        "/cores/x",
        "/communities?k=1&containing=x",
    ] {
        assert_eq!(
            server.get(target).problem(404, "no_such_vertex")["epoch"],
            0
        );
    }
    assert_eq!(server.metric("names"), 0.0);
}

#[test]
fn degrees_agree_with_stats() {
    let (server, stats) = (
        Server::start(&["rmat:9"]),
        run(&["stats", "rmat:9", "--json"]).json(),
    );
    let summary = server.get("/summary").json();
    for field in ["vertices", "edges", "max_degree", "min_degree"] {
        assert_eq!(summary[field], stats[field], "{field}");
    }
    for end in ["max_degree", "min_degree"] {
        let vertex = summary[format!("{end}_vertex")].as_str().unwrap();
        assert_eq!(
            server.get(&format!("/vertices/{vertex}")).json()["degree"],
            summary[end]
        );
    }
    assert_eq!(
        server.get("/histogram").json()["histogram"],
        stats["histogram"]
    );
    let degrees = |top: &Value| {
        list(&top["top"])
            .iter()
            .map(|entry| entry["degree"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(degrees(&server.get("/top").json()), degrees(&stats));
}

#[test]
fn orders_agree_with_the_command() {
    let server = Server::start(&["rmat:7"]);
    let methods = [
        "degeneracy",
        "smallest-last",
        "min-degree",
        "amd",
        "min-fill",
        "nested-dissection",
        "best",
    ];
    let tuned = "method=best&objective=width&effort=3&seed=5".to_owned();
    for query in methods
        .map(|method| format!("method={method}"))
        .into_iter()
        .chain([tuned])
    {
        let flags: Vec<_> = query.split('&').map(|pair| format!("--{pair}")).collect();
        let mut args = vec!["order", "rmat:7", "--json"];
        args.extend(flags.iter().map(String::as_str));
        let (served, printed) = (
            server.get(&format!("/order?{query}")).json(),
            run(&args).json(),
        );
        for field in [
            "method",
            "order",
            "fill_edges",
            "width",
            "flops",
            "tree_height",
            "amd",
            "lower_bound",
            "optimal",
        ] {
            assert_eq!(served[field], printed[field], "{field} for {query}");
        }
    }
}

/// More values of `k` are asked for than the index keeps. The vertices are numbers, because ties
/// go by id, and a name that returns may have a new one.
#[test]
fn cores_and_communities_follow_the_updates() {
    let (server, mut log) = (Server::start(&[]), String::new());
    let mut random = fastrand::Rng::with_seed(9);
    for round in 1..=7 {
        let line = |_| match (random.u8(..20), random.u8(..40), random.u8(..40)) {
            (0, u, _) => format!("- {u}\n"),
            (1..5, u, v) => format!("- {u} {v}\n"),
            (_, u, v) => format!("+ {u} {v}\n"),
        };
        let batch = (0..100).map(line).collect::<String>() + "+ 0\n";
        server.post(&batch).json();
        log += &batch;

        let cores = run_with(&["cores", "-", "--json"], &log).json();
        for (vertex, core) in cores["cores"].as_object().unwrap() {
            let served = server.get(&format!("/cores/{vertex}")).json();
            assert_eq!((&served["core"], &served["epoch"]), (core, &json!(round)));
        }
        for (k, query, flag) in [
            (2, "top=4", "--top=4"),
            (round, "non_contained=true", "--non-contained"),
            (round, "merge_ties=true", "--merge-ties"),
            (1, "containing=0", "--containing=0"),
        ] {
            let printed = run_with(
                &["communities", "-", "--json", &format!("-k{k}"), flag],
                &log,
            );
            let served = server.get(&format!("/communities?k={k}&{query}")).json();
            assert_eq!(
                served["communities"],
                printed.json()["communities"],
                "{k} {query}"
            );
        }
    }
    server.get("/communities").problem(400, "bad_parameter");
    server
        .get("/communities?k=1&top=2&containing=v0")
        .problem(400, "bad_parameter");
}

#[test]
fn pages_list_each_lasting_neighbor_once_while_the_graph_changes() {
    let server = Server::start(&[]);
    let spellings = (1..=50)
        .map(|v| v.to_string())
        .chain((1..=50).map(|v| format!("n{v}")));
    let lasting: Vec<_> = spellings.collect();
    server
        .post(
            lasting
                .iter()
                .map(|v| format!("+ hub {v}\n"))
                .collect::<String>(),
        )
        .json();

    let (mut listed, mut target) = (Vec::new(), "/vertices/hub/neighbors?limit=10".to_owned());
    for pages in 1.. {
        let page = server.get(&target).json();
        assert_eq!(page["total"], 101 - pages);
        listed.extend_from_slice(list(&page["neighbors"]));
        let Some(next) = page["next"].as_str() else {
            assert_eq!(pages, 10);
            break;
        };
        // Even the cursor's own vertex may go.
        server.post(format!("- {next}")).json();
        target = format!("/vertices/hub/neighbors?limit=10&after={next}");
    }
    assert_eq!(listed, lasting);
    server
        .get("/vertices/hub/neighbors?after=unheard")
        .problem(400, "bad_parameter");
}

#[test]
fn neighbors_go_by_direction() {
    let server = Server::start(&[]);
    server.post("+ 1 2").json();
    server
        .request("POST", "/updates?directed=true", &[], "+ 1 3\n+ 3 1\n+ 4 1")
        .json();
    for (direction, expected) in [
        ("all", json!(["2", "3", "4"])),
        ("in", json!(["3", "4"])),
        ("out", json!(["3"])),
    ] {
        let page = server
            .get(&format!("/vertices/1/neighbors?direction={direction}"))
            .json();
        assert_eq!(page["neighbors"], expected);
    }
}

#[test]
fn any_name_can_be_asked_for_and_comes_back_safe_for_a_terminal() {
    let server = Server::start(&[]);
    for name in [
        "a/b?c#d",
        "50%+1",
        "Zoë 東京",
        "<b>&</b>",
        "\u{1b}[2J\u{9b}\u{202e}\n",
        "..",
    ] {
        server
            .post(json!([{ "op": "insert_vertex", "vertex": name }]).to_string())
            .json();
        let encoded: String = name.bytes().map(|byte| format!("%{byte:02X}")).collect();
        let reply = server.get(&format!("/vertices/{encoded}"));
        assert_eq!(reply.json()["vertex"], name);
        assert!(
            !reply
                .body
                .trim_end()
                .contains(|c: char| c.is_control() || c == '\u{202e}')
        );
    }
    server.get("/vertices/%FF").problem(400, "bad_parameter");
}

#[test]
fn metrics_count_updates_shards_and_requests() {
    let server = Server::start(&["--shards", "2"]);
    server.post("+ 1 2\n+ 1 3\n+ 2 1").json();
    let self_loop = json!([{ "op": "remove_edge", "source": 4, "target": 4 }]);
    server.post(self_loop.to_string()).json();
    for target in ["/vertices/1", "/vertices/2", "/vertices/9", "/nowhere"] {
        server.get(target);
    }
    for (series, value) in [
        (r#"updates_total{outcome="applied"}"#, 2.0),
        (r#"updates_total{outcome="unchanged"}"#, 1.0),
        (r#"updates_total{outcome="refused"}"#, 1.0),
        ("vertices", 3.0),
        ("max_degree", 2.0),
        (
            r#"http_requests_total{route="/vertices/{v}",status="200"}"#,
            2.0,
        ),
        (r#"http_requests_total{route="other",status="404"}"#, 1.0),
        (
            r#"http_request_duration_seconds_bucket{route="/vertices/{v}",le="+Inf"}"#,
            3.0,
        ),
        (
            r#"http_request_duration_seconds_count{route="/vertices/{v}"}"#,
            3.0,
        ),
    ] {
        assert_eq!(server.metric(series), value, "{series}");
    }
    let halves = [0, 1].map(|shard| server.metric(&format!(r#"shard_halves{{shard="{shard}"}}"#)));
    assert_eq!(halves[0] + halves[1], 4.0);

    // Prometheus drops a whole scrape for one repeated series.
    let text = server.get("/metrics").body;
    let series = text.lines().map(|line| line.rsplit_once(' ').unwrap().0);
    assert_eq!(series.collect::<BTreeSet<_>>().len(), text.lines().count());
    assert_eq!(server.get("/healthz").json(), json!({ "status": "ok" }));
}
