//! Columns that are checked to the last row before anything is done with the first.

use std::panic::resume_unwind;
use std::thread;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyMapping, PyString, PyTuple};

use super::arrow;
use super::chunk::Chunk;
use super::factors::Factors;
use super::source::Source;
use crate::cell::{Cell, Fault, Key};
use crate::runtime::{Stop, guarded, stoppable};

/// The rows between two looks for Ctrl-C. A column of fewer is not worth a thread.
const STEP: usize = 1 << 16;

/// A column that is to hold vertices.
pub(crate) struct Column {
    name: &'static str,
    rows: Rows,
}

enum Rows {
    InPlace(Source),
    Coded(Factors),
}

/// A checked column, in which every name has its id.
pub(crate) struct Vertices<'a, T> {
    rows: &'a Rows,
    /// By code.
    ids: Vec<T>,
}

impl Column {
    pub(crate) const LONG: usize = STEP;

    pub(crate) fn new(object: &Bound<'_, PyAny>, name: &'static str) -> PyResult<Self> {
        let rows = match Source::of(object, name)? {
            Some(source) => Rows::InPlace(source),
            None => {
                let mut factors = Factors::default();
                each_object(object, name, |cell| factors.push(cell.key()?).map(drop))?;
                Rows::Coded(factors)
            }
        };
        Ok(Self { name, rows })
    }

    pub(crate) fn len(&self) -> usize {
        match &self.rows {
            Rows::InPlace(source) => source.chunks().map(Chunk::len).sum(),
            Rows::Coded(factors) => factors.codes.len(),
        }
    }

    /// Fails unless another column, of this name and length, is as long.
    pub(crate) fn expect_len(&self, name: &str, len: usize) -> PyResult<()> {
        let (first, rows) = (self.name, self.len());
        if rows == len {
            return Ok(());
        }
        Err(PyValueError::new_err(format!(
            "row {}: the columns differ in length: {rows} in {first}, {len} in {name}",
            rows.min(len)
        )))
    }

    /// Checks the columns, and only then has `id_of` turn their names into ids, row by row.
    /// Numbers may be left to [`Vertices::iter`].
    pub(crate) fn check<'a, T>(
        columns: &'a mut [Self],
        stop: &Stop,
        mut id_of: impl FnMut(Key<'_>) -> T,
    ) -> PyResult<Vec<Vertices<'a, T>>> {
        for other in &columns[1..] {
            columns[0].expect_len(other.name, other.len())?;
        }
        let coded = match &*columns {
            [first, second] if first.len() > STEP => thread::scope(|scope| {
                let other =
                    thread::Builder::new().spawn_scoped(scope, || guarded(|| second.scan(stop)))?;
                let first = first.scan(stop);
                PyResult::Ok(vec![first?, other.join().expect("it is guarded")?])
            })?,
            all => all
                .iter()
                .map(|column| column.scan(stop))
                .collect::<PyResult<_>>()?,
        };
        let mut checked = Vec::new();
        let mut firsts = Vec::new();
        for (column, factors) in columns.iter_mut().zip(coded) {
            if let Some(factors) = factors {
                column.rows = Rows::Coded(factors);
            }
        }
        for (side, Self { rows, .. }) in columns.iter().enumerate() {
            if let Rows::Coded(factors) = rows {
                firsts.extend(factors.keys().map(|(key, row)| (row, side, key)));
            }
            let ids = Vec::new();
            checked.push(Vertices { rows, ids });
        }
        firsts.sort_by_key(|&(row, side, _)| (row, side));
        for step in firsts.chunks(STEP) {
            stop.check()?;
            step.iter()
                .for_each(|&(_, side, key)| checked[side].ids.push(id_of(key)));
        }
        Ok(checked)
    }

    /// Checks every row that is read in place, and codes them if they are text.
    fn scan(&self, stop: &Stop) -> PyResult<Option<Factors>> {
        let Rows::InPlace(source) = &self.rows else {
            return Ok(None);
        };
        if source.chunks().all(Chunk::is_unsigned) {
            return Ok(None);
        }
        if source.chunks().all(Chunk::is_numeric) {
            each_row(source, self.name, stop, |chunk, row| {
                chunk.cell(row).key().map(drop)
            })?;
            return Ok(None);
        }
        let mut factors = Factors::default();
        factors.codes.reserve_exact(self.len());
        // By a dictionary's own code. It is not worth having where most entries go unused.
        let mut known: Vec<Option<u32>> = Vec::new();
        each_row(source, self.name, stop, |chunk, row| {
            let Some((codes, values)) = chunk.dictionary() else {
                if row % Factors::WINDOW == 0 {
                    let rows = (row..chunk.len()).take(Factors::WINDOW);
                    factors.warm(rows.filter_map(|row| match chunk.cell(row) {
                        Cell::Text(text) => Some(text),
                        _ => None,
                    }));
                }
                return factors.push(chunk.cell(row).key()?).map(drop);
            };
            if row == 0 {
                known = vec![None; values.len().min(4 * codes.len())];
            }
            let slot = match codes.cell(row) {
                Cell::Int(code) => known.get_mut(code as usize),
                _ => None,
            };
            match slot {
                Some(Some(code)) => factors.codes.push(*code),
                Some(unknown) => *unknown = Some(factors.push(chunk.cell(row).key()?)?),
                None => drop(factors.push(chunk.cell(row).key()?)?),
            }
            Ok(())
        })?;
        Ok(Some(factors))
    }
}

impl<T: Copy> Vertices<'_, T> {
    /// The ids of the rows, where `id_of` gives those of numbers.
    pub(crate) fn iter(&self, id_of: impl Fn(Key<'_>) -> T) -> impl Iterator<Item = T> {
        let (source, codes) = match self.rows {
            Rows::InPlace(source) => (Some(source), &[][..]),
            Rows::Coded(factors) => (None, &factors.codes[..]),
        };
        let (mut chunks, mut codes) = (source.into_iter().flat_map(Source::chunks), codes.iter());
        let (mut chunk, mut row) = (chunks.next(), 0);
        std::iter::from_fn(move || {
            loop {
                let Some(current) = chunk else {
                    return codes.next().map(|&code| self.ids[code as usize]);
                };
                if row < current.len() {
                    row += 1;
                    let Ok(number) = current.cell(row - 1).key() else {
                        // Unlike `panic!`, this prints nothing on its way to becoming an exception.
                        resume_unwind(Box::new("a column was changed while it was read"));
                    };
                    return Some(id_of(number));
                }
                (chunk, row) = (chunks.next(), 0);
            }
        })
    }
}

/// What `convert` makes of each row of a column of weights or times.
pub(crate) fn read_all<T: Send>(
    object: &Bound<'_, PyAny>,
    name: &str,
    convert: impl Fn(Cell<'_>) -> Result<T, Fault> + Sync,
) -> PyResult<Vec<T>> {
    let mut values = Vec::new();
    let mut push = |cell: Cell<'_>| convert(cell).map(|value| values.push(value));
    match Source::of(object, name)? {
        Some(source) => {
            let is_long = source.chunks().map(Chunk::len).sum::<usize>() > STEP;
            stoppable(object.py(), is_long, |stop| {
                each_row(&source, name, stop, |chunk, row| push(chunk.cell(row)))
            })?;
        }
        None => each_object(object, name, push)?,
    }
    Ok(values)
}

#[inline]
fn each_row(
    source: &Source,
    name: &str,
    stop: &Stop,
    mut visit: impl FnMut(&Chunk, usize) -> Result<(), Fault>,
) -> PyResult<()> {
    let mut before = 0;
    for chunk in source.chunks() {
        for row in 0..chunk.len() {
            if row % STEP == 0 {
                stop.check()?;
            }
            visit(chunk, row)
                .map_err(|fault| fault.at(format_args!("{name}, row {}", before + row)))?;
        }
        before += chunk.len();
    }
    Ok(())
}

fn each_object(
    objects: &Bound<'_, PyAny>,
    name: &str,
    mut visit: impl FnMut(Cell<'_>) -> Result<(), Fault>,
) -> PyResult<()> {
    let listed = arrow::lister(objects)
        .map(|list| list.call0())
        .transpose()?;
    for (row, object) in listed.as_ref().unwrap_or(objects).try_iter()?.enumerate() {
        yield_at(objects.py(), row)?;
        visit(Cell::of(&object?)).map_err(|fault| fault.at(format_args!("{name}, row {row}")))?;
    }
    Ok(())
}

/// Reading objects needs the GIL, so now and then signals and other threads get a turn.
fn yield_at(py: Python<'_>, row: usize) -> PyResult<()> {
    if (row + 1).is_multiple_of(STEP) {
        py.detach(|| ());
        py.check_signals()?;
    }
    Ok(())
}

/// Iterating over text gives its letters, and over a mapping its keys.
fn holds_values(row: &Bound<'_, PyAny>) -> bool {
    let is_text = row.is_instance_of::<PyString>() || row.is_instance_of::<PyBytes>();
    // The test for a mapping is slow, so the usual rows skip it.
    let is_usual = row.is_instance_of::<PyTuple>() || row.is_instance_of::<PyList>();
    is_usual || !(is_text || row.cast::<PyMapping>().is_ok())
}

/// Splits rows of two or three values into as many lists.
#[pyfunction]
pub(crate) fn unzip<'py>(rows: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyList>>> {
    let py = rows.py();
    let mut columns = vec![PyList::empty(py), PyList::empty(py)];
    for (at, row) in rows.try_iter()?.enumerate() {
        yield_at(py, at)?;
        let row = row?;
        let Some(len) = row.len().ok().filter(|_| holds_values(&row)) else {
            return Err(PyTypeError::new_err(format!(
                "row {at}: expected a pair of vertices"
            )));
        };
        if at == 0 && len == 3 {
            columns.push(PyList::empty(py));
        }
        if len != columns.len() {
            let wanted = columns.len();
            return Err(PyValueError::new_err(format!(
                "row {at}: expected {wanted} values, not {len}"
            )));
        }
        for (column, value) in columns.iter().zip(row.try_iter()?) {
            column.append(value?)?;
        }
    }
    Ok(columns)
}
