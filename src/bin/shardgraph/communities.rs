//! `shardgraph communities`: one query on the loaded graph, with weights from a file or the degree.

use std::fs::File;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use serde::{Serialize, Serializer};
use shardgraph::index::{self, Community, IndexError, VertexInfo};
use shardgraph::io::{self, Label, Labels};

use crate::common::Common;
use crate::input::Input;
use crate::load::{self, Loaded};
use crate::output::{self, Safe};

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
    /// Print only communities that contain no other
    #[arg(long)]
    non_contained: bool,
    /// Print only the best community that holds this vertex
    #[arg(long, value_name = "VERTEX", conflicts_with_all = ["top", "non_contained"])]
    containing: Option<String>,
    /// Treat equal weights as equal, instead of breaking ties by id
    #[arg(long)]
    merge_ties: bool,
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
    let weights = file.map(|file| io::read_weights(file, &labels)).transpose();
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

    if let Some(spelling) = &args.containing {
        let Some(vertex) = labels
            .id(spelling)
            .filter(|&id| snapshot.contains_vertex(id))
        else {
            bail!("the graph has no vertex {spelling}");
        };
        print(found.best_containing(vertex).into_iter(), &labels, common)
    } else if args.non_contained {
        print(
            found.top_non_contained(args.top).iter().cloned(),
            &labels,
            common,
        )
    } else {
        // Nested lists can be far larger than the graph, so only one is spelled out at a time.
        print(
            found.nesting(args.top).iter().map(Community::from),
            &labels,
            common,
        )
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
