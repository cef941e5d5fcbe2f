//! Edge lists, CSV and TSV, and the other layouts that come as rows of fields.
//!
//! These files do not say how they are laid out. A sample of rows decides the delimiter, the shape,
//! the header and the columns, once; whatever was a guess is noted, with the flag that settles it.

pub(crate) mod column_names;
mod comments;
mod delimiter;
mod ends;
mod formula;
mod header;
mod layout;
mod lists;
mod remarks;
mod rows;
mod sample;
mod survey;
mod values;
mod write;

pub(crate) use comments::{PERHAPS_TGF, is_comment};
pub(crate) use formula::unguard;
pub(crate) use layout::{Layout, has_sure_shape, is_own, plan};
pub(crate) use survey::{are_numbered_rows, are_respelled_by_r, cell, titles_above_grid};
pub(crate) use write::{Cell, write, write_adjacency_list, write_edge_list, write_sif};
