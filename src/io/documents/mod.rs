//! The formats whose parts refer to each other, which are parsed as a whole into a document.
//!
//! Each module reads and writes one format. No parser recurses deeper than a stated limit.

mod document;
pub(super) mod dot;
mod dot_tokens;
pub(super) mod edge_array;
mod escape;
pub(super) mod gdf;
pub(super) mod gexf;
pub(super) mod gml;
pub(super) mod graphml;
mod grid;
pub(super) mod json;
#[cfg(feature = "json")]
mod json_reader;
pub(super) mod lgl;
pub(super) mod matrix;
mod open;
pub(super) mod pajek;
mod scanner;
mod signatures;
pub(super) mod tgf;
#[cfg(feature = "xml")]
mod xml;

pub(super) use open::open;
#[cfg(feature = "arrow")]
pub(super) use scanner::check_depth;
pub(super) use signatures::{recognise, recognise_by_lines};
