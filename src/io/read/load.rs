//! Puts a file's records into a graph.

use super::reader::Reader;
use super::report::{LoadError, LoadReport};
use crate::io::{Entry, Format, Part, Record};
use crate::values::Sum;
use crate::{Graph, Update, Value};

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
        self.apply(graph, |entry| entry.record.to_update(directed))
    }

    /// Like [`load`](Self::load), with the [weight](crate::io::ReadOptions::weight) of each edge.
    /// Those of repeated edges add up.
    ///
    /// ```
    /// use shardgraph::io::{ReadOptions, Reader};
    /// use shardgraph::values::Sum;
    ///
    /// let graph = shardgraph::Graph::builder().values::<(), Sum<f64>>().build()?;
    /// let options = ReadOptions::new().weight("3");
    /// Reader::new("1 2 0.5\n2 1 2\n".as_bytes(), &options)?.load_weighted(&graph)?;
    /// assert_eq!(graph.get_edge(1, 2).map(|edge| edge.value), Some(Sum(2.5)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub fn load_weighted<V: Value>(
        &mut self,
        graph: &Graph<V, Sum<f64>>,
    ) -> Result<LoadReport, LoadError> {
        let (directed, edges_before) = (self.directed, graph.edge_count());
        let (mut merges, mut removals) = (0_usize, false);
        let mut report = self.apply(graph, |Entry { record, weight, .. }| {
            let update = match record {
                Record::InsertEdge(u, v) if u != v && !directed => {
                    Update::merge_edge(u, v, Sum(weight))
                }
                Record::InsertEdge(u, v) | Record::InsertArc(u, v) if u != v => {
                    Update::merge_directed_edge(u, v, Sum(weight))
                }
                other => other.to_update(directed),
            };
            merges += usize::from(update.merges());
            removals |= !update.kind().is_insert();
            update
        })?;
        // A merge always changes the graph, so its repeats show only in the number of edges.
        if !removals {
            report.repeats =
                (merges + edges_before).saturating_sub(graph.edge_count() + report.refused);
        }
        Ok(report)
    }

    fn apply<V: Value, E: Value>(
        &mut self,
        graph: &Graph<V, E>,
        mut to_update: impl FnMut(Entry) -> Update<V, E>,
    ) -> Result<LoadReport, LoadError> {
        let mut report = LoadReport::default();
        if self.restore(graph)? {
            report.records = graph.edge_count();
            return Ok(report);
        }
        let mut writer = graph.writer();
        // Where no vertex is removed, lone vertices can go by another writer, and so stay out of the
        // count of repeats.
        let mut vertex_writer = (self.format() != Format::UpdateLog).then(|| graph.writer());
        let mut failure = None;
        while let Some(part) = self.next_part() {
            let part = part.unwrap_or_else(|error| {
                failure = Some(error);
                Part::default()
            });
            report.records += part.records.len();
            for entry in part.entries() {
                let record = entry.record;
                let is_declared = matches!(record, Record::Declared(_));
                let is_loop = matches!(record, Record::InsertEdge(u, v) if u == v);
                let mut writer = &mut writer;
                if is_declared || is_loop || matches!(record, Record::InsertVertex(_)) {
                    report.records -= usize::from(is_declared);
                    report.self_loops += usize::from(is_loop);
                    writer = vertex_writer.as_mut().unwrap_or(writer);
                } else if matches!(record, Record::RemoveEdge(u, v) if u == v) {
                    report.self_loops += 1;
                    continue;
                }
                writer.push(to_update(entry))?;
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
