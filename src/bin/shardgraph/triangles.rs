//! `shardgraph triangles`: triangle counts and clustering coefficients.

use serde::Serialize;
use shardgraph::algo;

use crate::common::Common;
use crate::load::Input;
use crate::output;
use crate::per_vertex::PerVertex;

const EXAMPLES: &str = "\
Examples:
  shardgraph triangles friends.csv
  shardgraph triangles friends.csv --per-vertex --json";

/// Count triangles, and print the clustering coefficients
///
/// Directions are ignored. A vertex with fewer than two neighbours has a coefficient of 0.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// List each vertex with its triangles and its coefficient
    #[arg(long)]
    per_vertex: bool,
    #[command(flatten)]
    input: Input,
}

#[derive(Serialize)]
struct Report<M, N> {
    triangles: u64,
    average_clustering: f64,
    transitivity: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    counts: Option<M>,
    #[serde(skip_serializing_if = "Option::is_none")]
    clustering: Option<N>,
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let loaded = args.input.load(common)?;
    let (found, labels) = (algo::triangles(&loaded.graph.snapshot()), &loaded.labels);
    if common.json {
        output::json(&Report {
            triangles: found.total,
            average_clustering: found.average_clustering,
            transitivity: found.transitivity,
            counts: (args.per_vertex).then(|| PerVertex(found.counts.iter(), labels)),
            clustering: (args.per_vertex).then(|| PerVertex(found.clustering.iter(), labels)),
        })
    } else if args.per_vertex {
        let both = found.counts.iter().zip(found.clustering.values());
        let cells = both.map(|((v, count), part)| (v, format!("{count}\t{part}")));
        PerVertex(cells, labels).print()
    } else {
        output::print(|out| {
            writeln!(out, "triangles           {}", found.total)?;
            writeln!(out, "average clustering  {:.6}", found.average_clustering)?;
            writeln!(out, "transitivity        {:.6}", found.transitivity)
        })
    }
}
