//! The reads that a graph and a snapshot have in common.

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use shardgraph::{Edge, VertexId};

use crate::array::{Array, array, counts};
use crate::cell::Key;
use crate::column::Column;
use crate::either::{AnyGraph, AnySnapshot, Either, Weigh, either, snapshot_of};
use crate::runtime::{Stop, Threaded, detached, guarded, stoppable};
use crate::vertex::{Table, is_plain, key, unknown};

/// The rows that are looked up together, so that their cache misses overlap.
const BATCH: usize = 4096;

pub(crate) enum Subject {
    Live(Threaded<AnyGraph>),
    Frozen(AnySnapshot),
}

/// Evaluates the same expression on whichever of the four types there is.
macro_rules! read {
    ($reads:expr, $name:ident => $body:expr) => {
        guarded(|| {
            Ok(match &$reads.subject {
                Subject::Live(graph) => either!(graph.get()?, $name => $body),
                Subject::Frozen(snapshot) => either!(snapshot, $name => $body),
            })
        })
    };
}

/// The reads that a graph and a snapshot have in common.
#[pyclass(frozen, subclass, module = "shardgraph._native")]
pub(crate) struct Reads {
    pub(crate) subject: Subject,
    pub(crate) table: Table,
}

fn weight_of(edge: &Edge<impl Weigh>) -> f64 {
    edge.value.weight()
}

type Vertex<'a, 'py> = &'a Bound<'py, PyAny>;

impl Reads {
    /// Fails in a forked child before the table is touched, whose locks may be taken there.
    #[inline]
    fn id(&self, vertex: Vertex<'_, '_>) -> PyResult<Option<VertexId>> {
        guarded(|| self.table.id(vertex))
    }

    fn known<T>(
        &self,
        vertex: Vertex<'_, '_>,
        read: impl FnOnce(VertexId) -> PyResult<Option<T>>,
    ) -> PyResult<T> {
        let found = self.id(vertex)?.map(read).transpose()?;
        found.flatten().ok_or_else(|| unknown(vertex))
    }

    /// Lists on the live graph, unless a name could then be freed before it is spelled.
    fn spelled<'py, T: Send>(
        &self,
        py: Python<'py>,
        list: impl Fn(&Self) -> PyResult<(Vec<VertexId>, T)> + Sync,
    ) -> PyResult<(Array<'py>, T)> {
        let (ids, rest) = detached(py, || list(self))?;
        let Subject::Live(graph) = &self.subject else {
            return Ok((self.table.array(py, &ids)?, rest));
        };
        if ids.iter().all(|&id| is_plain(Key::Number(id))) {
            return Ok((array(py, &ids)?, rest));
        }
        let subject = Subject::Frozen(detached(py, || snapshot_of(graph.get()?))?);
        let table = self.table.clone();
        Self { subject, table }.spelled(py, list)
    }

    fn listed<'py>(
        &self,
        vertex: Vertex<'_, 'py>,
        list: fn(&Self, VertexId) -> PyResult<Vec<VertexId>>,
    ) -> PyResult<Array<'py>> {
        let v = self.known(
            vertex,
            |v| read!(self, g => g.contains_vertex(v).then_some(v)),
        )?;
        let sorted = |reads: &Self| {
            let mut ids = list(reads, v)?;
            ids.sort_unstable();
            Ok((ids, ()))
        };
        Ok(self.spelled(vertex.py(), sorted)?.0)
    }

    /// Calls `read` on batches of rows, which have `None` for a name that is not known.
    fn in_batches<const N: usize>(
        &self,
        py: Python<'_>,
        mut columns: [Column; N],
        mut read: impl FnMut(&[[Option<VertexId>; N]]) -> PyResult<()> + Send,
    ) -> PyResult<()> {
        let len = columns[0].len();
        let work = |stop: &Stop| {
            let find = |key: Key<'_>| self.table.find(key);
            let checked = Column::check(&mut columns, stop, find)?;
            let mut ids: [_; N] = std::array::from_fn(|side| checked[side].iter(find));
            for start in (0..len).step_by(BATCH) {
                stop.check()?;
                let row = |_| ids.each_mut().map(|ids| ids.next().flatten());
                read(&(start..len.min(start + BATCH)).map(row).collect::<Vec<_>>())?;
            }
            Ok(())
        };
        stoppable(py, len > Column::LONG, work)
    }
}

#[pymethods]
impl Reads {
    /// Whether the edges have weights.
    #[getter]
    fn weighted(&self) -> PyResult<bool> {
        Ok(match &self.subject {
            Subject::Live(graph) => matches!(graph.get()?, Either::Weighted(_)),
            Subject::Frozen(snapshot) => matches!(snapshot, Either::Weighted(_)),
        })
    }

    /// The number of commits so far.
    #[getter]
    fn epoch(&self) -> PyResult<u64> {
        read!(self, g => g.summary().epoch)
    }

    /// The number of vertices.
    fn vertex_count(&self) -> PyResult<usize> {
        read!(self, g => g.vertex_count())
    }

    /// The number of undirected edges and arcs.
    fn edge_count(&self) -> PyResult<usize> {
        read!(self, g => g.edge_count())
    }

    fn __len__(&self) -> PyResult<usize> {
        self.vertex_count()
    }

    fn __contains__(&self, vertex: Vertex<'_, '_>) -> PyResult<bool> {
        let id = guarded(|| Ok(key(vertex).ok().and_then(|key| self.table.find(key))))?;
        read!(self, g => id.is_some_and(|v| g.contains_vertex(v)))
    }

    /// Whether the edge u–v or the arc u→v exists.
    fn has_edge(&self, u: Vertex<'_, '_>, v: Vertex<'_, '_>) -> PyResult<bool> {
        let ends = self.id(u)?.zip(self.id(v)?);
        read!(self, g => ends.is_some_and(|(u, v)| g.has_edge(u, v)))
    }

    /// Whether anything joins the two, in either direction.
    fn are_adjacent(&self, u: Vertex<'_, '_>, v: Vertex<'_, '_>) -> PyResult<bool> {
        let ends = self.id(u)?.zip(self.id(v)?);
        read!(self, g => ends.is_some_and(|(u, v)| g.are_adjacent(u, v)))
    }

    /// The weight of u–v or u→v, which is 1 in a graph without weights. Raises `KeyError` if there
    /// is no such edge.
    fn weight(&self, u: Vertex<'_, '_>, v: Vertex<'_, '_>) -> PyResult<f64> {
        let ends = self.id(u)?.zip(self.id(v)?);
        let weight = read!(self, g => ends.and_then(|(u, v)| g.get_edge(u, v).map(|edge| weight_of(&edge))))?;
        weight.ok_or_else(|| PyKeyError::new_err(format!("no edge leads from {u:?} to {v:?}")))
    }

    /// The number of edges and arcs at a vertex. Raises `KeyError` if it is not in the graph.
    fn degree(&self, vertex: Vertex<'_, '_>) -> PyResult<usize> {
        self.known(vertex, |v| read!(self, g => g.degree(v)))
    }

    /// The number of arcs that end at a vertex.
    fn in_degree(&self, vertex: Vertex<'_, '_>) -> PyResult<usize> {
        self.known(vertex, |v| read!(self, g => g.in_degree(v)))
    }

    /// The number of arcs that start at a vertex.
    fn out_degree(&self, vertex: Vertex<'_, '_>) -> PyResult<usize> {
        self.known(vertex, |v| read!(self, g => g.out_degree(v)))
    }

    /// An array of the vertices that anything joins to this one.
    fn neighbors<'py>(&self, vertex: Vertex<'_, 'py>) -> PyResult<Array<'py>> {
        self.listed(
            vertex,
            |reads, v| read!(reads, g => g.neighbors(v).collect()),
        )
    }

    /// An array of the sources of the arcs that end at a vertex.
    fn in_neighbors<'py>(&self, vertex: Vertex<'_, 'py>) -> PyResult<Array<'py>> {
        self.listed(
            vertex,
            |reads, v| read!(reads, g => g.in_neighbors(v).collect()),
        )
    }

    /// An array of the targets of the arcs that start at a vertex.
    fn out_neighbors<'py>(&self, vertex: Vertex<'_, 'py>) -> PyResult<Array<'py>> {
        self.listed(
            vertex,
            |reads, v| read!(reads, g => g.out_neighbors(v).collect()),
        )
    }

    fn _has_edges<'py>(
        &self,
        sources: Vertex<'_, 'py>,
        targets: Vertex<'_, 'py>,
    ) -> PyResult<Array<'py>> {
        let columns = [
            Column::new(sources, "sources")?,
            Column::new(targets, "targets")?,
        ];
        let mut found = Vec::new();
        self.in_batches(sources.py(), columns, |rows| {
            // No graph has a self loop, so that stands in for a pair with an unknown name.
            let pairs: Vec<_> = rows
                .iter()
                .map(|&[u, v]| u.zip(v).unwrap_or((0, 0)))
                .collect();
            found.extend(
                read!(self, g => g.has_edges(&pairs))?
                    .into_iter()
                    .map(u8::from),
            );
            Ok(())
        })?;
        array(sources.py(), &found)
    }

    fn _degrees<'py>(&self, vertices: Vertex<'_, 'py>) -> PyResult<Array<'py>> {
        let mut found = Vec::new();
        self.in_batches(
            vertices.py(),
            [Column::new(vertices, "vertices")?],
            |rows| {
                let ids: Vec<_> = rows.iter().map(|&[v]| v.unwrap_or(0)).collect();
                for (degree, [v]) in read!(self, g => g.degrees(&ids))?.into_iter().zip(rows) {
                    let missing = || format!("vertices, row {}: not in the graph", found.len());
                    found.push(
                        v.and(degree)
                            .ok_or_else(|| PyKeyError::new_err(missing()))?,
                    );
                }
                Ok(())
            },
        )?;
        array(vertices.py(), &counts(found))
    }

    fn _top_degree<'py>(&self, py: Python<'py>, k: usize) -> PyResult<(Array<'py>, Array<'py>)> {
        let (vertices, degrees) = self.spelled::<Vec<_>>(py, |reads| {
            let top = read!(reads, g => g.top_degree(k).entries)?;
            Ok(top.iter().map(|entry| (entry.vertex, entry.degree)).unzip())
        })?;
        Ok((vertices, array(py, &counts(degrees))?))
    }
}
