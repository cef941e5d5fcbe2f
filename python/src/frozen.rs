//! A snapshot: its lists, core numbers and analytics.

use std::path::PathBuf;

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use shardgraph::algo::{self, AlgoError, PageRank, Traversal, VertexMap};
use shardgraph::{Csr, VertexId, order};

use crate::array::{Array, Element, array, counts};
use crate::cell::Key;
use crate::column::Column;
use crate::copy::induced;
use crate::either::{AnySnapshot, Either, Weigh, either, snapshot_of};
use crate::errors::invalid;
use crate::files;
use crate::live::Live;
use crate::reads::{Reads, Subject};
use crate::runtime::{Stop, detached, guarded, on_pool, stoppable};
use crate::vertex::{Table, unknown};

/// Vertices, and a value for each.
pub(crate) type Pairs<'py> = (Array<'py>, Array<'py>);

/// The native half of `Snapshot`.
#[pyclass(frozen, subclass, extends = Reads, module = "shardgraph._native")]
pub(crate) struct Frozen {
    pub(crate) snapshot: AnySnapshot,
    pub(crate) table: Table,
}

impl Frozen {
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&AnySnapshot, &Stop) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let snapshot = self.snapshot.clone();
        on_pool(py, move |stop| work(&snapshot, stop))
    }

    pub(crate) fn known(&self, vertex: &Bound<'_, PyAny>) -> PyResult<VertexId> {
        let id = guarded(|| self.table.id(vertex))?.filter(|&v| self.has(v));
        id.ok_or_else(|| unknown(vertex))
    }

    fn has(&self, v: VertexId) -> bool {
        either!(&self.snapshot, s => s.contains_vertex(v))
    }

    /// The ids of a column, all of which must be in the graph.
    pub(crate) fn all_known(
        &self,
        column: &Bound<'_, PyAny>,
        name: &'static str,
    ) -> PyResult<Vec<VertexId>> {
        let mut columns = [Column::new(column, name)?];
        stoppable(column.py(), columns[0].len() > Column::LONG, |stop| {
            let find = |key: Key<'_>| self.table.find(key).filter(|&v| self.has(v));
            let checked = Column::check(&mut columns, stop, find)?;
            let missing = |row| PyKeyError::new_err(format!("{name}, row {row}: not in the graph"));
            let ids = checked[0].iter(find).enumerate();
            ids.map(|(row, id)| id.ok_or_else(|| missing(row)))
                .collect()
        })
    }

    fn pairs<'py, T: Element>(
        &self,
        py: Python<'py>,
        ids: &[VertexId],
        values: &[T],
    ) -> PyResult<Pairs<'py>> {
        Ok((self.table.array(py, ids)?, array(py, values)?))
    }

    fn counted<'py, T: Copy + TryInto<i64>>(
        &self,
        py: Python<'py>,
        map: &VertexMap<T>,
    ) -> PyResult<Pairs<'py>> {
        self.pairs(py, map.vertices(), &counts(map.values().iter().copied()))
    }
}

fn traversal(name: &str) -> PyResult<Traversal> {
    match name {
        "forward" => Ok(Traversal::Forward),
        "backward" => Ok(Traversal::Backward),
        "both" => Ok(Traversal::Both),
        _ => Err(PyValueError::new_err(
            "traversal: expected 'forward', 'backward' or 'both'",
        )),
    }
}

#[pymethods]
impl Frozen {
    #[new]
    fn new(py: Python<'_>, graph: &Live) -> PyResult<PyClassInitializer<Self>> {
        let snapshot = detached(py, || snapshot_of(&graph.sink()?.graph))?;
        let (subject, table) = (Subject::Frozen(snapshot.clone()), graph.table.clone());
        let reads = Reads {
            subject,
            table: table.clone(),
        };
        Ok(PyClassInitializer::from(reads).add_subclass(Self { snapshot, table }))
    }

    /// An array of all vertices, in the order that every result has: numbers rising, and then
    /// strings as they first appeared.
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let ids = self.run(py, |snapshot, _| {
            let mut ids: Vec<_> = either!(snapshot, s => s.vertices().collect());
            ids.sort_unstable();
            Ok(ids)
        })?;
        self.table.array(py, &ids)
    }

    /// An array of the vertices of the k-core: the largest set in which each has `k` neighbours.
    fn k_core<'py>(&self, py: Python<'py>, k: u32) -> PyResult<Array<'py>> {
        let ids = self.run(py, move |snapshot, _| {
            Ok(either!(snapshot, s => order::k_core(s, k)))
        })?;
        self.table.array(py, &ids)
    }

    /// An array of all vertices, in which none has more later neighbours than its core number.
    fn degeneracy_order<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let ids = self.run(py, |snapshot, _| {
            Ok(either!(snapshot, s => order::degeneracy_order(s)))
        })?;
        self.table.array(py, &ids)
    }

    /// An array of the vertices on a path of fewest edges, with both ends, or `None` if there is no
    /// path. Arcs are crossed 'forward', 'backward' or 'both' ways.
    #[pyo3(signature = (source, target, *, traversal = "forward"))]
    fn shortest_path<'py>(
        &self,
        source: &Bound<'py, PyAny>,
        target: &Bound<'py, PyAny>,
        traversal: &str,
    ) -> PyResult<Option<Array<'py>>> {
        let (u, v, way) = (
            self.known(source)?,
            self.known(target)?,
            self::traversal(traversal)?,
        );
        let path = self.run(source.py(), move |snapshot, _| {
            either!(snapshot, s => algo::shortest_path(s, u, v, way)).map_err(invalid)
        })?;
        path.map(|path| self.table.array(source.py(), &path))
            .transpose()
    }

    fn _distances<'py>(&self, source: &Bound<'py, PyAny>, traversal: &str) -> PyResult<Pairs<'py>> {
        let (v, way) = (self.known(source)?, self::traversal(traversal)?);
        let found = self.run(source.py(), move |snapshot, _| {
            either!(snapshot, s => algo::distances(s, v, way)).map_err(invalid)
        })?;
        self.counted(source.py(), &found.distances)
    }

    fn _core_numbers<'py>(&self, py: Python<'py>) -> PyResult<Pairs<'py>> {
        let (ids, cores): (Vec<_>, Vec<_>) = self.run(py, |snapshot, _| {
            let cores = either!(snapshot, s => order::core_numbers(s));
            Ok(cores.iter().map(|(v, core)| (v, i64::from(core))).unzip())
        })?;
        self.pairs(py, &ids, &cores)
    }

    fn _page_rank<'py>(
        &self,
        py: Python<'py>,
        damping: f64,
        tolerance: f64,
        weighted: bool,
    ) -> PyResult<Pairs<'py>> {
        let found = self.run(py, move |snapshot, stop| {
            let stop = || stop.is_set();
            let settings = PageRank::new()
                .damping(damping)
                .tolerance(tolerance)
                .until(&stop);
            Ok(match snapshot {
                Either::Weighted(s) if weighted => settings.run_weighted(s, Weigh::weight),
                snapshot => either!(snapshot, s => settings.run(s)),
            })
        })?;
        match found {
            Ok(found) => self.pairs(py, found.ranks.vertices(), found.ranks.values()),
            Err(AlgoError::Weight(v)) => Err(PyValueError::new_err(format!(
                "the weights at vertex {:?} must be at least 0 and have a finite sum",
                self.table.vertex(py, v)?
            ))),
            Err(error) => Err(invalid(error)),
        }
    }

    fn _components<'py>(&self, py: Python<'py>) -> PyResult<Pairs<'py>> {
        let found = self.run(py, |snapshot, _| {
            Ok(either!(snapshot, s => algo::components(s)))
        })?;
        self.counted(py, &found.components)
    }

    fn _triangles<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Pairs<'py>, Array<'py>, u64, f64, f64)> {
        let found = self.run(py, |snapshot, stop| {
            either!(snapshot, s => algo::triangles_until(s, &|| stop.is_set())).map_err(invalid)
        })?;
        let clustering = array(py, found.clustering.values())?;
        let counts = self.counted(py, &found.counts)?;
        Ok((
            counts,
            clustering,
            found.total,
            found.average_clustering,
            found.transitivity,
        ))
    }

    /// The ends as positions among the vertices, whether each is an arc, and the weights.
    fn _edges<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Array<'py>, Array<'py>, Array<'py>, Array<'py>)> {
        let (sources, (targets, (arcs, weights))) = self.run(py, |snapshot, _| {
            Ok(match snapshot {
                Either::Plain(s) => edges(&s.csr(), Weigh::weight),
                Either::Weighted(s) => edges(&s.csr_with(Weigh::weight), |&weight| weight),
            })
        })?;
        Ok((
            array(py, &sources)?,
            array(py, &targets)?,
            array(py, &arcs)?,
            array(py, &weights)?,
        ))
    }

    /// Fills `target`, which is new.
    fn _subgraph(&self, vertices: &Bound<'_, PyAny>, target: &Live) -> PyResult<()> {
        let (ids, graph) = (
            self.all_known(vertices, "vertices")?,
            target.sink()?.graph.clone(),
        );
        let (from, to) = (self.table.clone(), target.table.clone());
        self.run(vertices.py(), move |snapshot, _| match (snapshot, &graph) {
            (Either::Plain(s), Either::Plain(g)) => induced((s, &from), ids, (g, &to)),
            (Either::Weighted(s), Either::Weighted(g)) => induced((s, &from), ids, (g, &to)),
            _ => Err(PyValueError::new_err("only one of the graphs has weights")),
        })
    }

    fn _save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: Option<String>,
    ) -> PyResult<Vec<String>> {
        let table = self.table.clone();
        self.run(py, move |snapshot, _| {
            files::save(&path, format.as_deref(), snapshot, &table)
        })
    }
}

type EdgeColumns = (Vec<i64>, (Vec<i64>, (Vec<u8>, Vec<f64>)));

/// Every edge once, by source and then by target.
fn edges<T>(csr: &Csr<T>, weight: impl Fn(&T) -> f64) -> EdgeColumns {
    let mut by_id: Vec<u32> = (0..csr.vertex_count() as u32).collect();
    by_id.sort_unstable_by_key(|&index| csr.id_of(index));
    let mut positions = vec![0; by_id.len()];
    for (position, &index) in (0..).zip(&by_id) {
        positions[index as usize] = position;
    }
    let (mut columns, mut row) = (EdgeColumns::default(), Vec::new());
    for (source, &index) in (0..).zip(&by_id) {
        for (is_arc, rows) in [(0, csr.undirected()), (1, csr.outgoing())] {
            let targets = rows
                .row(index)
                .iter()
                .map(|&other| positions[other as usize]);
            let halves = targets.zip(rows.row_values(index));
            let listed = halves.filter(|&(target, _)| is_arc == 1 || source < target);
            row.extend(listed.map(|(target, value)| (source, (target, (is_arc, weight(value))))));
        }
        row.sort_unstable_by_key(|&(_, (target, _))| target);
        columns.extend(row.drain(..));
    }
    columns
}
