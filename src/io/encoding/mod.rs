//! How numbers and values are spelled in checkpoints and in the log of a durable graph.

mod deserializer;
mod number;
mod serializer;
mod tag;
mod value;

#[cfg(any(feature = "arrow", feature = "durable"))]
pub(crate) use number::take_number;
pub(crate) use number::{put_number, read_number};
#[cfg(feature = "durable")]
pub(crate) use number::{put_sized, take_sized};
pub(crate) use value::{Encoding, is_stored, only_value};
