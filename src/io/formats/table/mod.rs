//! Edge lists, CSV and TSV: one edge per row, with its ends in two of the columns.
//!
//! These files do not say how they are laid out. A sample of rows decides the delimiter, the
//! header and the columns, once; whatever was a guess is noted, with the flag that settles it.

mod column_names;
mod delimiter;
mod formula;
mod header;
mod layout;
mod rows;
mod sample;
mod write;

pub(in crate::io) use layout::plan;
pub(in crate::io) use write::{Cell, write, write_edge_list};

/// Whether a row begins with `#` or `%`.
fn is_marked(row: &[u8]) -> bool {
    let first = row.iter().find(|byte| !b" \t".contains(byte));
    matches!(first, Some(b'#' | b'%'))
}

/// Whether a row is a comment. Unless `any_mark` makes one, a mark that is attached to a word, as
/// in `#rust`, begins a name.
pub(in crate::io) fn is_comment(row: &[u8], any_mark: bool) -> bool {
    let is_loose = |byte: &u8| byte.is_ascii_whitespace() || b"#%".contains(byte);
    is_marked(row) && (any_mark || row.trim_ascii_start().get(1).is_none_or(is_loose))
}

/// Which lines are comments.
#[derive(Clone, Copy, Debug)]
struct Comments {
    /// The caller's word: all marked lines, or none.
    stated: Option<bool>,
    /// Otherwise, whether no name in this table can be expected to begin with a mark.
    any_mark: bool,
}

impl Comments {
    fn include(self, row: &[u8]) -> bool {
        self.stated != Some(false) && is_comment(row, self.stated.unwrap_or(self.any_mark))
    }
}
