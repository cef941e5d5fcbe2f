//! The flags that bound what clients can make the server hold or do.

use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use shardgraph::server::Limits;

use crate::common::parse_seconds;

const HEADING: &str = "Limits";

#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct LimitFlags {
    /// The largest request body, in bytes or with K, M or G; beyond it, 413
    #[arg(long, help_heading = HEADING, value_name = "SIZE", default_value = "64M", value_parser = parse_body_size)]
    max_body: usize,
    /// The most open connections; beyond it, 503
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = Limits::default().max_connections, value_parser = count())]
    max_connections: usize,
    /// The most vertices; a batch that would exceed it gets 507
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = Limits::default().max_vertices)]
    max_vertices: usize,
    /// The most edges; a batch that would exceed it gets 507
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = Limits::default().max_edges)]
    max_edges: usize,
    /// The memory for names; once it is used up, a batch with a new name gets 507
    #[arg(long, help_heading = HEADING, value_name = "SIZE", default_value = "2G", value_parser = parse_size)]
    max_name_memory: usize,
    /// The memory for answers that list vertices, until they are read; beyond it, 422 or 503
    #[arg(long, help_heading = HEADING, value_name = "SIZE", default_value = "2G", value_parser = parse_size)]
    max_answer_memory: usize,
    /// The memory for idempotency keys; beyond it, the oldest are forgotten
    #[arg(long, help_heading = HEADING, value_name = "SIZE", default_value = "64M", value_parser = parse_size)]
    max_key_memory: usize,
    /// How many /order and /communities queries run at a time; the others wait
    #[arg(long, help_heading = HEADING, value_name = "N", default_value_t = Limits::default().max_queries, value_parser = count())]
    max_queries: usize,
    /// How long a query may wait and run; beyond it, 503
    #[arg(long, help_heading = HEADING, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    query_timeout: Duration,
    /// How long a client may stay silent, or leave an answer unread, before it is cut off
    #[arg(long, help_heading = HEADING, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    idle_timeout: Duration,
}

impl From<LimitFlags> for Limits {
    fn from(flags: LimitFlags) -> Self {
        let mut limits = Self::default();
        limits.max_body = flags.max_body;
        limits.max_connections = flags.max_connections;
        limits.max_vertices = flags.max_vertices;
        limits.max_edges = flags.max_edges;
        limits.max_name_memory = flags.max_name_memory;
        limits.max_answer_memory = flags.max_answer_memory;
        limits.max_key_memory = flags.max_key_memory;
        limits.max_queries = flags.max_queries;
        limits.query_timeout = flags.query_timeout;
        limits.idle_timeout = flags.idle_timeout;
        limits
    }
}

fn count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=Limits::LARGEST_COUNT as u64)
}

pub(super) fn parse_size(text: &str) -> Result<usize, &'static str> {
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
        size @ 1..=Limits::LARGEST_BODY => Ok(size),
        _ => Err("expected a size from 1 to 1G"),
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};

    use super::*;

    #[test]
    fn the_flags_default_to_the_librarys_limits() {
        let matches =
            LimitFlags::augment_args(clap::Command::new("serve")).get_matches_from(["serve"]);
        let flags = LimitFlags::from_arg_matches(&matches).unwrap();
        assert_eq!(Limits::from(flags), Limits::default());
    }
}
