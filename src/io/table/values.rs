//! The weight and the time in a row of a table.

use std::borrow::Cow;

use memchr::memmem;

use super::column_names;
use super::sample::Row;
use crate::io::error::excerpt;
use crate::io::note::Topic;
use crate::io::parse::parsed::Parsed;
use crate::io::text::fields::Delimiter;
use crate::io::text::numerals::Decimal;
use crate::io::text::times;
use crate::io::{ReadError, ReadOptions};

#[derive(Debug)]
enum Place {
    Column(usize),
    /// A date in this column, and its time of day in the next.
    DateAndClock(usize),
    /// The text before a value in NetworkX's `{'weight': 1.5}`.
    Key(Vec<u8>),
}

impl Place {
    fn new(wanted: &str, names: &[Cow<'_, [u8]>], edges: &[Row<'_>]) -> Result<Self, ReadError> {
        let key = format!("'{wanted}': ").into_bytes();
        match column_names::resolve(names, wanted) {
            Ok(column) => Ok(Self::Column(column)),
            Err(_)
                if edges
                    .iter()
                    .any(|row| memmem::find(row.text, &key).is_some()) =>
            {
                Ok(Self::Key(key))
            }
            // With a line, it is the file that does not fit.
            Err(error) if let Some(first) = edges.first() => Err(error.at(first.line)),
            Err(error) => Err(error),
        }
    }

    fn columns(&self) -> std::ops::Range<usize> {
        match *self {
            Self::Column(column) => column..column + 1,
            Self::DateAndClock(column) => column..column + 2,
            Self::Key(_) => 0..0,
        }
    }

    fn text<'a>(&self, field: impl Fn(usize) -> &'a [u8], line: &'a [u8]) -> Cow<'a, [u8]> {
        match self {
            Self::Column(column) => field(*column).into(),
            Self::DateAndClock(column) => [field(*column), field(column + 1)].join(&b' ').into(),
            Self::Key(key) => {
                let after = memmem::find(line, key).map_or(&[][..], |at| &line[at + key.len()..]);
                let value = after
                    .split(|byte| b",}".contains(byte))
                    .next()
                    .unwrap_or_default();
                // NumPy's numbers print as `np.float64(1.5)`.
                let inner = value.split(|byte| b"()'".contains(byte)).nth(1);
                inner.unwrap_or(value).into()
            }
        }
    }
}

/// Where the values stand that the caller asked for.
#[derive(Debug)]
pub(super) struct ValueColumns {
    weight: Option<Place>,
    time: Option<Place>,
    decimal: Decimal,
}

impl ValueColumns {
    pub(super) fn new(
        names: &[Cow<'_, [u8]>],
        edges: &[Row<'_>],
        delimiter: Delimiter,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let place = |wanted: &Option<String>| {
            wanted
                .as_ref()
                .map(|wanted| Place::new(wanted, names, edges))
                .transpose()
        };
        let (weight, mut time) = (place(&options.weight)?, place(&options.time)?);
        if let (Some(Place::Column(column)), Some(first)) = (&time, edges.first())
            && delimiter == Delimiter::BLANKS
            && names.is_empty()
            && times::is_clock(first.field(column + 1))
        {
            time = Some(Place::DateAndClock(*column));
        }
        let shown = match weight {
            Some(Place::Column(column)) => {
                if let Some(first) = edges
                    .first()
                    .filter(|_| edges.iter().all(|row| row.fields.len() <= column))
                {
                    let cause = format!(
                        "{} has no column {} for --weight",
                        excerpt(first.text),
                        column + 1
                    );
                    return Err(ReadError::bad_option(cause).at(first.line));
                }
                Decimal::shown_by(edges.iter().map(|row| row.field(column)))
            }
            _ => Decimal::Unknown,
        };
        let decimal = Decimal::stated(options)?.unwrap_or(shown);
        Ok(Self {
            weight,
            time,
            decimal,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.weight.is_none() && self.time.is_none()
    }

    /// The columns that they take.
    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.weight
            .iter()
            .chain(&self.time)
            .flat_map(Place::columns)
    }

    /// The weight and the time of a row.
    pub(super) fn read<'a>(
        &self,
        field: impl Fn(usize) -> &'a [u8] + Copy,
        line: &'a [u8],
        parsed: &mut Parsed,
    ) -> Result<(Option<f64>, Option<i64>), ReadError> {
        let time = self
            .time
            .as_ref()
            .map(|place| times::expect_time(&place.text(field, line)))
            .transpose()?;
        let weight = self
            .weight
            .as_ref()
            .map(|place| self.decimal.weight(&place.text(field, line)))
            .transpose()?;
        if weight == Some(None) {
            parsed.doubt(Topic::MissingWeight, || {
                format!("{} has no weight, and counts as 1", excerpt(line))
            });
        }
        Ok((weight.map(|weight| weight.unwrap_or(1.0)), time))
    }
}
