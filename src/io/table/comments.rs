//! Tells the comments of a table from its rows.

/// Whether a row begins with `#` or `%`.
pub(super) fn is_marked(row: &[u8]) -> bool {
    let first = row.iter().find(|byte| !b" \t".contains(byte));
    matches!(first, Some(b'#' | b'%'))
}

/// Whether a row is a comment. Unless `any_mark` makes one, a mark that is attached to a word, as
/// in `#rust`, begins a name.
pub(crate) fn is_comment(row: &[u8], any_mark: bool) -> bool {
    let is_loose = |byte: &u8| byte.is_ascii_whitespace() || b"#%".contains(byte);
    is_marked(row) && (any_mark || row.trim_ascii_start().get(1).is_none_or(is_loose))
}

/// Which lines are comments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Comments {
    /// The caller's word: all marked lines, or none.
    pub(super) stated: Option<bool>,
    /// Otherwise, whether no name in this table can be expected to begin with a mark.
    pub(super) any_mark: bool,
}

impl Comments {
    pub(super) fn include(self, row: &[u8]) -> bool {
        self.stated != Some(false) && is_comment(row, self.stated.unwrap_or(self.any_mark))
    }
}

/// The warning for a `#` that may be no comment.
pub(crate) const PERHAPS_TGF: &str = "a bare `#` follows rows that each begin with another vertex, so \
    perhaps this is TGF, and they are vertices with labels; if so, pass --format tgf, and if not, \
    --format edges";
