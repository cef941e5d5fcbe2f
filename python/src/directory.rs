//! The directory of a durable graph.

use std::path::Path;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use shardgraph::durable::{Directory, DurableError};

use crate::either::{AnyGraph, Either};
use crate::errors::invalid;
use crate::vertex::Table;

/// Recovers the directory into the empty graph, which logs every update there until it is closed.
/// Returns a warning if the end of the log was dropped.
pub(crate) fn open(path: &Path, graph: &AnyGraph, table: &Table) -> PyResult<Option<String>> {
    let recover = || {
        let recovery = match graph {
            Either::Plain(graph) => Directory::lock(path)?
                .open(graph, &table.0)?
                .recovery()
                .clone(),
            Either::Weighted(graph) => {
                let directory = Directory::lock(path)?.windowed();
                directory.open(graph, &table.0)?.recovery().clone()
            }
        };
        Ok(recovery.dropped.map(|dropped| dropped.to_string()))
    };
    recover().map_err(|error| match error {
        DurableError::InUse(_) => PyOSError::new_err(error.to_string()),
        error => invalid(error),
    })
}
