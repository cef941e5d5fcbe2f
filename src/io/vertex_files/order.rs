//! Files that list vertices, one to a line.

use std::io::Read;

use parking_lot::Mutex;

use super::open::text_of;
use crate::io::error::excerpt;
use crate::io::parse::grammar::Grammar;
use crate::io::parse::parsed::Parsed;
use crate::io::text::scan;
use crate::io::{Labels, ReadError, ReadOptions};
use crate::{Snapshot, Value, VertexId};

/// Reads an order of a snapshot's vertices, which `labels` spell, one to a line.
///
/// Compression, encodings and line ends are as in a graph file, and blank lines are skipped.
/// [`Elimination::new`](crate::order::Elimination::new) tells whether it has each vertex once.
///
/// ```
/// use shardgraph::io::{Labels, read_order};
///
/// let graph: shardgraph::Graph = [(1, 2)].into_iter().collect();
/// assert_eq!(read_order("2\r\n1".as_bytes(), &graph.snapshot(), &Labels::new())?, [2, 1]);
/// # Ok::<(), shardgraph::io::ReadError>(())
/// ```
///
/// # Errors
/// If the source fails, or a line names no vertex of the snapshot.
pub fn read_order<V: Value, E: Value>(
    source: impl Read + Send,
    snapshot: &Snapshot<V, E>,
    labels: &Labels,
) -> Result<Vec<VertexId>, ReadError> {
    let (chunks, parsed) = text_of(source, labels, &ReadOptions::new())?;
    let rows = OrderRows {
        find: &|name| labels.id(name).filter(|&id| snapshot.contains_vertex(id)),
        order: Mutex::default(),
    };
    chunks.parse_all(&rows, parsed)?;
    Ok(rows.order.into_inner())
}

struct OrderRows<'a> {
    find: &'a (dyn Fn(&str) -> Option<VertexId> + Sync),
    order: Mutex<Vec<VertexId>>,
}

impl Grammar for OrderRows<'_> {
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError> {
        let (line, next_line) = scan::split_line(text);
        let name = parsed.decode(line)?;
        if !name.trim().is_empty() {
            // A name may itself begin or end with a space.
            let vertex = (self.find)(&name).or_else(|| (self.find)(name.trim()));
            let unknown =
                || ReadError::syntax(format!("the graph has no vertex {}", excerpt(line)));
            self.order.lock().push(vertex.ok_or_else(unknown)?);
        }
        Ok(next_line)
    }
}
