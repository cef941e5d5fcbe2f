//! Results that have a value for each vertex.

use std::fmt::Display;

use serde::{Serialize, Serializer};
use shardgraph::VertexId;
use shardgraph::io::Labels;

use crate::output::{self, Safe};

/// Serializes as a map that keeps the order of the entries.
pub(crate) struct PerVertex<'a, I>(pub(crate) I, pub(crate) &'a Labels);

impl<T: Serialize, I: Iterator<Item = (VertexId, T)> + Clone> Serialize for PerVertex<'_, I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let spelled = |(vertex, value)| (self.1.label(vertex), value);
        serializer.collect_map(self.0.clone().map(spelled))
    }
}

impl<T: Display, I: Iterator<Item = (VertexId, T)>> PerVertex<'_, I> {
    /// Prints a line for each: the vertex, a tab and the value.
    pub(crate) fn print(self) -> anyhow::Result<()> {
        let Self(mut entries, labels) = self;
        output::print(|out| {
            entries.try_for_each(|(v, value)| writeln!(out, "{}\t{value}", Safe(labels.label(v))))
        })
    }
}
