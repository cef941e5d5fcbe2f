//! Graph files and checkpoints.
//!
//! A [`Reader`] takes a file as it is: it recognises the compression, the encoding and the
//! [`Format`] from the content. What it cannot read for certain it either refuses, with a
//! [`ReadError`] that names the line and the cause, or reads as best it can and says so in a
//! [`Note`]. [`Labels`] keep the spelling of each vertex, and [`save`] writes a snapshot in any format.

mod block;
pub mod checkpoint;
mod chunks;
mod decode;
mod detect;
mod error;
mod export;
mod fields;
mod format;
mod formats;
mod grammar;
mod labels;
mod load;
mod lookalike;
mod note;
mod options;
mod order_file;
mod pipeline;
mod reader;
mod record;
mod replace;
mod restore;
mod scan;
mod weights;
mod write;

pub use error::{ReadError, ReadErrorKind};
pub use format::{Format, UnknownFormat};
pub use formats::update_log::parse_updates;
pub use labels::{Label, Labels};
pub use load::{LoadError, LoadReport};
pub use note::Note;
pub use options::ReadOptions;
pub use order_file::read_order;
pub use reader::Reader;
pub use record::Record;
pub use weights::{Weights, read_weights};
pub use write::{save, write};

/// The longest line that is sure to be read: 1 MiB. A row of METIS may be 128 times as long.
pub const MAX_LINE_BYTES: usize = 1 << 20;
