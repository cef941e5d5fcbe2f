//! `GET /`: the live page, as one response that loads nothing from anywhere else.
//!
//! Its script writes names only as text. Should that ever slip, the policy sent with the page lets
//! no other script run, and makes the browser refuse to turn any string into markup.

use std::hash::{BuildHasher, RandomState};

use axum::http::header;
use axum::response::{Html, IntoResponse};

const HTML: &str = include_str!("page/index.html");
const STYLE: &str = include_str!("page/page.css");
/// Each module follows those that it imports, so without their imports they are one.
const MODULES: &str = concat!(
    include_str!("page/common.js"),
    include_str!("page/lookup.js"),
    include_str!("page/page.js"),
);

pub(super) async fn page() -> impl IntoResponse {
    // The hasher is keyed by the operating system's random numbers.
    let keys = RandomState::new();
    let nonce = format!("{:016x}{:016x}", keys.hash_one(0), keys.hash_one(1));
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; \
         connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; \
         frame-ancestors 'none'; require-trusted-types-for 'script'"
    );
    let style = format!("<style nonce=\"{nonce}\">\n{STYLE}</style>");
    let lines = MODULES.split_inclusive('\n');
    let script: String = lines.filter(|line| !line.starts_with("import ")).collect();
    let script = format!("<script type=\"module\" nonce=\"{nonce}\">\n{script}</script>");
    let html = HTML
        .replace("<!-- page.css -->", &style)
        .replace("<!-- page.js -->", &script);
    ([(header::CONTENT_SECURITY_POLICY, policy)], Html(html))
}
