//! The three forms of the result: lines, JSON and PACE's `.td`. Each is written as it is made, since
//! the bags of a decomposition can outgrow memory.

use serde::{Serialize, Serializer};
use shardgraph::VertexId;
use shardgraph::io::Labels;
use shardgraph::order::{Elimination, TreeDecomposition};

use super::figures::Figures;
use crate::output::{self, Safe};

pub(super) fn lines(order: &[VertexId], labels: &Labels) -> anyhow::Result<()> {
    output::print(|out| {
        order
            .iter()
            .try_for_each(|&v| writeln!(out, "{}", Safe(labels.label(v))))
    })
}

/// The format knows only vertices 1 to n. Any others are numbered so by rising id, and a comment
/// line gives the spelling of each.
pub(super) fn pace(elimination: &Elimination, labels: &Labels) -> anyhow::Result<()> {
    let decomposition = elimination.tree_decomposition();
    let order = elimination.order();
    let ids: Vec<VertexId> = elimination
        .inverse_permutation()
        .iter()
        .map(|&at| order[at])
        .collect();
    let renumbered = !ids.iter().copied().eq(1..=ids.len() as u64);
    output::print(|out| {
        if renumbered {
            for (number, &id) in (1u64..).zip(&ids) {
                writeln!(out, "c vertex {number} {}", Safe(labels.label(id)))?;
            }
        }
        let largest = if ids.is_empty() {
            0
        } else {
            decomposition.width() + 1
        };
        writeln!(
            out,
            "s td {} {largest} {}",
            decomposition.bag_count(),
            ids.len()
        )?;
        for (number, mut bag) in (1u64..).zip(decomposition.bags()) {
            bag.sort_unstable();
            write!(out, "b {number}")?;
            for id in bag {
                write!(out, " {}", ids.partition_point(|&other| other <= id))?;
            }
            writeln!(out)?;
        }
        let mut edges = decomposition.edges().iter();
        edges.try_for_each(|(bag, parent)| writeln!(out, "{} {}", bag + 1, parent + 1))
    })
}

pub(super) fn json(
    method: &str,
    order: &[VertexId],
    figures: &Figures,
    decomposed: Option<&Elimination>,
    labels: &Labels,
) -> anyhow::Result<()> {
    let decomposition = decomposed.map(Elimination::tree_decomposition);
    output::json(&Report {
        method,
        figures,
        order: Spelled(order, labels),
        bags: decomposition
            .as_ref()
            .map(|decomposition| Bags(decomposition, labels)),
        bag_edges: decomposition.as_ref().map(TreeDecomposition::edges),
    })
}

#[derive(Serialize)]
struct Report<'a> {
    method: &'a str,
    #[serde(flatten)]
    figures: &'a Figures,
    order: Spelled<'a, &'a [VertexId]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bags: Option<Bags<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bag_edges: Option<&'a [(usize, usize)]>,
}

/// Vertices, as the input spelled them.
struct Spelled<'a, T>(T, &'a Labels);

impl<T: AsRef<[VertexId]>> Serialize for Spelled<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.as_ref().iter().map(|&id| self.1.label(id)))
    }
}

struct Bags<'a>(&'a TreeDecomposition<'a>, &'a Labels);

impl Serialize for Bags<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.bags().map(|bag| Spelled(bag, self.1)))
    }
}
