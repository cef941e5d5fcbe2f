//! `shardgraph components`: the connected component of every vertex.

use serde::Serialize;
use shardgraph::algo;

use crate::common::Common;
use crate::load::Input;
use crate::output;
use crate::per_vertex::PerVertex;
use crate::save::Destination;

const EXAMPLES: &str = "\
Examples:
  shardgraph components friends.csv --json
  shardgraph components web.txt.gz --save largest.txt.gz > /dev/null";

/// Print the connected component of every vertex
///
/// Directions are ignored. Components are numbered from 0, largest first.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Also write the largest component to this file, as a graph
    #[arg(long, value_name = "FILE", value_parser = Destination::parse)]
    save: Option<Destination>,
    #[command(flatten)]
    input: Input,
}

#[derive(Serialize)]
struct Report<M> {
    count: usize,
    largest: usize,
    components: M,
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let loaded = args.input.load(common)?;
    let snapshot = loaded.graph.snapshot();
    let found = algo::components(&snapshot);
    if let Some(destination) = &args.save {
        destination.save(&snapshot, found.members(0), &loaded.labels, common)?;
    }
    let (count, largest) = (found.count(), found.largest());
    let components = PerVertex(found.components.iter(), &loaded.labels);
    if !common.json {
        common.note(format_args!(
            "components: {count}; vertices in the largest: {largest}"
        ));
        return components.print();
    }
    output::json(&Report {
        count,
        largest,
        components,
    })
}
