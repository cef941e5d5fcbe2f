//! DIMACS and PACE: `c` comments, a problem line `p KIND VERTICES EDGES`, then the edges.

use std::io::{self, Write};

use super::indexed::{Dialect, Indexed, Shape, Size};
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::parse::grammar::{Head, Plan};
use crate::io::text::scan::{self, Lines};
use crate::io::{Format, ReadError, ReadErrorKind};

const COMMENTS: &[u8] = b"c%#";
/// The problems whose input is one graph on the vertices 1 to n.
const DIMACS_KINDS: [&str; 8] = ["edge", "edges", "col", "clq", "sp", "max", "min", "asn"];
const PACE_KINDS: [&str; 7] = ["tw", "td", "tdp", "tww", "cep", "ds", "vc"];

pub(crate) fn recognise(head: Head<'_>) -> bool {
    let hinted = matches!(head.options.hint, Some(Format::Dimacs | Format::Pace));
    let mut lines = Lines::new(head.text);
    let first = lines.content(COMMENTS).unwrap_or_default();
    match scan::words(first).collect::<Vec<_>>()[..] {
        [b"p", kind, n, m, ..] if scan::is_integer(n) && scan::is_integer(m) => {
            kind.iter().all(u8::is_ascii_alphabetic)
        }
        [b"p", kind, ..] => format_of(kind).is_some(),
        // Edges that lost their problem line would otherwise all start at a vertex `e`.
        [tag @ (b"e" | b"a"), u, v, ..] if scan::is_integer(u) && scan::is_integer(v) => {
            let next = lines
                .content(COMMENTS)
                .and_then(|line| scan::words(line).next());
            hinted || (tag == b"e" && next.is_none_or(|next| next == b"e" || next == b"p"))
        }
        _ => false,
    }
}

fn format_of(kind: &[u8]) -> Option<Format> {
    let among = |kinds: &[&str]| {
        kinds
            .iter()
            .any(|k| k.as_bytes().eq_ignore_ascii_case(kind))
    };
    (among(&DIMACS_KINDS).then_some(Format::Dimacs)).or(among(&PACE_KINDS).then_some(Format::Pace))
}

pub(crate) fn plan(head: Head<'_>) -> Result<Plan<'_>, ReadError> {
    let mut body = Lines::new(head.text);
    let text = body.content(COMMENTS).unwrap_or_default();
    let line = body.number;
    let [b"p", kind, vertices, entries, ..] = scan::words(text).collect::<Vec<_>>()[..] else {
        let found = excerpt(text);
        let cause = format!(
            "expected a problem line such as `p edge 5 7`, found {found}; \
             if this is an edge list, pass --format edges"
        );
        return Err(ReadError::syntax(cause).at(line));
    };
    let format = format_of(kind).ok_or_else(|| {
        let kind = excerpt(kind);
        let cause = format!("the problem {kind} is not a graph like `p edge`, `p sp` or `p tw`");
        ReadError::new(ReadErrorKind::Unsupported, cause).at(line)
    })?;
    let count = |word, what| scan::expect_unsigned(word, what).map_err(|error| error.at(line));
    let size = Size {
        line,
        bounds: [count(vertices, "number of vertices")?; 2],
        entries: count(entries, "number of edges")?,
    };
    let dialect = Dialect {
        // A flow problem gives each arc its bounds first, and then its cost.
        own_weight: Some(if kind == b"min" { 4 } else { 2 }),
        may_count_twice: matches!(kind, b"edge" | b"edges" | b"col" | b"clq"),
        ..Dialect::new(format, Shape::Square)
    };
    Indexed::plan(head, dialect, Some(size), body)
}

/// Writes `p edge`, or `p sp` if there are arcs, whose lengths are 1 unless they have weights.
pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_numbering();
    let n = graph.vertices.len();
    if graph.arcs == 0 {
        writeln!(out, "p edge {n} {}", graph.undirected)?;
        return graph
            .numbered_pairs()
            .try_for_each(|(u, v, weight)| writeln!(out, "e {u} {v}{}", weight.after(" ")));
    }
    graph.warn_of_doubling();
    writeln!(out, "p sp {n} {}", graph.arcs + 2 * graph.undirected)?;
    graph
        .numbered_arcs()
        .try_for_each(|(u, v, weight)| writeln!(out, "a {u} {v} {weight}"))
}

pub(crate) fn write_pace(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_numbering();
    graph.warn_of_directions();
    graph.drop_weights("weights");
    writeln!(
        out,
        "p tw {} {}",
        graph.vertices.len(),
        graph.adjacent_pairs
    )?;
    graph
        .numbered_pairs()
        .try_for_each(|(u, v, _)| writeln!(out, "{u} {v}"))
}
