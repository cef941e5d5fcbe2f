//! Vertices as Python has them, and their ids.
//!
//! To [`Labels`], the spelling `7` is the number. So a string of digits is entered behind an
//! apostrophe, as in a spreadsheet, and so is one that already looks like such an entry.

use std::borrow::Cow;
use std::ops::Range;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use shardgraph::VertexId;
use shardgraph::io::Labels;

use crate::array::{Array, array};
use crate::cell::{Cell, Key};

/// The ids that [`Labels`] keeps for names.
const RESERVED: Range<VertexId> = 0xffff_fffe_0000_0000..0xffff_ffff_0000_0000;

/// The table of one graph.
#[derive(Clone, Default)]
pub(crate) struct Table(pub(crate) Labels);

fn is_number_behind_apostrophes(text: &str) -> bool {
    let digits = text.trim_start_matches('\'');
    matches!(digits.as_bytes(), [b'0'] | [b'1'..=b'9', ..]) && digits.parse::<u64>().is_ok()
}

fn entry(text: &[u8]) -> Cow<'_, str> {
    match String::from_utf8_lossy(text) {
        text if is_number_behind_apostrophes(&text) => format!("'{text}").into(),
        text => text,
    }
}

/// The string for which a name stands, if it is not the name itself.
pub(crate) fn unmarked(name: &str) -> Option<&str> {
    name.strip_prefix('\'')
        .filter(|rest| is_number_behind_apostrophes(rest))
}

/// Whether the vertex has no entry in the table.
#[inline]
pub(crate) fn is_plain(key: Key<'_>) -> bool {
    matches!(key, Key::Number(number) if !RESERVED.contains(&number))
}

#[inline]
pub(crate) fn key<'a>(vertex: &'a Bound<'_, PyAny>) -> PyResult<Key<'a>> {
    (Cell::of(vertex).key()).map_err(|fault| fault.at(format_args!("vertex {vertex:?}")))
}

#[cold]
pub(crate) fn unknown(vertex: &Bound<'_, PyAny>) -> PyErr {
    PyKeyError::new_err(format!("vertex {vertex:?} is not in the graph"))
}

impl Table {
    #[inline]
    pub(crate) fn intern(&self, key: Key<'_>) -> VertexId {
        match key {
            Key::Number(number) => self.0.intern_number(number),
            Key::Text(text) => self.0.intern(&entry(text)),
        }
    }

    /// Enters nothing in the table.
    #[inline]
    pub(crate) fn find(&self, key: Key<'_>) -> Option<VertexId> {
        match key {
            Key::Number(number) if is_plain(key) => Some(number),
            Key::Number(number) => self.0.id(&number.to_string()),
            Key::Text(text) => self.0.id(&entry(text)),
        }
    }

    #[inline]
    pub(crate) fn id(&self, vertex: &Bound<'_, PyAny>) -> PyResult<Option<VertexId>> {
        Ok(self.find(key(vertex)?))
    }

    /// The vertex as it went in. Something must keep its name: a snapshot that has it.
    pub(crate) fn vertex<'py>(&self, py: Python<'py>, id: VertexId) -> PyResult<Bound<'py, PyAny>> {
        let label = self.0.label(id);
        let number = match label.name() {
            None => id,
            Some(name) => match name.parse() {
                Ok(number) if is_number_behind_apostrophes(name) => number,
                _ => return Ok(PyString::new(py, unmarked(name).unwrap_or(name)).into_any()),
            },
        };
        Ok(number.into_pyobject(py)?.into_any())
    }

    /// An array of `uint64`, or of objects if any vertex is a string.
    pub(crate) fn array<'py>(&self, py: Python<'py>, ids: &[VertexId]) -> PyResult<Array<'py>> {
        if !ids.iter().any(|id| RESERVED.contains(id)) {
            return array(py, ids);
        }
        let (objects, mut dtype) = (PyList::empty(py), "uint64");
        for &id in ids {
            let vertex = self.vertex(py, id)?;
            if vertex.is_instance_of::<PyString>() {
                dtype = "object";
            }
            objects.append(vertex)?;
            py.check_signals()?;
        }
        py.import("numpy")?.call_method1("array", (objects, dtype))
    }
}
