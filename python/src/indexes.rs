//! Core numbers and communities that follow a graph from snapshot to snapshot.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use shardgraph::VertexId;
use shardgraph::index::{Advance, Community, CommunityIndex, CoreIndex, IndexError, VertexInfo};

use crate::array::{Array, array, counts};
use crate::cell::Key;
use crate::column::{Column, read_all};
use crate::either::{AnySnapshot, EdgeValue, Either, VertexValue, either};
use crate::errors::invalid;
use crate::frozen::{Frozen, Pairs};
use crate::runtime::{Stop, detached, guarded, lock, on_pool, stoppable};
use crate::vertex::{Table, unknown};

type AnyCores = Either<CoreIndex, CoreIndex<VertexValue, EdgeValue>>;
type AnyCommunities = Either<CommunityIndex, CommunityIndex<VertexValue, EdgeValue>>;

/// The vertices whose core number changed, with the numbers before and after, or -1 for none.
type Changes<'py> = (Array<'py>, Array<'py>, Array<'py>);

/// An index, which is locked only without the GIL.
struct Shared<T> {
    index: Arc<Mutex<T>>,
    table: Table,
}

/// An outcome, with a snapshot that keeps the names in it.
type Kept<T> = (Result<T, IndexError>, AnySnapshot);

impl<T: Send + 'static> Shared<T> {
    fn new(index: T, table: &Table) -> Self {
        let (index, table) = (Arc::new(Mutex::new(index)), table.clone());
        Self { index, table }
    }

    fn run<R: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T, &Stop) -> PyResult<R> + Send + 'static,
    ) -> PyResult<R> {
        let index = Arc::clone(&self.index);
        on_pool(py, move |stop| work(&mut lock(&index), stop))
    }

    fn changes<'py>(
        &self,
        py: Python<'py>,
        (advance, _kept): Kept<Advance>,
    ) -> PyResult<Changes<'py>> {
        let changes = advance
            .map_err(|error| explain(py, &self.table, error))?
            .changes;
        let number = |core: Option<u32>| core.map_or(-1, i64::from);
        let (ids, (before, after)): (Vec<_>, (Vec<_>, Vec<_>)) = (changes.iter())
            .map(|change| (change.vertex, (number(change.before), number(change.after))))
            .unzip();
        Ok((
            self.table.array(py, &ids)?,
            array(py, &before)?,
            array(py, &after)?,
        ))
    }
}

fn explain(py: Python<'_>, table: &Table, error: IndexError) -> PyErr {
    match error {
        IndexError::NanWeight { vertex } => match table.vertex(py, vertex) {
            Ok(vertex) => PyValueError::new_err(format!("vertex {vertex:?} has no weight")),
            Err(error) => error,
        },
        error => invalid(error),
    }
}

/// Advances either index. `$old` is the snapshot that it shows.
macro_rules! advance {
    ($index:expr, $snapshot:expr, $name:ident => $old:expr) => {{
        let old = either!(map &*$index, $name => $old.clone());
        let advance = match ($index, $snapshot) {
            (Either::Plain(index), Either::Plain(snapshot)) => index.advance(snapshot),
            (Either::Weighted(index), Either::Weighted(snapshot)) => index.advance(snapshot),
            _ => Err(IndexError::ForeignSnapshot),
        };
        Ok((advance, old))
    }};
}

/// The native half of `CoreIndex`.
#[pyclass(frozen, module = "shardgraph._native")]
pub(crate) struct Cores(Shared<AnyCores>);

#[pymethods]
impl Cores {
    #[new]
    fn new(py: Python<'_>, of: &Frozen) -> PyResult<Self> {
        let index = of.run(py, |snapshot, _| {
            Ok(either!(map snapshot, s => CoreIndex::new(s)))
        })?;
        Ok(Self(Shared::new(index, &of.table)))
    }

    fn advance<'py>(&self, py: Python<'py>, to: &Frozen) -> PyResult<Changes<'py>> {
        let to = to.snapshot.clone();
        let kept = self
            .0
            .run(py, move |index, _| advance!(index, &to, i => i.snapshot()))?;
        self.0.changes(py, kept)
    }

    fn get(&self, vertex: &Bound<'_, PyAny>) -> PyResult<u32> {
        let id = guarded(|| self.0.table.id(vertex))?;
        let core = detached(vertex.py(), || {
            Ok(id.and_then(|v| either!(&*lock(&self.0.index), index => index.get(v))))
        })?;
        core.ok_or_else(|| unknown(vertex))
    }

    fn degeneracy(&self, py: Python<'_>) -> PyResult<u32> {
        detached(py, || {
            Ok(either!(&*lock(&self.0.index), index => index.degeneracy()))
        })
    }

    /// The vertices of the k-core with their core numbers.
    fn k_core<'py>(&self, py: Python<'py>, k: u32) -> PyResult<Pairs<'py>> {
        let (ids, cores, _kept) = self.0.run(py, move |index, _| {
            let mut ids: Vec<_> = either!(&*index, index => index.k_core(k).collect());
            ids.sort_unstable();
            let cores = counts(
                ids.iter()
                    .filter_map(|&v| either!(&*index, index => index.get(v))),
            );
            Ok((
                ids,
                cores,
                either!(map &*index, index => index.snapshot().clone()),
            ))
        })?;
        Ok((self.0.table.array(py, &ids)?, array(py, &cores)?))
    }
}

/// The weights of vertices. Without a list, a vertex weighs its degree.
struct Weights(Option<(HashMap<VertexId, f64>, f64)>);

impl Weights {
    fn of<V>(self) -> impl Fn(VertexInfo<'_, V>) -> f64 + Send + Sync + 'static {
        move |vertex| match &self.0 {
            Some((listed, default)) => listed.get(&vertex.id).copied().unwrap_or(*default),
            None => vertex.degree as f64,
        }
    }
}

/// The native half of `CommunityIndex`.
#[pyclass(frozen, module = "shardgraph._native")]
pub(crate) struct Communities(Shared<AnyCommunities>);

type Columns<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

#[pymethods]
impl Communities {
    #[new]
    fn new(
        py: Python<'_>,
        of: &Frozen,
        ks: Option<Vec<u32>>,
        weights: Option<Columns<'_>>,
        default: f64,
    ) -> PyResult<Self> {
        let listed = weights.map(|(vertices, weights)| {
            let mut columns = [Column::new(&vertices, "vertices")?];
            let weights = read_all(&weights, "weights", |cell| cell.weight())?;
            columns[0].expect_len("weights", weights.len())?;
            stoppable(py, weights.len() > Column::LONG, |stop| {
                let find = |key: Key<'_>| of.table.find(key);
                let checked = Column::check(&mut columns, stop, find)?;
                let pairs = checked[0].iter(find).zip(weights);
                Ok((
                    pairs
                        .filter_map(|(id, weight)| Some((id?, weight)))
                        .collect(),
                    default,
                ))
            })
        });
        let weights = Weights(listed.transpose()?);
        let index = of.run(py, move |snapshot, _| {
            let build = || {
                Ok(either!(map snapshot, s => match ks {
                    Some(ks) => CommunityIndex::new(s, ks, weights.of())?,
                    None => CommunityIndex::for_every_k(s, weights.of())?,
                }))
            };
            Ok(build())
        })?;
        let index = index.map_err(|error| explain(py, &of.table, error))?;
        Ok(Self(Shared::new(index, &of.table)))
    }

    fn advance<'py>(&self, py: Python<'py>, to: &Frozen) -> PyResult<Changes<'py>> {
        let to = to.snapshot.clone();
        let kept = self.0.run(
            py,
            move |index, _| advance!(index, &to, i => i.cores().snapshot()),
        )?;
        self.0.changes(py, kept)
    }

    /// The influence, the keynode and the members of each community, best first.
    fn query<'py>(
        &self,
        py: Python<'py>,
        k: u32,
        top: usize,
        containing: Option<&Bound<'py, PyAny>>,
        non_contained: bool,
        merge_ties: bool,
    ) -> PyResult<Vec<(f64, Bound<'py, PyAny>, Array<'py>)>> {
        let table = &self.0.table;
        let wanted = containing
            .map(|vertex| guarded(|| table.id(vertex)))
            .transpose()?;
        let (found, _kept) = self.0.run(py, move |index, stop| {
            let found: Option<Vec<Community>> = either!(&*index, index => {
                let all = index.communities(k).map_err(invalid)?;
                let all = if merge_ties { all.merge_ties() } else { all };
                let all = all.until(|| stop.is_set());
                let found = match wanted.map(|id| id.filter(|&v| index.cores().get(v).is_some())) {
                    Some(None) => None,
                    Some(Some(v)) => Some(all.best_containing(v).map(Vec::from_iter)),
                    None if non_contained => Some(all.top_non_contained(top)),
                    None => Some(all.top(top)),
                };
                found.transpose().map_err(invalid)?
            });
            Ok((
                found,
                either!(map &*index, index => index.cores().snapshot().clone()),
            ))
        })?;
        if let (None, Some(vertex)) = (&found, containing) {
            return Err(unknown(vertex));
        }
        let spelled = |c: Community| {
            Ok((
                c.influence,
                table.vertex(py, c.keynode)?,
                table.array(py, &c.members)?,
            ))
        };
        found.into_iter().flatten().map(spelled).collect()
    }
}
