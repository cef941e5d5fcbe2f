//! Graph files and checkpoints.
//!
//! A [`Reader`] takes a file as it is: it recognises the archive, the compression, the encoding and
//! the [`Format`] from the content. What it cannot read for certain it either refuses, with a
//! [`ReadError`] that names the line and the cause, or reads as best it can and says so in a
//! [`Note`]. [`Labels`] keep the spelling of each vertex, and [`save`] writes a snapshot in any format.

mod attributes;
mod bytes;
pub mod checkpoint;
#[cfg(feature = "arrow")]
mod columnar;
mod documents;
pub(crate) mod encoding;
mod error;
mod export;
mod format;
mod formats;
pub(crate) mod labels;
mod note;
mod options;
mod parse;
mod part;
mod read;
mod record;
pub(crate) mod replace;
mod table;
mod text;
mod vertex_files;
mod write;

pub use error::{ReadError, ReadErrorKind};
pub use format::{Format, UnknownFormat};
pub use formats::update_log::parse_updates;
pub use labels::{Label, Labels};
pub use note::Note;
pub use options::{MAX_LINE_BYTES, ReadOptions};
pub use part::{Entry, Part};
pub use read::{LoadError, LoadReport, Reader};
pub use record::Record;
pub use text::times::parse_time;
pub use vertex_files::{Weights, read_order, read_weights, read_weights_with};
pub use write::{save, save_weighted, write, write_weighted};
