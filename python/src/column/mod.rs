//! Columns from NumPy, Arrow and plain sequences. All of the package's `unsafe` is in here.

mod arrow;
mod checked;
mod chunk;
mod factors;
mod source;

pub(crate) use checked::{Column, read_all, unzip};
