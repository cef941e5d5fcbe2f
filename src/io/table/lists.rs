//! Parses rows that list several edges: `vertex neighbour…`, and SIF's `vertex relation target…`.

use super::comments::Comments;
use crate::io::error::excerpt;
use crate::io::parse::grammar::{Grammar, MAX_LIST_BYTES};
use crate::io::parse::parsed::Parsed;
use crate::io::text::fields::{Delimiter, Fields};
use crate::io::text::scan;
use crate::io::{MAX_LINE_BYTES, ReadError, Record};

#[derive(Debug)]
pub(super) struct Lists {
    pub(super) delimiter: Delimiter,
    pub(super) comments: Comments,
    pub(super) has_relation: bool,
    /// Whether rows are like `1: 2, 3`, with or without the commas.
    pub(super) has_colons: bool,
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
        if self.has_colons {
            let mut names: Vec<_> = scan::words(line)
                .flat_map(|word| word.split(|&byte| byte == b','))
                .collect();
            if let Some(first) = names.first_mut() {
                *first = first.strip_suffix(b":").unwrap_or(first);
            }
            names.retain(|name| !name.is_empty());
            return self.push_all(&names, line, parsed).map(|()| next_line);
        }
        let mut fields = Fields::new(text, self.delimiter);
        let row = fields.by_ref().collect::<Result<Vec<_>, _>>()?;
        let names: Vec<_> = row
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
        self.push_all(&names, line, parsed)?;
        parsed.lines += fields.inner_lines;
        Ok(fields.rest)
    }

    fn whole_rows(&self, lines: &[u8]) -> usize {
        self.delimiter
            .whole_rows(lines, |row| self.has_colons || self.comments.include(row))
    }

    fn row_limit(&self) -> usize {
        MAX_LIST_BYTES
    }
}
