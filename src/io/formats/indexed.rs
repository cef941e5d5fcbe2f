//! The body that Matrix Market, DIMACS, PACE and KONECT share: pairs of indices from 1, within
//! a size that the header declares.

use crate::io::block::{Block, Tally};
use crate::io::error::excerpt;
use crate::io::grammar::{Grammar, Head, MAX_INDEX, Plan};
use crate::io::note::Notes;
use crate::io::scan::{self, BLANK, Lines};
use crate::io::{Format, ReadError, Record};

/// What a header declares.
#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    pub(super) line: u64,
    pub(super) entries: u64,
    /// The highest first index, and the highest second.
    pub(super) bounds: [u64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// Both indices count the same vertices.
    Square,
    /// The same, and an entry also stands for its mirror image.
    Symmetric,
    /// The second index counts vertices of its own, which follow those of the first. Without a
    /// size there is no telling where, so they are named `right:1`, `right:2` and so on.
    Bipartite,
}

#[derive(Debug)]
pub(super) struct Indexed {
    size: Option<Size>,
    shape: Shape,
    /// Whether lines begin with DIMACS's letters.
    tagged: bool,
    mirror: bool,
    /// Whether an entry without a value must have been cut short.
    needs_value: bool,
}

impl Indexed {
    /// The plan for the entries in `body`.
    pub(super) fn plan<'a>(
        head: Head<'a>,
        format: Format,
        size: Option<Size>,
        shape: Shape,
        body: Lines<'a>,
    ) -> Result<Plan<'a>, ReadError> {
        let mut grammar = Self {
            size,
            shape,
            tagged: matches!(format, Format::Dimacs | Format::Pace),
            mirror: shape == Shape::Symmetric && head.options.directed,
            needs_value: false,
        };
        if let Some(size) = size {
            head.check_declared(grammar.vertices(size), size.line)?;
        }
        let first = body.clone().find_map(|line| grammar.entry(line));
        let has_values = first.is_some_and(|entry| scan::words(entry).count() > 2);
        grammar.needs_value = has_values && format == Format::MatrixMarket;
        Ok(Plan {
            format,
            grammar: Box::new(grammar),
            body,
            has_values,
        })
    }

    fn vertices(
        &self,
        Size {
            bounds: [rows, columns],
            ..
        }: Size,
    ) -> u64 {
        match self.shape {
            Shape::Bipartite => rows.saturating_add(columns),
            _ => rows.max(columns),
        }
    }

    /// The line from its first index on, unless it is no entry.
    fn entry<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        match line.trim_ascii() {
            [] | [b'%' | b'#', ..] => None,
            // Comments, and the lines that give a vertex a weight, a role or a place.
            [b'c', ..] | [b'n' | b'v', b' ' | b'\t', ..] if self.tagged => None,
            [b'e' | b'a', b' ' | b'\t', entry @ ..] if self.tagged => Some(entry),
            entry => Some(entry),
        }
    }

    #[inline]
    fn push(&self, u: u64, v: u64, block: &mut Block) -> Result<(), ReadError> {
        let [rows, columns] = self.size.map_or([MAX_INDEX; 2], |size| size.bounds);
        check_index(u, rows)?;
        check_index(v, columns)?;
        block.tally.entries += 1;
        let v = match (self.shape, self.size) {
            (Shape::Bipartite, Some(_)) => rows + v,
            (Shape::Bipartite, None) => {
                let ends = [u.to_string(), format!("right:{v}")];
                let ends = ends.each_ref().map(String::as_bytes);
                return block.push_spelled(Record::InsertEdge(0, 0), ends);
            }
            _ => v,
        };
        block.records.push(Record::InsertEdge(u, v));
        if self.mirror && u != v {
            block.records.push(Record::InsertEdge(v, u));
        }
        Ok(())
    }
}

#[inline]
pub(super) fn check_index(index: u64, bound: u64) -> Result<(), ReadError> {
    if index == 0 {
        Err(ReadError::mismatch(
            "vertex 0 in a format that counts from 1",
        ))
    } else if index > bound {
        let cause = format!("index {index} is beyond the declared size of {bound}");
        Err(ReadError::mismatch(cause))
    } else {
        Ok(())
    }
}

/// Refuses a file that has more or fewer `things` than its header, on `line`, declares.
pub(super) fn check_count(
    declared: u64,
    found: u64,
    things: &str,
    line: u64,
) -> Result<(), ReadError> {
    if declared == found {
        return Ok(());
    }
    let side = if found < declared { "fewer" } else { "more" };
    let cause =
        format!("the header declares {declared} {things}, but the file has {side}: {found}");
    Err(ReadError::mismatch(cause).at(line))
}

impl Grammar for Indexed {
    fn row<'a>(&self, text: &'a [u8], block: &mut Block) -> Result<&'a [u8], ReadError> {
        let (line, rest) = scan::split_line(text);
        let Some(entry) = self.entry(line) else {
            return Ok(rest);
        };
        let incomplete = |fault| ReadError::syntax(format!("{} has {fault}", excerpt(line)));
        let mut words = scan::words(entry);
        let mut index = || {
            let word = words.next().ok_or_else(|| incomplete("only one end"))?;
            scan::expect_unsigned(word, "vertex index")
        };
        let (u, v) = (index()?, index()?);
        if self.needs_value && words.next().is_none() {
            return Err(incomplete("no value, unlike the first entry"));
        }
        self.push(u, v, block).map(|()| rest)
    }

    #[inline(always)]
    fn plain_row<'a>(&self, text: &'a [u8], block: &mut Block) -> Option<&'a [u8]> {
        let entry = match text {
            [b'e' | b'a', b' ', entry @ ..] if self.tagged => entry,
            _ => text,
        };
        let (u, v, rest) = scan::plain_pair(entry, BLANK)?;
        let has_value = || rest.get(1).is_some_and(u8::is_ascii_graphic);
        let rest = match scan::after_line_end(rest) {
            Some(rest) => Some(rest).filter(|_| !self.needs_value),
            None => scan::after_columns(rest, BLANK).filter(|_| !self.needs_value || has_value()),
        }?;
        self.push(u, v, block).ok().map(|()| rest)
    }

    fn finish(&self, tally: Tally, _: &mut Notes) -> Result<u64, ReadError> {
        let Some(size) = self.size else {
            return Ok(0);
        };
        check_count(size.entries, tally.entries, "entries", size.line)?;
        Ok(self.vertices(size))
    }
}
