//! The flags that bound what clients can make the server hold or do.

use std::time::Duration;

use clap::builder::RangedU64ValueParser;

use crate::common::parse_seconds;

const HEADING: &str = "Limits";

/// The shortest update takes 4 bytes, so such a body stays well within the 2^32 of a batch.
const LARGEST_BODY: usize = 1 << 30;

#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct Limits {
    /// The largest request body, in bytes or with K, M or G; beyond it, 413
    #[arg(long, help_heading = HEADING, value_name = "SIZE", default_value = "64M", value_parser = parse_body_size)]
    pub(super) max_body: usize,
    /// The most open connections; beyond it, 503
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = 256, value_parser = count())]
    pub(super) max_connections: usize,
    /// The most vertices; a batch that would exceed it gets 507
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = 50_000_000)]
    pub(super) max_vertices: usize,
    /// The most edges; a batch that would exceed it gets 507
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = 250_000_000)]
    pub(super) max_edges: usize,
    /// The memory for names; once it is used up, a batch with a new name gets 507
    #[arg(long, help_heading = HEADING, value_name = "SIZE", default_value = "2G", value_parser = parse_size)]
    pub(super) max_name_memory: usize,
    /// The memory for answers that list vertices, until they are read; beyond it, 422 or 503
    #[arg(long, help_heading = HEADING, value_name = "SIZE", default_value = "2G", value_parser = parse_size)]
    pub(super) max_answer_memory: usize,
    /// How many /order and /communities queries run at a time; the others wait
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = 2, value_parser = count())]
    pub(super) max_queries: usize,
    /// How long a query may wait and run; beyond it, 503
    #[arg(long, help_heading = HEADING, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    pub(super) query_timeout: Duration,
    /// How long a client may stay silent, or leave an answer unread, before it is cut off
    #[arg(long, help_heading = HEADING, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    pub(super) idle_timeout: Duration,
}

fn count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=1_000_000)
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let unit: Option<usize> = match unit.to_ascii_lowercase().as_str() {
        "" => Some(1),
        "k" | "kib" => Some(1 << 10),
        "m" | "mib" => Some(1 << 20),
        "g" | "gib" => Some(1 << 30),
        _ => None,
    };
    unit.and_then(|unit| unit.checked_mul(digits.parse().ok()?))
        .ok_or("expected a size such as 4096, 512K, 64M or 1G")
}

fn parse_body_size(text: &str) -> Result<usize, &'static str> {
    match parse_size(text)? {
        size @ 1..=LARGEST_BODY => Ok(size),
        _ => Err("expected a size from 1 to 1G"),
    }
}
