//! The library's errors as Python's exceptions.

use std::error::Error;
use std::io;

use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use shardgraph::{StoreError, UpdateError};

create_exception!(
    shardgraph,
    RefusedError,
    PyValueError,
    "The graph refused an update, such as a self loop, and is unchanged."
);

/// The message with its causes.
fn explained(error: &(dyn Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    causes.fold(String::new(), |text, cause| match cause.to_string() {
        cause if text.is_empty() => cause,
        cause if text.contains(&cause) => text,
        cause => format!("{text}: {cause}"),
    })
}

/// An `OSError` of the fitting kind if the system caused it, and otherwise a `ValueError`.
pub(crate) fn invalid<E: Error + 'static>(error: E) -> PyErr {
    let error: &(dyn Error + 'static) = &error;
    let mut causes = std::iter::successors(Some(error), |&error| error.source());
    match causes.find_map(|cause| cause.downcast_ref::<io::Error>()) {
        Some(cause) => io::Error::new(cause.kind(), explained(error)).into(),
        None => PyValueError::new_err(explained(error)),
    }
}

pub(crate) fn stopped(error: StoreError) -> PyErr {
    PyRuntimeError::new_err(explained(&error))
}

pub(crate) fn refused(error: UpdateError) -> PyErr {
    match error {
        UpdateError::Store(error) => stopped(error),
        error => RefusedError::new_err(error.to_string()),
    }
}
