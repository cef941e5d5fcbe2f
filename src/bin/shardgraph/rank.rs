//! `shardgraph rank`: the PageRank of every vertex.

use serde::Serialize;
use shardgraph::algo::PageRank;

use crate::common::Common;
use crate::load::Input;
use crate::output;
use crate::per_vertex::PerVertex;

const EXAMPLES: &str = "\
Examples:
  shardgraph rank links.txt --directed --top 10
  shardgraph rank friends.csv > pagerank.txt";

/// Print the PageRank of every vertex, highest first
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// List only the K highest
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// The chance that the walk takes an edge and does not jump
    #[arg(long, value_name = "D", default_value_t = PageRank::DEFAULT_DAMPING, value_parser = parse_damping)]
    damping: f64,
    #[command(flatten)]
    input: Input,
}

#[derive(Serialize)]
struct Report<M> {
    iterations: usize,
    ranks: M,
}

fn parse_damping(text: &str) -> Result<f64, &'static str> {
    let damping = text.parse().ok().filter(|d| (0.0..1.0).contains(d));
    damping.ok_or("expected a number of at least 0 and under 1")
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let loaded = args.input.load(common)?;
    let found = (PageRank::new().damping(args.damping)).run(&loaded.graph.snapshot())?;
    let top = found.ranks.top(args.top.unwrap_or(usize::MAX));
    let ranks = PerVertex(top.iter().copied(), &loaded.labels);
    if !common.json {
        return ranks.print();
    }
    let iterations = found.iterations;
    output::json(&Report { iterations, ranks })
}
