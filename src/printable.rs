//! Text and JSON that are safe to print.
//!
//! Names come from files and from clients, and may hold characters that a terminal would obey.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use serde::Serialize;

/// Writes `value` as one line of compact JSON, in which every such character is escaped.
///
/// # Errors
/// If `out` fails, or if JSON cannot hold the value.
pub fn write_json<W: Write + ?Sized>(out: &mut W, value: &impl Serialize) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(
        &mut *out, SafeJson,
    ))?;
    out.write_all(b"\n")
}

/// Displays its content with control characters escaped, as in `\n` and `\u{1b}`.
///
/// ```
/// assert_eq!(shardgraph::printable::Safe("a\nb").to_string(), r"a\nb");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Safe<T>(pub T);

impl<T: Display> Display for Safe<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.0.to_string();
        if !text.contains(steers_terminal) {
            return f.pad(&text);
        }
        let mut escaped = String::new();
        for c in text.chars() {
            if steers_terminal(c) {
                write!(escaped, "{}", c.escape_default())?;
            } else {
                escaped.push(c);
            }
        }
        f.pad(&escaped)
    }
}

/// Control characters, and the marks that reverse the direction of the text after them.
fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Compact JSON that also escapes the control characters which JSON itself allows.
struct SafeJson;

impl serde_json::ser::Formatter for SafeJson {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return out.write_all(text.as_bytes());
        }
        let mut written = 0;
        for (at, c) in text.char_indices().filter(|&(_, c)| steers_terminal(c)) {
            write!(out, "{}\\u{:04x}", &text[written..at], u32::from(c))?;
            written = at + c.len_utf8();
        }
        out.write_all(&text.as_bytes()[written..])
    }
}
