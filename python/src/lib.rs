//! The native half of the Python package. The Python half, in `shardgraph/`, subclasses these
//! classes, and gives shape to the columns that go in and the arrays that come out.

mod array;
mod cell;
mod column;
mod copy;
mod directory;
mod either;
mod errors;
mod files;
mod frozen;
mod indexes;
mod live;
mod orders;
mod reads;
mod runtime;
mod vertex;
mod writes;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::{
        column::unzip,
        errors::RefusedError,
        frozen::Frozen,
        indexes::{Communities, Cores},
        live::Live,
        orders::Elimination,
        reads::Reads,
        runtime::after_fork,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
