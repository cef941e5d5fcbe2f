//! Standard output and standard error.
//!
//! Names come from files, so nothing printed here holds a raw character that a terminal would obey.
//! A reader that closes the pipe ends the command quietly.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use serde::Serialize;
pub(crate) use shardgraph::printable::Safe;
use shardgraph::printable::write_json;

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
    print(|out| write_json(out, value))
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
