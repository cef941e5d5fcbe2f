//! Update logs: `+ u v`, `- u v`, `+ v` and `- v`, with quotes around a name that holds spaces.

use std::io::{self, Write};

use super::table::Cell;
use crate::io::export::Export;
use std::sync::Arc;

use arrayvec::ArrayVec;

use crate::io::block::Block;
use crate::io::chunks::Chunks;
use crate::io::error::excerpt;
use crate::io::fields::{Delimiter, Fields};
use crate::io::grammar::{Grammar, Head, Plan};
use crate::io::labels::is_own_id;
use crate::io::note::Notes;
use crate::io::pipeline::Pipeline;
use crate::io::scan::{self, BLANK, Lines};
use crate::io::{Format, Labels, ReadError, Record};

struct UpdateLog;

pub(in crate::io) fn recognise(head: Head<'_>) -> bool {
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

pub(in crate::io) fn plan(head: Head<'_>) -> Plan<'_> {
    Plan {
        format: Format::UpdateLog,
        grammar: Box::new(UpdateLog),
        body: Lines::new(head.text),
        has_values: false,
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
/// At the first line that is malformed or longer than [`MAX_LINE_BYTES`](crate::io::MAX_LINE_BYTES).
pub fn parse_updates(log: &[u8], labels: &Labels) -> Result<Vec<Record>, ReadError> {
    let log = log.strip_prefix("\u{feff}".as_bytes()).unwrap_or(log);
    let chunks = Chunks::new(Box::new(log));
    let mut pipeline = Pipeline::new(chunks, 0, Arc::new(UpdateLog), labels.clone(), true);
    let mut blocks = Vec::new();
    while let Some(mut block) = pipeline.next(&mut Notes::default()) {
        block.error.take().map_or(Ok(()), Err)?;
        blocks.push(block);
    }
    let mut records = Vec::with_capacity(blocks.iter().map(|block| block.records.len()).sum());
    for block in blocks {
        records.append(&mut block.into_records());
    }
    Ok(records)
}

fn is_comment(row: &[u8]) -> bool {
    super::table::is_comment(row, true)
}

impl Grammar for UpdateLog {
    fn row<'a>(&self, text: &'a [u8], block: &mut Block) -> Result<&'a [u8], ReadError> {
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
            [b"+", u, v] => block.push_spelled(Record::InsertEdge(0, 0), [u, v]),
            [b"-", u, v] => block.push_spelled(Record::RemoveEdge(0, 0), [u, v]),
            [b"+", v] => block.push_spelled(Record::InsertVertex(0), [v]),
            [b"-", v] => block.push_spelled(Record::RemoveVertex(0), [v]),
            _ => Err(ReadError::syntax(format!(
                "expected `+ u v`, `- u v`, `+ v` or `- v`, found {}",
                excerpt(line)
            ))),
        }?;
        block.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    #[inline(always)]
    fn plain_row<'a>(&self, text: &'a [u8], block: &mut Block) -> Option<&'a [u8]> {
        let [sign @ (b'+' | b'-'), b' ' | b'\t', pair @ ..] = text else {
            return None;
        };
        let (u, v, rest) = scan::plain_pair(pair, BLANK)?;
        let rest = scan::after_line_end(rest).filter(|_| is_own_id(u) && is_own_id(v))?;
        block.records.push(match sign {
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
pub(in crate::io) fn write(graph: &mut Export<'_>, out: &mut dyn Write) -> io::Result<()> {
    graph.warn_of_mixing();
    let cell = |vertex| Cell::between_blanks(graph.label(vertex));
    for &vertex in &graph.isolated {
        writeln!(out, "+ {}", cell(vertex))?;
    }
    graph
        .edges()
        .try_for_each(|edge| writeln!(out, "+ {} {}", cell(edge.from), cell(edge.to)))
}
