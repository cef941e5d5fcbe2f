//! Requests whose answers are checked against the OpenAPI description, as nearly all here are.
//!
//! The check is stricter than JSON Schema in one way: a field that is not described is a fault.

use std::sync::LazyLock;

use serde_json::Value;

use super::client::Reply;
use super::process::Server;

pub static DESCRIPTION: LazyLock<Value> = LazyLock::new(|| {
    let text = include_str!("../../../src/server/routes/openapi.json");
    serde_json::from_str(text).expect("JSON")
});

impl Server {
    #[track_caller]
    pub fn get(&self, target: &str) -> Reply {
        self.request("GET", target, &[], "")
    }

    #[track_caller]
    pub fn post(&self, body: impl AsRef<[u8]>) -> Reply {
        self.request("POST", "/updates", &[], body)
    }

    #[track_caller]
    pub fn request(
        &self,
        method: &str,
        target: &str,
        headers: &[&str],
        body: impl AsRef<[u8]>,
    ) -> Reply {
        let reply = self.connect().request(method, target, headers, body);
        check_reply(method, target, &reply);
        reply
    }

    /// The numbers of vertices and of edges.
    pub fn size(&self) -> (u64, u64) {
        let summary = self.get("/summary").json();
        let count = |field: &str| summary[field].as_u64().unwrap();
        (count("vertices"), count("edges"))
    }
}

#[track_caller]
pub fn check_reply(method: &str, target: &str, reply: &Reply) {
    let response = if reply.status == 200 {
        let path = target.split('?').next().unwrap();
        let mut paths = DESCRIPTION["paths"].as_object().unwrap().iter();
        let (_, item) = paths
            .find(|(template, _)| fits(template, path))
            .expect("a described path");
        resolve(&item[method.to_lowercase()]["responses"]["200"])
    } else {
        let response = &DESCRIPTION["components"]["responses"]["Problem"];
        let problem: Value = serde_json::from_str(&reply.body).expect("JSON");
        let (status, code) = (reply.status.to_string(), problem["error"].as_str().unwrap());
        let mut listed = response["description"].as_str().unwrap().split("; ");
        let is_listed = listed.any(|codes| codes.starts_with(&status) && codes.contains(code));
        assert!(is_listed, "{status} {code} is not described");
        response
    };
    let media_type = reply.headers["content-type"].split(';').next().unwrap();
    let content = response["content"].get(media_type);
    if let Some(schema) = content.expect("a described media type").get("schema") {
        check(schema, &serde_json::from_str(&reply.body).expect("JSON"));
    }
}

fn fits(template: &str, path: &str) -> bool {
    let (template, path) = (template.split('/'), path.split('/'));
    template.clone().count() == path.clone().count()
        && template
            .zip(path)
            .all(|(wanted, found)| wanted == found || wanted == "{v}")
}

pub fn resolve(value: &Value) -> &Value {
    match value["$ref"].as_str() {
        Some(link) => DESCRIPTION
            .pointer(&link[1..])
            .expect("a link that leads somewhere"),
        None => value,
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn check(schema: &Value, value: &Value) {
    let schema = resolve(schema);
    let is_of = |name: &Value| match name.as_str() {
        Some("object") => value.is_object(),
        Some("array") => value.is_array(),
        Some("string") => value.is_string(),
        Some("integer") => value.is_u64(),
        Some("number") => value.is_number(),
        Some("boolean") => value.is_boolean(),
        Some("null") => value.is_null(),
        _ => false,
    };
    let types = &schema["type"];
    assert!(
        is_of(types) || list(types).iter().any(is_of),
        "{value} is not {types}"
    );
    let allowed = list(&schema["enum"]);
    assert!(
        allowed.is_empty() || allowed.contains(value),
        "{value} is not listed"
    );
    for name in list(&schema["required"])
        .iter()
        .filter(|_| !value.is_null())
    {
        assert!(
            value.get(name.as_str().unwrap()).is_some(),
            "{value} lacks {name}"
        );
    }
    for (name, field) in value.as_object().into_iter().flatten() {
        let others = schema.get("additionalProperties");
        let described = (schema["properties"].get(name)).or(others.filter(|of| of.is_object()));
        check(
            described.unwrap_or_else(|| panic!("{name} is not described")),
            field,
        );
    }
    list(value)
        .iter()
        .for_each(|item| check(&schema["items"], item));
}
