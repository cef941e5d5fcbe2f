//! Keeps a spreadsheet from running a name as a formula.
//!
//! Such a name is written in quotes after an apostrophe, and the reader takes that off again.
//! A name that already looks guarded gets one more apostrophe, so the two are exact inverses.

use crate::io::text::scan;

pub(super) fn needs_guard(name: &[u8]) -> bool {
    let first = name.iter().find(|&&byte| byte != b'\'');
    first.is_some_and(|first| b"=+-@\t\r".contains(first)) && !scan::is_integer(name)
}

pub(crate) fn unguard(field: &[u8]) -> &[u8] {
    let name = field.strip_prefix(b"'");
    name.filter(|name| needs_guard(name)).unwrap_or(field)
}
