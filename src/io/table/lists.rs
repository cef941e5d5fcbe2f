//! Parses rows that list several edges: `vertex neighbour…`, and SIF's `vertex relation target…`.

use super::comments::Comments;
use crate::io::error::excerpt;
use crate::io::parse::grammar::{Grammar, MAX_LIST_BYTES};
use crate::io::parse::parsed::Parsed;
use crate::io::text::fields::{Delimiter, Fields, tuple_length};
use crate::io::text::scan;
use crate::io::{MAX_LINE_BYTES, ReadError, Record};

#[derive(Debug)]
pub(super) struct Lists {
    pub(super) delimiter: Delimiter,
    pub(super) comments: Comments,
    pub(super) has_relation: bool,
    pub(super) packing: Packing,
}

/// How the neighbours stand in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    /// Each in a field of its own.
    Fields,
    /// As in `1: 2 3`, `1: 2, 3` or `1: [2, 3]`.
    AfterColon,
    /// All in the second field, as `2,3` or `[2, 3]`.
    InOneField,
}

pub(super) fn in_brackets(list: &[u8]) -> Option<&[u8]> {
    list.strip_prefix(b"[")?.strip_suffix(b"]")
}

/// The names in `a,b`, or in a list as Python, NumPy and JSON print it.
pub(super) fn items(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    let inner = in_brackets(list);
    let mut rest = inner.unwrap_or(list);
    let gaps: &[u8] = if inner.is_some_and(|inner| !inner.contains(&b',')) {
        b", \n"
    } else {
        b","
    };
    std::iter::from_fn(move || {
        let start = rest
            .iter()
            .position(|&byte| byte != b',' && !byte.is_ascii_whitespace())?;
        let (ends, text) = match rest[start..].split_at(1) {
            (quote @ (b"'" | b"\""), text) if inner.is_some() => (quote, text),
            _ => (gaps, &rest[start..]),
        };
        let length = tuple_length(text).filter(|_| ends == gaps);
        let length = length.or_else(|| text.iter().position(|byte| ends.contains(byte)));
        let (item, after) = text.split_at(length.unwrap_or(text.len()));
        rest = after.get(1..).unwrap_or_default();
        Some(item.trim_ascii_end())
    })
    .filter(|item| !item.is_empty())
}

fn split_at_colon(line: &[u8]) -> Vec<&[u8]> {
    let line = line.trim_ascii();
    let length = line.iter().position(u8::is_ascii_whitespace);
    let (vertex, list) = line.split_at(length.unwrap_or(line.len()));
    let (mut names, list) = (
        vec![vertex.strip_suffix(b":").unwrap_or(vertex)],
        list.trim_ascii(),
    );
    match in_brackets(list) {
        Some(_) => names.extend(items(list)),
        None => names.extend(scan::words(list).flat_map(items)),
    }
    names.retain(|name| !name.is_empty());
    names
}

impl Lists {
    fn push_all(&self, names: &[&[u8]], line: &[u8], parsed: &mut Parsed) -> Result<(), ReadError> {
        if names.iter().any(|name| name.len() > MAX_LINE_BYTES) {
            return Err(ReadError::long_name());
        }
        let (vertex, neighbors) = match names {
            [] => return Ok(()),
            [vertex] => return parsed.push_spelled(Record::InsertVertex(0), [vertex]),
            [vertex, neighbors @ ..] if !self.has_relation => (vertex, neighbors),
            [_, _] => {
                let cause = format!(
                    "{} has a relation but no target; if it is an edge, pass --format edges",
                    excerpt(line)
                );
                return Err(ReadError::syntax(cause));
            }
            [vertex, _, targets @ ..] => (vertex, targets),
        };
        neighbors
            .iter()
            .try_for_each(|other| parsed.push_spelled(Record::InsertEdge(0, 0), [vertex, other]))
    }
}

impl Grammar for Lists {
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError> {
        let (line, next_line) = scan::split_line(text);
        if self.comments.include(line) {
            return Ok(next_line);
        }
        if self.packing == Packing::AfterColon {
            return self
                .push_all(&split_at_colon(line), line, parsed)
                .map(|()| next_line);
        }
        let mut fields = Fields::new(text, self.delimiter);
        let row = fields.by_ref().collect::<Result<Vec<_>, _>>()?;
        let mut names: Vec<_> = row
            .iter()
            .map(|field| &*field.text)
            .filter(|name| !name.is_empty())
            .collect();
        if !names.is_empty() && row[0].text.is_empty() {
            return Err(ReadError::syntax(format!(
                "{} lacks its first vertex",
                excerpt(line)
            )));
        }
        if self.packing == Packing::InOneField && !names.is_empty() {
            let lists = names.split_off(1);
            names.extend(lists.into_iter().flat_map(items));
        }
        self.push_all(&names, line, parsed)?;
        parsed.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    fn whole_rows(&self, lines: &[u8]) -> usize {
        self.delimiter.whole_rows(lines, |row| {
            self.packing == Packing::AfterColon || self.comments.include(row)
        })
    }

    fn row_limit(&self) -> usize {
        MAX_LIST_BYTES
    }
}
