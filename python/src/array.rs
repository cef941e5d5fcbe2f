//! NumPy arrays of results.

use bytemuck::Pod;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyByteArray;

pub(crate) type Array<'py> = Bound<'py, PyAny>;

/// A type that NumPy has too.
pub(crate) trait Element: Pod {
    const DTYPE: &str;
}

impl Element for u64 {
    const DTYPE: &str = "uint64";
}

impl Element for i64 {
    const DTYPE: &str = "int64";
}

impl Element for f64 {
    const DTYPE: &str = "float64";
}

/// Only 0 and 1.
impl Element for u8 {
    const DTYPE: &str = "bool";
}

pub(crate) fn array<'py, T: Element>(py: Python<'py>, values: &[T]) -> PyResult<Array<'py>> {
    static FROM_BUFFER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let bytes = PyByteArray::new(py, bytemuck::cast_slice(values));
    (FROM_BUFFER.import(py, "numpy", "frombuffer")?).call1((bytes, T::DTYPE))
}

/// Counts and positions are signed, so that differences of them do not wrap.
pub(crate) fn counts<T: TryInto<i64>>(values: impl IntoIterator<Item = T>) -> Vec<i64> {
    let signed = |value: T| value.try_into().unwrap_or(i64::MAX);
    values.into_iter().map(signed).collect()
}
