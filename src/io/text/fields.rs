//! Splits a row into fields, with the quoting of RFC 4180.
//!
//! A CSV crate would not do here: rows also come with runs of blanks for a delimiter and with
//! spaces around their quotes, and a quote that is never closed must be an error.

use std::borrow::Cow;

use super::scan::{self, Lines};
use crate::io::ReadError;

pub(crate) const UNCLOSED_QUOTE: &str = "a quote is opened and not closed";

/// The byte between fields. A space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Delimiter(pub(in crate::io) u8);

impl Delimiter {
    pub(crate) const BLANKS: Self = Self(b' ');
    pub(crate) const TAB: Self = Self(b'\t');
    pub(crate) const COMMA: Self = Self(b',');
    /// Those that are recognised. The earlier is less likely to stand inside a name.
    pub(crate) const USUAL: [Self; 5] =
        [Self::TAB, Self(b';'), Self::COMMA, Self(b'|'), Self::BLANKS];

    /// The one that the user or the file names.
    pub(crate) fn stated(delimiter: char) -> Result<Self, ReadError> {
        if matches!(delimiter, ' ' | '\t') || (delimiter.is_ascii_punctuation() && delimiter != '"')
        {
            return Ok(Self(delimiter as u8));
        }
        Err(ReadError::bad_option(format!(
            "{delimiter:?} cannot be a delimiter; use punctuation, a tab or a space"
        )))
    }

    /// The bytes that end a field.
    pub(crate) fn bytes(self) -> [u8; 2] {
        if self == Self::BLANKS {
            scan::BLANK
        } else {
            [self.0; 2]
        }
    }

    /// The length of the whole rows at the start of `lines`: a line end between quotes ends none.
    /// Quotes mean nothing on a line for which `is_comment` holds.
    pub(crate) fn whole_rows(self, lines: &[u8], is_comment: impl Fn(&[u8]) -> bool) -> usize {
        let mut rest = lines;
        while let Some(quote) = memchr::memchr(b'"', rest) {
            let row = &rest[scan::whole_lines(&rest[..quote])..];
            let mut fields = Fields::new(row, self);
            if is_comment(row) {
                rest = scan::split_line(row).1;
            } else if fields.by_ref().all(|field| field.is_ok()) {
                rest = fields.rest;
            } else {
                return lines.len() - row.len();
            }
        }
        lines.len()
    }
}

/// Whether the first row leaves a quote open under some delimiter, and is split by no other.
pub(crate) fn begins_unclosed(lines: &[u8], stated: Option<char>) -> bool {
    let stated = stated.and_then(|stated| Delimiter::stated(stated).ok());
    let width = |delimiter| {
        Fields::new(lines, delimiter).try_fold(0, |width, field| field.ok().map(|_| width + 1))
    };
    let mut widths = Delimiter::USUAL.into_iter().chain(stated).map(width);
    !matches!(lines, [b'#' | b'%', ..])
        && widths.clone().any(|width| width.is_none())
        && widths.all(|width| width.is_none_or(|width: usize| width < 2))
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Field<'a> {
    /// What stands between the quotes, or else the field without the spaces around it.
    pub(crate) text: Cow<'a, [u8]>,
    pub(crate) quoted: bool,
}

/// The fields of the first row of a text.
#[derive(Debug)]
pub(crate) struct Fields<'a> {
    /// What is unread. After the last field, that is the following rows.
    pub(crate) rest: &'a [u8],
    /// The line ends passed between quotes.
    pub(crate) inner_lines: u64,
    delimiter: Delimiter,
    ended: bool,
}

impl<'a> Fields<'a> {
    pub(crate) fn new(rest: &'a [u8], delimiter: Delimiter) -> Self {
        Self {
            rest,
            inner_lines: 0,
            delimiter,
            ended: false,
        }
    }

    fn skip_padding(&self, text: &'a [u8]) -> &'a [u8] {
        let pads =
            |byte: &&u8| **byte == b' ' || (**byte == b'\t' && self.delimiter != Delimiter::TAB);
        &text[text.iter().take_while(pads).count()..]
    }

    fn ends_field(&self, byte: u8) -> bool {
        let [one, other] = self.delimiter.bytes();
        byte == one || byte == other || byte == b'\n' || byte == b'\r'
    }

    /// The field in the quotes that `self.rest` opens. `None` if text follows them, as in
    /// `"Weird Al" Yankovic`, where they are part of the name.
    fn quoted(&mut self) -> Result<Option<Field<'a>>, ReadError> {
        let unclosed = || ReadError::syntax(UNCLOSED_QUOTE);
        let inside = &self.rest[1..];
        let (mut end, mut doubled) = (0, false);
        loop {
            end += memchr::memchr(b'"', &inside[end..]).ok_or_else(unclosed)?;
            if inside.get(end + 1) != Some(&b'"') {
                break;
            }
            (end, doubled) = (end + 2, true);
        }
        let inner_lines = Lines::new(&inside[..=end]).count() as u64 - 1;
        let mut after = &inside[end + 1..];
        if self.delimiter != Delimiter::BLANKS {
            after = self.skip_padding(after);
        }
        if after.first().is_some_and(|&byte| !self.ends_field(byte)) {
            return if inner_lines == 0 {
                Ok(None)
            } else {
                Err(unclosed())
            };
        }
        self.rest = after;
        self.inner_lines += inner_lines;
        let mut text = Cow::Borrowed(&inside[..end]);
        if doubled {
            let mut second = false;
            text.to_mut().retain(|&byte| {
                second = byte == b'"' && !second;
                !second
            });
        }
        Ok(Some(Field { text, quoted: true }))
    }

    fn bare(&mut self) -> Field<'a> {
        let ends_at = |length: &usize| {
            self.rest
                .get(*length)
                .is_none_or(|&byte| self.ends_field(byte))
        };
        let length = tuple_length(self.rest).filter(ends_at);
        let length = length.or_else(|| self.rest.iter().position(|&byte| self.ends_field(byte)));
        let (text, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.rest = rest;
        let text = Cow::Borrowed(trim(text));
        Field {
            text,
            quoted: false,
        }
    }

    /// Moves past the delimiter or the line end after a field.
    fn close_field(&mut self) {
        if self.delimiter == Delimiter::BLANKS {
            self.rest = self.skip_padding(self.rest);
        }
        if let Some(next_row) = scan::after_line_end(self.rest) {
            (self.rest, self.ended) = (next_row, true);
        } else if self.rest.is_empty() {
            self.ended = true;
        } else if self.delimiter != Delimiter::BLANKS {
            self.rest = &self.rest[1..];
        }
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Result<Field<'a>, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        self.rest = self.skip_padding(self.rest);
        let quoted = match self.rest {
            [b'"', ..] => self.quoted(),
            _ => Ok(None),
        };
        self.ended = quoted.is_err();
        Some(quoted.map(|quoted| {
            let field = quoted.unwrap_or_else(|| self.bare());
            self.close_field();
            field
        }))
    }
}

/// The length of the Python tuple, such as `(0, (1, 'a'))`, that `text` begins with. NetworkX writes
/// such vertices without quotes.
#[inline]
pub(crate) fn tuple_length(text: &[u8]) -> Option<usize> {
    /// So that a row of open brackets is not searched again from each.
    const MAX_BYTES: usize = 256;
    text.first().filter(|&&first| first == b'(')?;
    let mut depth = 0;
    let mut inside = text
        .iter()
        .take(MAX_BYTES)
        .take_while(|byte| !b"\t\n\r\"".contains(byte));
    let end = inside.position(|&byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    })?;
    memchr::memmem::find(&text[..end], b", ").map(|_| end + 1)
}

/// What is trimmed from a field: also the spaces of web pages, and the byte-order mark that
/// joining two files leaves in the middle.
pub(crate) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

fn trim(field: &[u8]) -> &[u8] {
    let field = field.trim_ascii();
    if field.is_ascii() {
        return field;
    }
    str::from_utf8(field).map_or(field, |text| text.trim_matches(is_padding).as_bytes())
}
