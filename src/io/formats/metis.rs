//! METIS: `VERTICES EDGES [FORMAT [WEIGHTS]]`, then a line of neighbours for each vertex.
//!
//! The format has no signature, and its lines would pass for an edge list with extra columns. What
//! gives it away is that every edge stands at both of its ends.

use std::collections::HashSet;
use std::io::{self, Write};

use super::indexed::{check_count, check_index};
use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::note::Notes;
use crate::io::parse::grammar::{Grammar, Head, MAX_LIST_BYTES, Plan, check_declared};
use crate::io::parse::parsed::{Parsed, Totals};
use crate::io::parse::supply::Extras;
use crate::io::text::numerals::Decimal;
use crate::io::text::scan::{self, Lines};
use crate::io::{Format, ReadError, Record};

/// So many edges found at both ends are no accident of an edge list.
const CONVINCING_EDGES: usize = 16;
/// Up to here a weight is written as an exact whole number.
const MAX_WEIGHT: f64 = 1e15;

#[derive(Clone, Copy, Debug)]
struct Metis {
    line: u64,
    vertices: u64,
    edges: u64,
    /// The sizes and weights before a row's neighbours.
    vertex_values: usize,
    /// Whether a weight follows each neighbour.
    edge_values: bool,
    keeps_weights: bool,
    directed: bool,
}

fn is_comment(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"%")
}

fn header(head: Head<'_>) -> Result<(Metis, Lines<'_>), ReadError> {
    let mut body = Lines::new(head.text);
    let text = body.content(b"%").unwrap_or_default();
    let (vertices, edges, flags, weights) = match scan::all_unsigned(text).as_deref() {
        Some(&[n, m]) => (n, m, 0, 1),
        Some(&[n, m, flags]) => (n, m, flags, 1),
        Some(&[n, m, flags, weights]) => (n, m, flags, weights),
        _ => (0, 0, u64::MAX, 0),
    };
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&flags) || weights > u16::MAX.into() {
        let found = excerpt(text);
        let cause = format!("expected a METIS header such as `5 7` or `5 7 011`, found {found}");
        return Err(ReadError::syntax(cause).at(body.number));
    }
    let metis = Metis {
        line: body.number,
        vertices,
        edges,
        vertex_values: (flags / 100 + flags / 10 % 10 * weights.max(1)) as usize,
        edge_values: flags % 10 == 1,
        keeps_weights: flags % 10 == 1 && head.options.keeps_weights(),
        directed: head.options.directed,
    };
    Ok((metis, body))
}

/// What the first rows look like when taken for METIS.
#[derive(Debug, Default)]
struct Evidence {
    rows: u64,
    /// Whether all lines that are not blank, the header too, have the same number of words.
    uniform: bool,
    entries: usize,
    out_of_range: usize,
    /// The entries whose other end has its row in the sample, and those that it lists in turn.
    checkable: usize,
    mirrored: usize,
}

impl Metis {
    fn evidence(&self, head: Head<'_>, body: Lines<'_>) -> Evidence {
        /// Enough to judge by, and quick to gather for every edge list.
        const MAX_ENTRIES: usize = 4096;
        let header = Lines::new(head.text).content(b"%").unwrap_or_default();
        let width = scan::words(header).count();
        let mut seen = Evidence {
            uniform: true,
            ..Evidence::default()
        };
        let mut pairs = HashSet::new();
        for (row, u) in body.filter(|line| !is_comment(line)).zip(1..) {
            let words = scan::words(row);
            if seen.entries >= MAX_ENTRIES {
                break;
            } else if words.clone().next().is_some() {
                seen.rows = u;
                seen.uniform &= words.clone().count() == width;
            }
            for word in words
                .skip(self.vertex_values)
                .step_by(1 + usize::from(self.edge_values))
            {
                seen.entries += 1;
                match scan::unsigned(word) {
                    Some(v) if (1..=self.vertices).contains(&v) => _ = pairs.insert((u, v)),
                    _ => seen.out_of_range += 1,
                }
            }
        }
        for &(u, v) in pairs.iter().filter(|&&(_, v)| v <= seen.rows) {
            seen.checkable += 1;
            seen.mirrored += usize::from(u != v && pairs.contains(&(v, u)));
        }
        seen
    }

    /// Whether the rows are those of a valid file, or of its start if they are not `complete`.
    fn admits(&self, rows: &[u8], complete: bool) -> bool {
        let mut parsed = Parsed::default();
        self.parse(rows, &mut parsed);
        let adds_up = match complete {
            true => self.finish(parsed.totals, &mut parsed.notes).is_ok(),
            false => parsed.totals.entries / 2 <= self.edges,
        };
        parsed.error.is_none() && adds_up
    }
}

/// Whether nothing in the head is against the format.
pub(crate) fn is_valid(head: Head<'_>) -> bool {
    header(head).is_ok_and(|(metis, body)| metis.admits(body.rest, head.complete))
}

pub(crate) fn recognise(head: Head<'_>, notes: &mut Notes) -> bool {
    let Ok((metis, body)) = header(head) else {
        return false;
    };
    let admitted = metis.admits(body.rest, head.complete);
    let valid = admitted && head.complete;
    let seen = metis.evidence(head, body);
    let fits = seen.out_of_range == 0 && seen.rows <= metis.vertices;
    let symmetric = seen.mirrored * 2 > seen.checkable && seen.out_of_range * 2 < seen.entries;
    let convincing = symmetric && seen.mirrored >= 2 * CONVINCING_EDGES;
    let hint = head.options.hint;
    let (verdict, doubtful) = if hint == Some(Format::Metis) {
        let verdict = valid || convincing || fits || !seen.uniform;
        (verdict, !verdict)
    } else if seen.uniform && !convincing {
        (
            valid && metis.edges > 0 && hint.is_none(),
            valid && metis.edges > 0,
        )
    } else {
        // In a large file the other ends may all lie beyond the sample.
        let unrefuted = admitted && seen.checkable == seen.mirrored;
        (valid || symmetric || unrefuted, false)
    };
    if doubtful {
        let (read, other) = if verdict {
            ("METIS", "edges")
        } else {
            ("an edge list", "metis")
        };
        let message = format!("the file was read as {read}; if it is not, pass --format {other}");
        notes.warn(None, message);
    }
    verdict
}

pub(crate) fn plan(head: Head<'_>) -> Result<Plan<'_>, ReadError> {
    let (metis, body) = header(head)?;
    check_declared(head.options, metis.vertices, metis.line)?;
    Ok(Plan {
        format: Format::Metis,
        grammar: Box::new(metis),
        body,
        extras: Extras {
            skipped: metis.vertex_values > 0 || (metis.edge_values && !metis.keeps_weights),
            weights: metis.keeps_weights,
            times: false,
        },
    })
}

/// Spreads a pair over 64 bits, so that sums over different sets of pairs differ.
fn fingerprint(u: u64, v: u64) -> u64 {
    let mix = |x: u64| (x ^ (x >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(u).wrapping_add(v)))
}

impl Grammar for Metis {
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError> {
        let (line, rest) = scan::split_line(text);
        let u = parsed.rows_before + parsed.totals.rows + 1;
        if is_comment(line) || (u > self.vertices && line.trim_ascii().is_empty()) {
            return Ok(rest);
        }
        if u > self.vertices {
            let declared = self.vertices;
            return Err(ReadError::mismatch(format!(
                "more rows than the {declared} vertices that the METIS header declares; \
                 if this is an edge list, pass --format edges"
            )));
        }
        parsed.totals.rows += 1;
        let mut words = scan::words(line).skip(self.vertex_values);
        while let Some(word) = words.next() {
            let v = scan::expect_unsigned(word, "vertex index")?;
            check_index(v, self.vertices)?;
            if u == v {
                let cause = format!("vertex {u} lists itself, which METIS forbids");
                return Err(ReadError::syntax(cause));
            }
            let weight = match self.edge_values.then(|| words.next()) {
                Some(None) => {
                    return Err(ReadError::syntax(format!("neighbour {v} lacks its weight")));
                }
                Some(Some(word)) if self.keeps_weights => {
                    Decimal::Point.weight(word)?.or(Some(1.0))
                }
                _ => None,
            };
            let balance = fingerprint(u, v).wrapping_sub(fingerprint(v, u));
            parsed.totals += Totals {
                entries: 1,
                imbalance: balance,
                ..Totals::default()
            };
            if u < v || self.directed {
                parsed.part.records.push(Record::InsertEdge(u, v));
                parsed.part.annotate(weight, None);
            }
        }
        Ok(rest)
    }

    fn row_limit(&self) -> usize {
        MAX_LIST_BYTES
    }

    fn count_rows(&self, text: &[u8]) -> u64 {
        Lines::new(text).filter(|line| !is_comment(line)).count() as u64
    }

    fn finish(&self, totals: Totals, _: &mut Notes) -> Result<u64, ReadError> {
        check_count(
            self.vertices,
            totals.rows,
            "vertices, each with a row even if it is blank",
            self.line,
        )?;
        let halves = self.edges.saturating_mul(2);
        check_count(
            halves,
            totals.entries,
            "neighbours, two for each edge",
            self.line,
        )?;
        if totals.imbalance != 0 {
            let cause = "some edge is listed at only one of its ends, which METIS forbids";
            return Err(ReadError::mismatch(cause));
        }
        Ok(self.vertices)
    }
}

pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_numbering();
    graph.warn_of_directions();
    if !graph.all_weights(|weight| weight >= 1.0 && weight.fract() == 0.0 && weight <= MAX_WEIGHT) {
        graph.drop_weights("weights that are not whole numbers from 1");
    }
    let flags = if graph.is_weighted() { " 001" } else { "" };
    writeln!(
        out,
        "{} {}{flags}",
        graph.vertices.len(),
        graph.adjacent_pairs
    )?;
    for &vertex in &graph.vertices {
        let mut gap = "";
        for (neighbor, weight) in graph.numbered_neighbors(vertex) {
            write!(out, "{gap}{neighbor}{}", weight.after(" "))?;
            gap = " ";
        }
        writeln!(out)?;
    }
    Ok(())
}
