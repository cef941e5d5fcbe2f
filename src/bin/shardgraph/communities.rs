//! `shardgraph communities`: one query on the loaded graph, with weights from a file or the degree.

use std::fs::File;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use serde::{Serialize, Serializer};
use shardgraph::VertexId;
use shardgraph::index::{self, Community, IndexError, VertexInfo};
use shardgraph::io::{self, Label, Labels};

use crate::common::Common;
use crate::load::{self, Input, Loaded};
use crate::output::{self, Safe};
use crate::save::Destination;

const EXAMPLES: &str = "\
Examples:
  shardgraph communities friends.csv -k 5 --top 3
  shardgraph communities friends.csv -k 5 --weights pagerank.txt --non-contained
  shardgraph communities friends.csv -k 5 --containing Ada";

/// Print the most influential communities
///
/// A community is a connected set in which every vertex has at least K neighbours, and which is as
/// large as it can be without lowering its influence: the least weight of any member.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Neighbours that every member has within its community
    #[arg(short, value_parser = clap::value_parser!(u32).range(1..))]
    k: u32,
    /// How many communities to print, best first
    #[arg(long, value_name = "R", default_value_t = 10)]
    top: usize,
    /// A file with a `vertex weight` line for every vertex [default: a vertex weighs its degree]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// The column of the weights in that file: a name, or a number from 1
    #[arg(long, value_name = "COLUMN", requires = "weights")]
    weights_column: Option<String>,
    /// The column of the vertices in that file
    #[arg(long, value_name = "COLUMN", requires = "weights")]
    weights_vertex: Option<String>,
    /// Print only communities that contain no other
    #[arg(long)]
    non_contained: bool,
    /// Print only the best community that holds this vertex
    #[arg(long, value_name = "VERTEX", conflicts_with_all = ["top", "non_contained"])]
    containing: Option<String>,
    /// Treat equal weights as equal, instead of breaking ties by id
    #[arg(long)]
    merge_ties: bool,
    /// Also write the first community to this file, as a graph
    #[arg(long, value_name = "FILE", value_parser = Destination::parse)]
    save: Option<Destination>,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let name = args
        .weights
        .clone()
        .unwrap_or_default()
        .display()
        .to_string();
    // Opened first, so that a mistyped path does not cost a long load.
    let file = args.weights.as_ref().map(File::open).transpose();
    let file = file.with_context(|| format!("cannot open {name}"))?;
    let Loaded { graph, labels, .. } = args.input.load(common)?;
    let options = io::ReadOptions::new()
        .weight(args.weights_column.as_deref())
        .source(args.weights_vertex.as_deref())
        .decimal(args.input.flags.decimal);
    let weights = file
        .map(|file| io::read_weights_with(file, &labels, &options))
        .transpose();
    let weights = weights.with_context(|| name.clone())?;
    if let Some(weights) = &weights {
        load::report(&name, weights.notes(), common);
    }

    // The file holds no NaN, which is thus free to stand for a weight that cannot be used.
    let listed = |vertex| weights.as_ref().map(|weights| weights.get(vertex));
    let weight = |vertex: VertexInfo<'_, ()>| match listed(vertex.id) {
        Some(weight) => weight
            .filter(|weight| weight.is_finite())
            .unwrap_or(f64::NAN),
        None => vertex.degree as f64,
    };
    let snapshot = graph.snapshot();
    let mut found = index::communities(&snapshot, args.k, weight).map_err(|error| match error {
        IndexError::NanWeight { vertex } => {
            let fault = listed(vertex).flatten().map_or("no", |_| "an infinite");
            anyhow!("{name}: vertex {} has {fault} weight", labels.label(vertex))
        }
        error => error.into(),
    })?;
    if args.merge_ties {
        found = found.merge_ties();
    }

    let save = |first: Option<&[VertexId]>| match &args.save {
        Some(destination) => {
            let members = first.unwrap_or_default().iter().copied();
            destination.save(&snapshot, members, &labels, common)
        }
        None => Ok(()),
    };
    if let Some(spelling) = &args.containing {
        let Some(vertex) = labels
            .id(spelling)
            .filter(|&id| snapshot.contains_vertex(id))
        else {
            bail!("the graph has no vertex {spelling}");
        };
        let best = found.best_containing(vertex);
        save(best.as_ref().map(|best| &best.members[..]))?;
        print(best.into_iter(), &labels, common)
    } else if args.non_contained {
        let top = found.top_non_contained(args.top);
        save(top.first().map(|first| &first.members[..]))?;
        print(top.iter().cloned(), &labels, common)
    } else {
        let nesting = found.nesting(args.top);
        save(nesting.iter().next().map(|first| first.members))?;
        // Nested lists can be far larger than the graph, so only one is spelled out at a time.
        print(nesting.iter().map(Community::from), &labels, common)
    }
}

#[derive(Serialize)]
struct Spelled {
    influence: f64,
    keynode: Label,
    members: Vec<Label>,
}

#[derive(Serialize)]
struct Report<I: Iterator<Item = Spelled> + Clone> {
    #[serde(serialize_with = "one_by_one")]
    communities: I,
}

fn one_by_one<S: Serializer>(
    communities: &(impl Iterator<Item = Spelled> + Clone),
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(communities.clone())
}

fn print(
    communities: impl ExactSizeIterator<Item = Community> + Clone,
    labels: &Labels,
    common: &Common,
) -> anyhow::Result<()> {
    let communities = communities.map(|community| Spelled {
        influence: community.influence,
        keynode: labels.label(community.keynode),
        members: community
            .members
            .iter()
            .map(|&id| labels.label(id))
            .collect(),
    });
    if common.json {
        return output::json(&Report { communities });
    }
    if communities.len() == 0 {
        common.note("no community found");
    }
    output::print(|out| {
        for Spelled {
            influence, members, ..
        } in communities
        {
            write!(out, "influence {influence}, {} members:", members.len())?;
            for member in members {
                write!(out, "\t{}", Safe(member))?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}
