//! The body that Matrix Market, DIMACS, PACE and KONECT share: pairs of indices from 1, within
//! a size that the header declares.

use std::collections::HashSet;

use parking_lot::Mutex;

use crate::io::error::excerpt;
use crate::io::note::Notes;
use crate::io::parse::grammar::{Grammar, Head, MAX_INDEX, Plan, check_declared};
use crate::io::parse::parsed::{Parsed, Totals};
use crate::io::parse::supply::Extras;
use crate::io::text::numerals::Decimal;
use crate::io::text::scan::{self, BLANK, Lines};
use crate::io::text::times;
use crate::io::{Format, ReadError, ReadOptions, Record};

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

/// What a header says of the entries, apart from their number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub(super) format: Format,
    pub(super) shape: Shape,
    /// Where the format has its weight, counting an entry's words from 0.
    pub(super) own_weight: Option<usize>,
    /// Whether the mirror image of an entry has the opposite weight.
    pub(super) skew: bool,
    /// Whether the third word is +1 to insert the edge and -1 to remove it.
    pub(super) dynamic: bool,
    /// Whether the header may count each entry twice, as the DSJC colouring files do.
    pub(super) may_count_twice: bool,
}

impl Dialect {
    pub(super) fn new(format: Format, shape: Shape) -> Self {
        Self {
            format,
            shape,
            own_weight: Some(2),
            skew: false,
            dynamic: false,
            may_count_twice: false,
        }
    }
}

#[derive(Debug)]
pub(super) struct Indexed {
    size: Option<Size>,
    dialect: Dialect,
    /// Whether lines begin with DIMACS's letters.
    tagged: bool,
    mirror: bool,
    /// Whether an entry without a value must have been cut short.
    needs_value: bool,
    /// The words that are read besides the indices.
    weight: Option<usize>,
    time: Option<usize>,
    /// The arcs that are present, where removing one must leave the edge of its opposite.
    arcs: Option<Mutex<HashSet<(u64, u64)>>>,
}

/// The word that a flag stands for: by its number, or else `usual`.
fn value_word(column: &str, usual: Option<usize>, flag: &str) -> Result<usize, ReadError> {
    match column.parse::<usize>() {
        Ok(number @ 3..) => Ok(number - 1),
        Err(_) if let Some(usual) = usual => Ok(usual),
        _ => Err(ReadError::bad_option(format!(
            "this format has its ends in columns 1 and 2, and no names for others; give {flag} a number from 3"
        ))),
    }
}

/// The words of the weight and the time, in entries that have `width` words.
fn value_words(
    options: &ReadOptions,
    dialect: Dialect,
    width: usize,
) -> Result<[Option<usize>; 2], ReadError> {
    let is_konect = dialect.format == Format::EdgeList;
    let own = dialect.own_weight.filter(|&word| word < width);
    let weight = match &options.weight {
        Some(_) if width == 2 && !is_konect => None,
        Some(column) => Some(value_word(
            column,
            own.or(is_konect.then_some(2)),
            "--weight",
        )?),
        None => own.filter(|_| options.own_weights),
    };
    let time = options
        .time
        .as_ref()
        .map(|column| value_word(column, is_konect.then_some(3), "--time"));
    Ok([weight, time.transpose()?])
}

impl Indexed {
    /// The plan for the entries in `body`.
    pub(super) fn plan<'a>(
        head: Head<'a>,
        dialect: Dialect,
        size: Option<Size>,
        body: Lines<'a>,
    ) -> Result<Plan<'a>, ReadError> {
        let Dialect { format, shape, .. } = dialect;
        let merges_arcs = shape == Shape::Square && !head.options.directed;
        let mut grammar = Self {
            size,
            dialect,
            tagged: matches!(format, Format::Dimacs | Format::Pace),
            mirror: shape == Shape::Symmetric && head.options.directed,
            needs_value: false,
            weight: None,
            time: None,
            arcs: (dialect.dynamic && merges_arcs).then(Mutex::default),
        };
        if let Some(size) = size {
            check_declared(head.options, grammar.vertices(size), size.line)?;
        }
        let first = body.clone().find_map(|line| grammar.entry(line));
        let width = first.map_or(2, |entry| scan::words(entry).count());
        grammar.needs_value = width > 2 && format == Format::MatrixMarket;
        [grammar.weight, grammar.time] = value_words(head.options, dialect, width)?;
        let is_read = |word| {
            [grammar.weight, grammar.time, dialect.dynamic.then_some(2)].contains(&Some(word))
        };
        let extras = Extras {
            skipped: !(2..width).all(is_read),
            weights: grammar.weight.is_some(),
            times: grammar.time.is_some(),
        };
        Ok(Plan {
            format,
            grammar: Box::new(grammar),
            body,
            extras,
        })
    }

    fn reads_values(&self) -> bool {
        self.weight.is_some() || self.time.is_some() || self.dialect.dynamic
    }

    /// Adds an entry with what its further words say.
    fn push_with_values(
        &self,
        u: u64,
        v: u64,
        entry: &[u8],
        parsed: &mut Parsed,
    ) -> Result<(), ReadError> {
        let word = |position| scan::words(entry).nth(position).unwrap_or_default();
        let weight = self
            .weight
            .map(|position| Decimal::Point.weight(word(position)));
        let weight = weight.transpose()?.map(|weight| weight.unwrap_or(1.0));
        let time = self
            .time
            .map(|position| times::expect_time(word(position)))
            .transpose()?;
        let kind: fn(u64, u64) -> Record = match word(2) {
            _ if !self.dialect.dynamic => Record::InsertEdge,
            b"" | b"1" | b"+1" => Record::InsertEdge,
            b"-1" => Record::RemoveEdge,
            other => {
                let cause = format!(
                    "expected +1 or -1 in a dynamic network, found {}",
                    excerpt(other)
                );
                return Err(ReadError::syntax(cause));
            }
        };
        self.push(u, v, kind, parsed)?;
        parsed.part.annotate(weight, time);
        if self.dialect.skew
            && self.mirror
            && u != v
            && let Some(last) = parsed.part.weights.last_mut()
        {
            *last = -*last;
        }
        Ok(())
    }

    fn vertices(
        &self,
        Size {
            bounds: [rows, columns],
            ..
        }: Size,
    ) -> u64 {
        match self.dialect.shape {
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
    fn push(
        &self,
        u: u64,
        v: u64,
        kind: impl Fn(u64, u64) -> Record,
        parsed: &mut Parsed,
    ) -> Result<(), ReadError> {
        let [rows, columns] = self.size.map_or([MAX_INDEX; 2], |size| size.bounds);
        check_index(u, rows)?;
        check_index(v, columns)?;
        parsed.totals.entries += 1;
        let v = match (self.dialect.shape, self.size) {
            (Shape::Bipartite, Some(_)) => rows + v,
            (Shape::Bipartite, None) => {
                let ends = [u.to_string(), format!("right:{v}")];
                let ends = ends.each_ref().map(String::as_bytes);
                return parsed.push_spelled(kind(0, 0), ends);
            }
            _ => v,
        };
        parsed.part.records.push(kind(u, v));
        if self.mirror && u != v {
            parsed.part.records.push(kind(v, u));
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
    fn row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Result<&'a [u8], ReadError> {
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
        self.push_with_values(u, v, entry, parsed).map(|()| rest)
    }

    #[inline(always)]
    fn plain_row<'a>(&self, text: &'a [u8], parsed: &mut Parsed) -> Option<&'a [u8]> {
        if self.reads_values() {
            return None;
        }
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
        self.push(u, v, Record::InsertEdge, parsed)
            .ok()
            .map(|()| rest)
    }

    fn in_file_order(&self, records: &mut [Record]) {
        let Some(mut arcs) = self.arcs.as_ref().map(Mutex::lock) else {
            return;
        };
        for record in records {
            match *record {
                Record::InsertEdge(u, v) => _ = arcs.insert((u, v)),
                Record::RemoveEdge(u, v) => {
                    arcs.remove(&(u, v));
                    if arcs.contains(&(v, u)) {
                        // It changes nothing, and keeps the row's place.
                        *record = Record::Declared(u);
                    }
                }
                _ => {}
            }
        }
    }

    fn finish(&self, totals: Totals, notes: &mut Notes) -> Result<u64, ReadError> {
        let Some(size) = self.size else {
            return Ok(0);
        };
        let Totals { entries, .. } = totals;
        if self.dialect.may_count_twice && entries > 0 && size.entries == 2 * entries {
            let message = format!(
                "the header declares twice the {entries} edges that follow; it was taken to count both directions"
            );
            notes.warn(size.line, message);
        } else {
            check_count(size.entries, entries, "entries", size.line)?;
        }
        Ok(self.vertices(size))
    }
}
