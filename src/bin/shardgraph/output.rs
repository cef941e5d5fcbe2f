//! Standard output and standard error.
//!
//! Names come from files, so nothing printed here holds a raw character that a terminal would obey.
//! A reader that closes the pipe ends the command quietly.

use std::fmt::{self, Display, Write as _};
use std::io::{self, BufWriter, Write};

use serde::Serialize;

/// Whoever read standard output has left. `main` takes this for success.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub(crate) struct ClosedPipe;

/// Runs `body` on buffered standard output, and flushes it.
pub(crate) fn print<T>(body: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> anyhow::Result<T> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let printed = body(&mut out).and_then(|value| out.flush().map(|()| value));
    printed.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => ClosedPipe.into(),
        _ => anyhow::Error::new(error).context("cannot write to standard output"),
    })
}

/// Prints `value` as one line of JSON.
pub(crate) fn json(value: &impl Serialize) -> anyhow::Result<()> {
    print(|out| {
        value.serialize(&mut serde_json::Serializer::with_formatter(
            &mut *out, SafeJson,
        ))?;
        writeln!(out)
    })
}

/// Prints a line on standard error. There is nowhere to report a failure to do so.
pub(crate) fn tell(message: impl Display) {
    let line = format!("{}\n", Safe(message));
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Prints a warning on standard error, even under `--quiet`.
pub(crate) fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

/// Displays its content with control characters escaped, as in `\n` and `\u{1b}`.
pub(crate) struct Safe<T>(pub(crate) T);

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
pub(crate) struct SafeJson;

impl serde_json::ser::Formatter for SafeJson {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        let mut written = 0;
        for (at, c) in text.char_indices().filter(|&(_, c)| steers_terminal(c)) {
            write!(out, "{}\\u{:04x}", &text[written..at], u32::from(c))?;
            written = at + c.len_utf8();
        }
        out.write_all(&text.as_bytes()[written..])
    }
}
