//! An elimination order with its analysis.

use std::sync::Arc;

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use shardgraph::order::{self, InvalidOrder, Method, Objective, Options, OrderError};

use crate::array::{Array, array, counts};
use crate::either::either;
use crate::errors::invalid;
use crate::frozen::Frozen;
use crate::runtime::on_pool;

/// The degeneracy order is no [`Method`].
const METHODS: &[(&str, Option<Method>)] = &[
    ("degeneracy", None),
    ("smallest-last", Some(Method::SmallestLast)),
    ("min-degree", Some(Method::MinDegree)),
    ("amd", Some(Method::Amd)),
    ("min-fill", Some(Method::MinFill)),
    ("nested-dissection", Some(Method::NestedDissection)),
    ("best", Some(Method::Best)),
];
const OBJECTIVES: &[(&str, Objective)] = &[("fill", Objective::Fill), ("width", Objective::Width)];

fn choice<T: Copy>(parameter: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|&&(name, _)| name == given);
    found.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices
            .iter()
            .map(|(name, _)| format!("'{name}'"))
            .collect();
        PyValueError::new_err(format!("{parameter}: expected one of {}", names.join(", ")))
    })
}

/// An elimination order of a snapshot, with the fill and the width that it leads to.
#[pyclass(frozen, module = "shardgraph._native")]
pub(crate) struct Elimination {
    analysis: Arc<order::Elimination>,
    /// A lower bound on the treewidth, if the order is the 'best' for 'width', and otherwise `None`.
    #[pyo3(get)]
    lower_bound: Option<usize>,
    /// It keeps the names.
    of: Py<Frozen>,
}

#[pymethods]
impl Elimination {
    #[staticmethod]
    fn _find(
        py: Python<'_>,
        of: Py<Frozen>,
        method: &str,
        objective: &str,
        effort: u32,
        seed: u64,
    ) -> PyResult<Self> {
        let method = choice("method", method, METHODS)?;
        let objective = choice("objective", objective, OBJECTIVES)?;
        let (analysis, lower_bound) = of.get().run(py, move |snapshot, stop| {
            let is_stopped = || stop.is_set();
            let options = Options::new().objective(objective).effort(effort).seed(seed).until(&is_stopped);
            let found = either!(snapshot, s => match method {
                Some(Method::Best) if objective == Objective::Width => {
                    order::treewidth(s, &options).map(|found| (found.order, Some(found.lower_bound)))
                }
                Some(method) => order::elimination_order(s, method, &options).map(|found| (found, None)),
                None => Ok((order::degeneracy_order(s), None)),
            });
            stop.check()?;
            let (found, lower_bound) = found.map_err(|error| match error {
                OrderError::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
                _ => invalid(error),
            })?;
            let analysis = either!(snapshot, s => order::Elimination::new(s, &found));
 Ok((analysis.map_err(invalid)?, lower_bound))
        })?;
        Ok(Self {
            analysis: analysis.into(),
            lower_bound,
            of,
        })
    }

    #[staticmethod]
    fn _of(of: Py<Frozen>, order: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (py, frozen) = (order.py(), of.get());
        let ids = frozen.all_known(order, "order")?;
        let analysis = frozen.run(py, move |snapshot, _| {
            Ok(either!(snapshot, s => order::Elimination::new(s, &ids)))
        })?;
        let (fault, v) = match analysis {
            Ok(analysis) => {
                return Ok(Self {
                    analysis: analysis.into(),
                    lower_bound: None,
                    of,
                });
            }
            Err(InvalidOrder::Repeated(v)) => ("repeats", v),
            Err(InvalidOrder::Missing(v)) => ("leaves out", v),
            Err(error) => return Err(invalid(error)),
        };
        let vertex = frozen.table.vertex(py, v)?;
        Err(PyValueError::new_err(format!(
            "the order {fault} vertex {vertex:?}"
        )))
    }

    /// An array of the vertices, first eliminated first.
    #[getter]
    fn order<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        self.of.get().table.array(py, self.analysis.order())
    }

    /// The order as positions among the snapshot's `vertices()`: the `p` for which `A[p][:, p]` is
    /// the reordered matrix.
    #[getter]
    fn permutation<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        array(py, &counts(self.analysis.permutation().iter().copied()))
    }

    /// The inverse of `permutation`.
    #[getter]
    fn inverse_permutation<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        array(
            py,
            &counts(self.analysis.inverse_permutation().iter().copied()),
        )
    }

    /// The elimination tree: for each position in the order that of its parent, or -1.
    #[getter]
    fn parents<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let parents = self
            .analysis
            .tree()
            .map(|parent| parent.map_or(-1, |at| at as i64));
        array(py, &parents.collect::<Vec<_>>())
    }

    /// The number of edges that the elimination adds.
    #[getter]
    fn fill(&self) -> u64 {
        self.analysis.fill()
    }

    /// The most neighbours that a vertex has when it is eliminated: a bound on the treewidth.
    #[getter]
    fn width(&self) -> usize {
        self.analysis.width()
    }

    /// The entries of the Cholesky factor, with its diagonal.
    #[getter]
    fn factor_entries(&self) -> u64 {
        self.analysis.factor_entries()
    }

    /// The members of all bags, where each bag starts, and the ends of the tree's edges.
    fn _decomposition<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Array<'py>, Array<'py>, Array<'py>)> {
        let analysis = Arc::clone(&self.analysis);
        let (members, offsets, edges) = on_pool(py, move |stop| {
            let tree = analysis.tree_decomposition();
            let (mut members, mut offsets) = (Vec::new(), vec![0]);
            for bag in tree.bags() {
                stop.check()?;
                let room = members.try_reserve(bag.len());
                room.map_err(|error| PyMemoryError::new_err(error.to_string()))?;
                members.extend(bag);
                offsets.push(members.len() as i64);
            }
            Ok((
                members,
                offsets,
                counts(tree.edges().iter().flat_map(|&(a, b)| [a, b])),
            ))
        })?;
        Ok((
            self.of.get().table.array(py, &members)?,
            array(py, &offsets)?,
            array(py, &edges)?,
        ))
    }

    fn __repr__(&self) -> String {
        format!(
            "<Elimination with fill {} and width {}>",
            self.fill(),
            self.width()
        )
    }
}
