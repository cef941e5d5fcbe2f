//! `shardgraph cores`: the core number of every vertex.

use serde::Serialize;
use shardgraph::order;

use crate::common::Common;
use crate::load::Input;
use crate::output;
use crate::per_vertex::PerVertex;
use crate::save::Destination;
use crate::spread::{Listing, Spool, Spread};

const EXAMPLES: &str = "\
Examples:
  shardgraph cores friends.csv
  shardgraph cores web.txt.gz -k 20 --json";

/// Print the core number of every vertex
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// List only the k-core: the vertices whose core number is at least K
    #[arg(short, value_name = "K", default_value_t = 0)]
    k: u32,
    /// Also write the k-core to this file, as a graph
    #[arg(long, value_name = "FILE", value_parser = Destination::parse)]
    save: Option<Destination>,
    #[command(flatten)]
    spread: Spread,
}

#[derive(Serialize)]
struct Report<M> {
    degeneracy: u32,
    cores: M,
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    if args.spread.is_asked() {
        return run_spread(&args, common);
    }
    let loaded = args.input.load(common)?;
    let snapshot = loaded.graph.snapshot();
    let numbers = order::core_numbers(&snapshot);
    let listed = numbers.iter().filter(|&(_, core)| core >= args.k);
    if let Some(destination) = &args.save {
        let members = listed.clone().map(|(vertex, _)| vertex);
        destination.save(&snapshot, members, &loaded.labels, common)?;
    }
    let cores = PerVertex(listed, &loaded.labels);
    if !common.json {
        return cores.print();
    }
    let degeneracy = numbers.degeneracy();
    output::json(&Report { degeneracy, cores })
}

fn run_spread(args: &Args, common: &Common) -> anyhow::Result<()> {
    Spread::refuse(&[("--save", args.save.is_some())])?;
    let spool = args
        .spread
        .load("cores", &args.input, common, |cluster, _| {
            let peeling = cluster.peel()?;
            let cores = Listing::new(cluster, peeling.core_numbers(), Some(args.k));
            if !common.json {
                return Spool::lines(&cores);
            }
            let degeneracy = peeling.degeneracy();
            Spool::json(&Report { degeneracy, cores })
        })?;
    spool.map_or(Ok(()), Spool::print)
}
