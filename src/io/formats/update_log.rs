//! Update logs: `+ u v`, `- u v`, `+ v` and `- v`, with quotes around a name that holds spaces.

use std::io::{self, Write};
use std::sync::Arc;

use arrayvec::ArrayVec;

use crate::io::error::excerpt;
use crate::io::export::Export;
use crate::io::labels::is_own_id;
use crate::io::note::Notes;
use crate::io::parse::chunks::Chunks;
use crate::io::parse::grammar::{Grammar, Head, Plan};
use crate::io::parse::parsed::{Naming, Parsed};
use crate::io::parse::pipeline::Pipeline;
use crate::io::parse::supply::{Extras, Supply};
use crate::io::table::Cell;
use crate::io::text::fields::{Delimiter, Fields};
use crate::io::text::scan::{self, BLANK, Lines};
use crate::io::{Format, Labels, MAX_LINE_BYTES, ReadError, Record};

struct UpdateLog;

pub(crate) fn recognise(head: Head<'_>) -> bool {
    // Not only the first line: were that malformed, the signs would be read as vertices.
    let mut lines = Lines::new(head.text);
    let mut signs = ArrayVec::<bool, 3>::new();
    while let Some(line) = lines.content(b"#%").filter(|_| !signs.is_full()) {
        signs.push(matches!(line, [b'+' | b'-', b' ' | b'\t', ..]));
        // The next line may be inside a name.
        if line.contains(&b'"') {
            break;
        }
    }
    matches!(signs[..], [true, ..] | [_, true] | [_, true, true])
}

pub(crate) fn plan(head: Head<'_>) -> Plan<'_> {
    Plan {
        format: Format::UpdateLog,
        grammar: Box::new(UpdateLog),
        body: Lines::new(head.text),
        extras: Extras::default(),
    }
}

/// Parses an update log in UTF-8 that is already in memory, such as the body of a request.
///
/// It is all or nothing: after an error, `labels` has no new names. A large log is parsed in
/// parallel on rayon's current pool, and does not wait for the pool if that is busy.
///
/// ```
/// use shardgraph::io::{Labels, Record, parse_updates};
///
/// let labels = Labels::new();
/// let records = parse_updates(b"+ 1 2\n- 1\n", &labels)?;
/// assert_eq!(records, [Record::InsertEdge(1, 2), Record::RemoveVertex(1)]);
///
/// let error = parse_updates(b"+ ada 2\n* 3\n", &labels).unwrap_err();
/// assert_eq!(error.line(), Some(2));
/// assert_eq!(labels.id("ada"), None);
/// # Ok::<(), shardgraph::io::ReadError>(())
/// ```
///
/// # Errors
/// At the first line that is malformed or longer than [`MAX_LINE_BYTES`].
pub fn parse_updates(log: &[u8], labels: &Labels) -> Result<Vec<Record>, ReadError> {
    let log = log.strip_prefix("\u{feff}".as_bytes()).unwrap_or(log);
    let naming = Naming::strict(labels);
    if log.len() <= MAX_LINE_BYTES {
        let mut parsed = Parsed::new(naming);
        UpdateLog.parse(log, &mut parsed);
        return parsed
            .error
            .take()
            .map_or_else(|| Ok(parsed.into_part().records), Err);
    }
    let mut pipeline = Pipeline::new(Chunks::new(Box::new(log)), 0, Arc::new(UpdateLog), naming);
    let mut parts = Vec::new();
    while let Some(mut parsed) = pipeline.next(&mut Notes::default()) {
        parsed.error.take().map_or(Ok(()), Err)?;
        parts.push(parsed);
    }
    let mut records =
        Vec::with_capacity(parts.iter().map(|parsed| parsed.part.records.len()).sum());
    for parsed in parts {
        records.append(&mut parsed.into_part().records);
    }
    Ok(records)
}

fn is_comment(row: &[u8]) -> bool {
    crate::io::table::is_comment(row, true)
}

impl Grammar for UpdateLog {
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError> {
        let (line, next_line) = scan::split_line(text);
        if is_comment(line) || line.trim_ascii().is_empty() {
            return Ok(next_line);
        }
        let mut fields = Fields::new(text, Delimiter::BLANKS);
        let row: ArrayVec<_, 4> = fields.by_ref().take(4).collect::<Result<_, _>>()?;
        let words: ArrayVec<&[u8], 4> = row.iter().map(|field| &*field.text).collect();
        match words[..] {
            _ if words.iter().any(|word| word.is_empty()) => {
                Err(ReadError::syntax("a vertex has an empty name"))
            }
            [b"+", u, v] => parsed.push_spelled(Record::InsertEdge(0, 0), [u, v]),
            [b"-", u, v] => parsed.push_spelled(Record::RemoveEdge(0, 0), [u, v]),
            [b"+", v] => parsed.push_spelled(Record::InsertVertex(0), [v]),
            [b"-", v] => parsed.push_spelled(Record::RemoveVertex(0), [v]),
            _ => Err(ReadError::syntax(format!(
                "expected `+ u v`, `- u v`, `+ v` or `- v`, found {}",
                excerpt(line)
            ))),
        }?;
        parsed.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    #[inline(always)]
    fn plain_row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Option<&'a [u8]> {
        let [sign @ (b'+' | b'-'), b' ' | b'\t', pair @ ..] = text else {
            return None;
        };
        let (u, v, rest) = scan::plain_pair(pair, BLANK)?;
        let rest = scan::after_line_end(rest).filter(|_| is_own_id(u) && is_own_id(v))?;
        parsed.part.records.push(match sign {
            b'+' => Record::InsertEdge(u, v),
            _ => Record::RemoveEdge(u, v),
        });
        Some(rest)
    }

    fn whole_rows(&self, lines: &[u8]) -> usize {
        Delimiter::BLANKS.whole_rows(lines, is_comment)
    }
}

/// Writes the inserts that build the graph.
pub(crate) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_mixing();
    graph.drop_weights("weights");
    let cell = |vertex| Cell::between_blanks(graph.label(vertex));
    for &vertex in &graph.isolated {
        writeln!(out, "+ {}", cell(vertex))?;
    }
    graph
        .edges()
        .try_for_each(|edge| writeln!(out, "+ {} {}", cell(edge.from), cell(edge.to)))
}
