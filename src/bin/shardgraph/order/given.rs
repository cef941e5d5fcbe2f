//! Reads a user's own order, in the form in which the command prints one.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, anyhow};
use shardgraph::io::{Labels, read_order};
use shardgraph::order::InvalidOrder;
use shardgraph::{Snapshot, VertexId};

/// The vertices that the file names, one to a line. Blank lines are skipped.
pub(super) fn read(
    path: &Path,
    snapshot: &Snapshot,
    labels: &Labels,
) -> anyhow::Result<Vec<VertexId>> {
    let file = path.display();
    let source = File::open(path).with_context(|| format!("cannot read {file}"))?;
    read_order(source, snapshot, labels).with_context(|| file.to_string())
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
