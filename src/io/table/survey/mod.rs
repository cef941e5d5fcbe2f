//! The step that looks at the sample of a table and decides what it is, with its reasons.
//!
//! The plain reading is an edge on each row, between the first two columns. Where the content
//! settles that the file is something else, it is read as that. Where the plain reading is surely
//! wrong and the right one is not settled, the file is refused. Where it could be right, it stands,
//! with a warning. Each message names the cause and the flags for the other reading.

mod columns;
mod finding;
mod first_row;
mod grids;
mod lists;
mod profile;

pub(super) use columns::{ends, refuse_joined_ends};
pub(super) use finding::Certainty;
pub(super) use first_row::is_tool_header;
pub(crate) use grids::{are_numbered_rows, are_respelled_by_r, cell, titles_above_grid};
pub(super) use lists::{heads_brackets, packing};

use super::column_names;
use super::sample::{MAX_TITLE_ROWS, Row, Sample};
use crate::io::Format;
use crate::io::parse::grammar::Head;
use finding::Finding;
use profile::Profile;

/// What the table is, if there is reason to think that its rows are not edges.
pub(super) fn shape(sample: &Sample<'_>) -> Option<Finding<Format>> {
    let options = sample.head.options;
    if options.format.is_some() || options.columns.iter().any(Option::is_some) {
        return None;
    }
    let is_other = |format: &Format| {
        matches!(
            format,
            Format::AdjacencyList | Format::AdjacencyMatrix | Format::EdgeArray | Format::Sif
        )
    };
    let reads_columns = options.weight.is_some() || options.time.is_some();
    if let Some(format) = options.hint.filter(is_other).filter(|_| !reads_columns) {
        return Some(Finding::new(
            format,
            Certainty::Sure,
            "the file has that format's extension",
        ));
    }
    let mut headers = sample.rows.iter().take(MAX_TITLE_ROWS);
    let names_ends = headers.any(|row| {
        column_names::find_ends(&row.fields)
            .is_some_and(|ends| !row.is_triple_among(&sample.rows, ends))
    });
    let grid = grids::matrix(sample, names_ends).or_else(|| grids::edge_array(sample));
    if grid.is_some() || names_ends || reads_columns {
        return grid;
    }
    lists::relations(sample).or_else(|| lists::neighbors(sample))
}

/// Whether the whole head may be the numbered vertices with which a large TGF file begins.
pub(super) fn may_be_tgf(head: Head<'_>, rows: &[Row<'_>]) -> bool {
    let options = head.options;
    options.format.is_none()
        && options.comments.is_none()
        && Profile::column(rows, 0).is_counter()
        && !head.text.contains(&b'#')
}
