//! `--save`: takes a part of the graph out, and writes it to a file.

use std::path::PathBuf;

use anyhow::Context;
use shardgraph::io::{self, Format, Labels};
use shardgraph::{Snapshot, VertexId, algo};

use crate::common::Common;
use crate::load;

/// A file to write, with the format that its extension names.
#[derive(Clone, Debug)]
pub(crate) struct Destination(PathBuf, Format);

impl Destination {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let format = Format::from_path(text).ok_or_else(|| {
            let known: Vec<_> = Format::ALL.iter().map(|f| f.extensions()[0]).collect();
            format!("expected one of the extensions .{}", known.join(", ."))
        })?;
        Ok(Self(text.into(), format))
    }

    /// Writes the vertices and the edges among them.
    pub(crate) fn save(
        &self,
        snapshot: &Snapshot,
        vertices: impl IntoIterator<Item = VertexId>,
        labels: &Labels,
        common: &Common,
    ) -> anyhow::Result<()> {
        let (part, name) = (common.builder().build()?, self.0.display());
        algo::subgraph(snapshot, vertices, &part)?;
        let notes = io::save(&self.0, &part.snapshot(), labels, self.1);
        load::report(
            &name,
            &notes.with_context(|| format!("cannot write {name}"))?,
            common,
        );
        Ok(())
    }
}
