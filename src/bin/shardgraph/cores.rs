//! `shardgraph cores`: the core number of every vertex.

use serde::{Serialize, Serializer};
use shardgraph::io::Labels;
use shardgraph::{VertexId, order};

use crate::common::Common;
use crate::input::Input;
use crate::output::{self, Safe};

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
}

#[derive(Serialize)]
struct Report<'a> {
    degeneracy: u32,
    cores: Cores<'a>,
}

/// Serializes as a map that keeps the order of the ids.
struct Cores<'a> {
    numbers: &'a [(VertexId, u32)],
    labels: &'a Labels,
}

impl Serialize for Cores<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let spelled = |&(vertex, core)| (self.labels.label(vertex), core);
        serializer.collect_map(self.numbers.iter().map(spelled))
    }
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let loaded = args.input.load(common)?;
    let cores = order::core_numbers(&loaded.graph.snapshot());
    let numbers: Vec<_> = cores.iter().filter(|&(_, core)| core >= args.k).collect();
    let (numbers, labels) = (&numbers[..], &loaded.labels);
    if common.json {
        let degeneracy = cores.degeneracy();
        return output::json(&Report {
            degeneracy,
            cores: Cores { numbers, labels },
        });
    }
    output::print(|out| {
        let mut rows = numbers.iter();
        rows.try_for_each(|&(vertex, core)| writeln!(out, "{}\t{core}", Safe(labels.label(vertex))))
    })
}
