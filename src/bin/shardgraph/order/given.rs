//! Reads a user's own order, in the form in which the command prints one.

use std::path::Path;

use anyhow::{Context, anyhow};
use shardgraph::io::Labels;
use shardgraph::order::InvalidOrder;
use shardgraph::{Snapshot, VertexId};

/// The vertices that the file names, one to a line. Blank lines are skipped.
pub(super) fn read(
    path: &Path,
    snapshot: &Snapshot,
    labels: &Labels,
) -> anyhow::Result<Vec<VertexId>> {
    let file = path.display();
    let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {file}"))?;
    let find = |name: &str| labels.id(name).filter(|&id| snapshot.contains_vertex(id));
    let lines = (1u64..).zip(text.trim_start_matches('\u{feff}').lines());
    lines
        .filter(|(_, line)| !line.trim().is_empty())
        .map(|(number, line)| {
            // A name may itself begin or end with a space.
            let vertex = find(line).or_else(|| find(line.trim()));
            vertex
                .with_context(|| format!("{file}, line {number}: the graph has no vertex `{line}`"))
        })
        .collect()
}

/// The error, with its vertex spelled as in the input.
pub(super) fn explain(error: InvalidOrder, labels: &Labels) -> anyhow::Error {
    match error {
        InvalidOrder::Repeated(id) => {
            anyhow!("the order names vertex `{}` twice", labels.label(id))
        }
        InvalidOrder::Missing(id) => anyhow!("the order leaves out vertex `{}`", labels.label(id)),
        _ => error.into(),
    }
}
