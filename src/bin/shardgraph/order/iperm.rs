//! METIS's `.iperm` files: line k holds the position, from 0, of the vertex with the k-th lowest id.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use shardgraph::{Snapshot, VertexId};

use crate::common::Usage;
use crate::input::Source;

pub(super) fn is_named_so(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("iperm"))
}

/// Keeps a slip from overwriting the graph.
pub(super) fn refuse_input(path: &Path, source: &Source) -> Result<(), Usage> {
    match (source, fs::canonicalize(path)) {
        (Source::File(input), Ok(path))
            if fs::canonicalize(input).is_ok_and(|input| input == path) =>
        {
            Err(Usage(format!(
                "--iperm would overwrite the input, {}",
                input.display()
            )))
        }
        _ => Ok(()),
    }
}

pub(super) fn write(path: &Path, order: &[VertexId]) -> anyhow::Result<()> {
    let mut positions: Vec<usize> = (0..order.len()).collect();
    positions.sort_unstable_by_key(|&position| order[position]);
    let mut text = String::new();
    for position in positions {
        writeln!(text, "{position}")?;
    }
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// The order that the file describes. Blank lines are skipped.
pub(super) fn read(path: &Path, snapshot: &Snapshot) -> anyhow::Result<Vec<VertexId>> {
    let file = path.display();
    let text = fs::read_to_string(path).with_context(|| format!("cannot read {file}"))?;
    let mut ids: Vec<VertexId> = snapshot.vertices().collect();
    ids.sort_unstable();
    let lines = (1u64..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
    let lines = lines.filter(|(_, line)| !line.is_empty());
    let (count, len) = (lines.clone().count(), ids.len());
    ensure!(
        count == len,
        "{file} has {count} positions, but the graph has {len} vertices"
    );

    let mut order = vec![None; len];
    for ((number, line), id) in lines.zip(ids) {
        let Some(place) = line.parse().ok().and_then(|at: usize| order.get_mut(at)) else {
            bail!(
                "{file}: line {number}: expected a position from 0 to {}",
                len - 1
            );
        };
        ensure!(
            place.replace(id).is_none(),
            "{file}: line {number}: position {line} is taken already"
        );
    }
    Ok(order.into_iter().flatten().collect())
}
