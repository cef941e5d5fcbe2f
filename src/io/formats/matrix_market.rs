//! Matrix Market's coordinate format. Every stored entry is an edge, whatever its value.

use std::io::{self, Write};

use super::indexed::{Dialect, Indexed, Shape, Size};
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::parse::grammar::{Head, Plan};
use crate::io::text::scan::{self, Lines};
use crate::io::{Format, ReadError, ReadErrorKind};

/// The banner after `%%MatrixMarket`, in lower case, and its line. Some files have only one `%`,
/// or comments above it.
fn banner(text: &[u8]) -> Option<(Vec<u8>, u64)> {
    let lines = Lines::new(text).map(<[u8]>::trim_ascii).zip(1..);
    let mut comments = lines.take_while(|(line, _)| matches!(line, [] | [b'%', ..]));
    comments.find_map(|(line, number)| {
        let marks = line.iter().take_while(|b| b"% ".contains(b)).count();
        let (name, rest) = line[marks..].split_at_checked("MatrixMarket".len())?;
        name.eq_ignore_ascii_case(b"MatrixMarket")
            .then(|| (rest.to_ascii_lowercase(), number))
    })
}

pub(crate) fn recognise(head: Head<'_>) -> bool {
    let has_size = || {
        let numbers = Lines::new(head.text)
            .content(b"%")
            .and_then(scan::all_unsigned);
        numbers.is_some_and(|numbers| numbers.len() == 3)
    };
    banner(head.text).is_some() || (head.options.hint == Some(Format::MatrixMarket) && has_size())
}

pub(crate) fn plan(head: Head<'_>) -> Result<Plan<'_>, ReadError> {
    let (banner, banner_line) = banner(head.text).unwrap_or_default();
    let says = |word: &str| scan::words(&banner).any(|said| said == word.as_bytes());
    if says("array") || says("vector") {
        let cause = "this is a dense array or a vector; only coordinate matrices are read";
        return Err(ReadError::new(ReadErrorKind::Unsupported, cause).at(banner_line));
    }
    let mut body = Lines::new(head.text);
    let mut text = body.content(b"%").unwrap_or_default();
    // The Network Repository's files have their size line as the last comment.
    if scan::words(text).count() == 2 {
        let mut above = Lines::new(head.text);
        if let Some(comment) = above.nth(body.number.saturating_sub(2) as usize)
            && let Some(size) = comment.strip_prefix(b"%")
            && scan::all_unsigned(size).is_some_and(|numbers| numbers.len() == 3)
        {
            (text, body) = (size, above);
        }
    }
    let line = body.number;
    let Some(&[rows, columns, entries]) = scan::all_unsigned(text).as_deref() else {
        let found = excerpt(text);
        let cause = format!("expected the numbers of rows, columns and entries, found {found}");
        return Err(ReadError::syntax(cause).at(line));
    };
    let symmetric = ["symmetric", "skew-symmetric", "hermitian"]
        .into_iter()
        .any(says);
    let shape = match (symmetric, rows == columns) {
        (true, true) => Shape::Symmetric,
        (false, true) => Shape::Square,
        (false, false) => Shape::Bipartite,
        (true, false) => {
            let cause = format!("a symmetric matrix cannot be {rows} by {columns}");
            return Err(ReadError::mismatch(cause).at(line));
        }
    };
    let size = Size {
        line,
        entries,
        bounds: [rows, columns],
    };
    let dialect = Dialect {
        own_weight: (!says("complex")).then_some(2),
        skew: says("skew-symmetric"),
        ..Dialect::new(Format::MatrixMarket, shape)
    };
    Indexed::plan(head, dialect, Some(size), body)
}

/// Writes the lower triangle of a symmetric matrix, or a general one if there are arcs.
pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_numbering();
    let (n, general) = (graph.vertices.len(), graph.arcs > 0);
    let (symmetry, entries) = match general {
        true => ("general", graph.arcs + 2 * graph.undirected),
        false => ("symmetric", graph.undirected),
    };
    let field = if graph.is_weighted() {
        "real"
    } else {
        "pattern"
    };
    writeln!(
        out,
        "%%MatrixMarket matrix coordinate {field} {symmetry}\n{n} {n} {entries}"
    )?;
    if general {
        graph.warn_of_doubling();
        graph
            .numbered_arcs()
            .try_for_each(|(u, v, weight)| writeln!(out, "{u} {v}{}", weight.after(" ")))
    } else {
        graph
            .numbered_pairs()
            .try_for_each(|(u, v, weight)| writeln!(out, "{v} {u}{}", weight.after(" ")))
    }
}
