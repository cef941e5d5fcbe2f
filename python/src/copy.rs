//! Copies into a graph that has a table of its own.

use foldhash::HashMap;
use pyo3::prelude::*;
use shardgraph::{Graph, Snapshot, StoreError, Update, Value, VertexId, algo};

use crate::errors::{invalid, stopped};
use crate::vertex::Table;

/// Copies the whole snapshot, under the ids that `rename` gives in the order of the old ones.
pub(crate) fn renamed<V: Value, E: Value>(
    snapshot: &Snapshot<V, E>,
    mut rename: impl FnMut(VertexId) -> VertexId,
    target: &Graph<V, E>,
) -> Result<(), StoreError> {
    let mut vertices: Vec<_> = snapshot.vertices().collect();
    vertices.sort_unstable();
    let ids: HashMap<_, _> = vertices.into_iter().map(|v| (v, rename(v))).collect();
    let mut writer = target.writer();
    writer.extend(ids.iter().filter_map(|(&old, &new)| {
        Some(Update::insert_vertex_with(
            new,
            snapshot.vertex_value(old)?.clone(),
        ))
    }));
    writer.extend(snapshot.edges().map(|edge| {
        let insert = match edge.is_directed() {
            true => Update::insert_directed_edge_with,
            false => Update::insert_edge_with,
        };
        insert(ids[&edge.source], ids[&edge.target], edge.value.clone())
    }));
    writer.flush().map(drop)
}

/// Copies the vertices and the edges among them.
pub(crate) fn induced<V: Value + Default, E: Value>(
    (snapshot, from): (&Snapshot<V, E>, &Table),
    vertices: Vec<VertexId>,
    (target, to): (&Graph<V, E>, &Table),
) -> PyResult<()> {
    if from.0.is_empty() {
        return algo::subgraph(snapshot, vertices, target)
            .map(drop)
            .map_err(stopped);
    }
    let part = Graph::builder().values().build().map_err(invalid)?;
    algo::subgraph(snapshot, vertices, &part).map_err(stopped)?;
    let rename = |v| from.0.label(v).name().map_or(v, |name| to.0.intern(name));
    renamed(&part.snapshot(), rename, target).map_err(stopped)
}
