//! Puts a file's records into a graph.

use super::{Format, ReadError, Reader, Record};
use crate::{Graph, StoreError, Value};

/// What [`Reader::load`] did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct LoadReport {
    /// The records that were applied, not counting vertices that the header declares.
    pub records: usize,
    /// Those from a vertex to itself. The edge is dropped and the vertex is kept.
    pub self_loops: usize,
    /// The edges that were there already. In an update log: all records that changed nothing.
    pub repeats: usize,
    /// The updates that the graph refused, for instance at its vertex limit.
    pub refused: usize,
}

/// Why [`Reader::load`] stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The file is at fault. The graph holds exactly the records before the fault.
    #[error("{error} ({} records had been applied)", applied.records)]
    #[non_exhaustive]
    Read {
        /// The line and the cause.
        error: ReadError,
        /// What had been done by then.
        applied: LoadReport,
    },
    /// The graph is closed or has failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Reader<'_> {
    /// Applies the remaining records to `graph` in file order, with default values, and returns
    /// once they are committed. Parsing and ingestion overlap.
    ///
    /// A checkpoint keeps its own directions, and needs an empty graph without values.
    ///
    /// ```
    /// use shardgraph::Graph;
    /// use shardgraph::io::{ReadOptions, Reader};
    ///
    /// let graph = Graph::new();
    /// let mut reader = Reader::new("1 2\n2 1\n3 3\n".as_bytes(), &ReadOptions::new())?;
    /// let report = reader.load(&graph)?;
    /// assert_eq!((report.repeats, report.self_loops), (1, 1));
    /// assert_eq!((graph.summary().vertices, graph.summary().edges), (3, 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the file is refused, with how much of it had been applied, or if the graph fails.
    pub fn load<V: Value, E: Value + Default>(
        &mut self,
        graph: &Graph<V, E>,
    ) -> Result<LoadReport, LoadError> {
        let directed = self.directed;
        let mut report = LoadReport::default();
        if self.restore(graph)? {
            report.records = graph.edge_count();
            return Ok(report);
        }
        let mut writer = graph.writer();
        // Where nothing is removed, lone vertices can go by another writer, and so stay out of the
        // count of repeats.
        let mut vertex_writer = (self.format() != Format::UpdateLog).then(|| graph.writer());
        let mut failure = None;
        for block in self {
            let records = block.unwrap_or_else(|error| {
                failure = Some(error);
                Vec::new()
            });
            report.records += records.len();
            for record in records {
                let is_declared = matches!(record, Record::Declared(_));
                let is_loop = matches!(record, Record::InsertEdge(u, v) if u == v);
                let mut writer = &mut writer;
                if is_declared || is_loop {
                    report.records -= usize::from(is_declared);
                    report.self_loops += usize::from(is_loop);
                    writer = vertex_writer.as_mut().unwrap_or(writer);
                } else if matches!(record, Record::RemoveEdge(u, v) if u == v) {
                    report.self_loops += 1;
                    continue;
                }
                writer.push(record.to_update(directed))?;
            }
        }
        let receipt = writer.flush()?;
        (report.repeats, report.refused) = (receipt.unchanged, receipt.refused);
        if let Some(mut writer) = vertex_writer {
            report.refused += writer.flush()?.refused;
        }
        failure.map_or(Ok(report), |error| {
            Err(LoadError::Read {
                error,
                applied: report,
            })
        })
    }
}
