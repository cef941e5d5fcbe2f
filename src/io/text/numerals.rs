//! Numbers as people and their tools spell them.

use std::borrow::Cow;

use super::scan;
use crate::io::error::excerpt;
use crate::io::{ReadError, ReadOptions};

/// From here on a float has lost digits of the id that it stood for.
const MAX_EXACT: u64 = 1 << 53;

/// What pandas, R, Excel and the databases write where a value is missing.
pub(crate) fn is_missing_marker(field: &[u8]) -> bool {
    matches!(
        field,
        b"NA" | b"NaN" | b"nan" | b"NULL" | b"null" | b"None" | b"N/A" | b"n/a"
    ) || is_unmistakably_missing(field)
}

/// The markers that nothing is named.
pub(crate) fn is_unmistakably_missing(field: &[u8]) -> bool {
    matches!(field, b"<NA>" | b"#N/A" | b"\\N")
}

/// The plain spelling of a whole number that is spelled as a float, such as `7.0` or `1e+05`.
/// A leading zero makes a name, as in `007`.
pub(crate) fn whole(field: &[u8]) -> Option<Cow<'_, [u8]>> {
    let unsigned = field.strip_prefix(b"-").unwrap_or(field);
    let length = unsigned
        .iter()
        .take_while(|byte| byte.is_ascii_digit())
        .count();
    let (integer, rest) = unsigned.split_at(length);
    if rest.is_empty() || matches!(integer, [] | [b'0', _, ..]) {
        return None;
    }
    let is_zeros = |digits: &[u8]| digits.iter().all(|&digit| digit == b'0');
    // More zeros after a comma could be thousands.
    if (rest == b",0" || matches!(rest, [b'.', b'0', zeros @ ..] if is_zeros(zeros)))
        && field != b"-0.0"
    {
        return Some(Cow::Borrowed(&field[..field.len() - rest.len()]));
    }
    if !rest.iter().any(|byte| b"eE".contains(byte)) && field != b"-0.0" {
        return None;
    }
    let number =
        plain(field).filter(|number| number.fract() == 0.0 && number.abs() <= MAX_EXACT as f64)?;
    // What is too small for a float also parses as zero.
    let is_exact = number != 0.0
        || field
            .iter()
            .take_while(|byte| !b"eE".contains(byte))
            .all(|byte| b"-0.".contains(byte));
    is_exact.then(|| Cow::Owned((number as i64).to_string().into_bytes()))
}

/// Whether a field is a whole number in any spelling.
pub(crate) fn is_whole(field: &[u8]) -> bool {
    scan::is_integer(field) || whole(field).is_some()
}

/// A number as programs write it.
pub(crate) fn plain(field: &[u8]) -> Option<f64> {
    str::from_utf8(field).ok()?.parse().ok()
}

/// What stands before the fraction in a column of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
    /// Nothing has shown it, so each number must speak for itself.
    Unknown,
}

impl Decimal {
    pub(crate) fn stated(options: &ReadOptions) -> Result<Option<Self>, ReadError> {
        match options.decimal {
            None => Ok(None),
            Some('.') => Ok(Some(Self::Point)),
            Some(',') => Ok(Some(Self::Comma)),
            Some(_) => Err(ReadError::bad_option("--decimal takes `.` or `,`")),
        }
    }

    /// The mark of the first number that can be read in only one way.
    pub(crate) fn shown_by<'a>(mut fields: impl Iterator<Item = &'a [u8]>) -> Self {
        let shown = fields.find_map(|field| match (grouped(field, '.'), grouped(field, ',')) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        });
        shown.unwrap_or(Self::Unknown)
    }

    /// `None` if the field is no number. It is an error if it could be two.
    pub(crate) fn number(self, field: &[u8]) -> Result<Option<f64>, ReadError> {
        Ok(match self {
            Self::Point => grouped(field, '.'),
            Self::Comma => grouped(field, ','),
            Self::Unknown => {
                match plain(field).ok_or_else(|| (grouped(field, '.'), grouped(field, ','))) {
                    Ok(number) => Some(number),
                    Err((Some(high), Some(low))) if high != low => {
                        return Err(ReadError::syntax(format!(
                            "{} could be {high} or {low}; pass --decimal . for the first, or --decimal , for the second",
                            excerpt(field)
                        )));
                    }
                    Err((point, comma)) => point.or(comma),
                }
            }
        })
    }

    /// The weight of an edge, or `None` if it is missing.
    pub(crate) fn weight(self, field: &[u8]) -> Result<Option<f64>, ReadError> {
        if field.is_empty() || is_missing_marker(field) {
            return Ok(None);
        }
        match self.number(field)? {
            Some(weight) if weight.is_finite() => Ok(Some(weight)),
            _ => {
                let mark = if self == Self::Comma { ',' } else { '.' };
                Err(ReadError::syntax(format!(
                    "{} is not a weight such as 1{mark}5",
                    excerpt(field)
                )))
            }
        }
    }
}

/// Whether a field is a number in any of these spellings.
pub(crate) fn is_number(field: &[u8]) -> bool {
    field.iter().any(u8::is_ascii_digit)
        && (grouped(field, '.').is_some() || grouped(field, ',').is_some())
}

/// A number with `mark` before its fraction, and perhaps its thousands set apart.
fn grouped(field: &[u8], mark: char) -> Option<f64> {
    let text = str::from_utf8(field).ok()?;
    if let Some(number) = text
        .parse()
        .ok()
        .filter(|_| mark == '.' || !text.contains('.'))
    {
        return Some(number);
    }
    let (integer, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<_> = integer
        .split(['.', ',', ' ', '\'', '\u{a0}', '\u{202f}'])
        .collect();
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    if let [first, others @ ..] = &groups[..]
        && !others.is_empty()
    {
        let first = first.trim_start_matches(['-', '+']);
        let leads = (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
        if !leads
            || !others
                .iter()
                .all(|group| group.len() == 3 && is_digits(group))
        {
            return None;
        }
    }
    format!("{}.{fraction}", groups.concat()).parse().ok()
}
