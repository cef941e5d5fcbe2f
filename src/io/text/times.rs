//! Times: Unix times in any usual unit, and ISO 8601.

use chrono::{Month, NaiveDate, NaiveTime};

use super::{numerals, scan};
use crate::io::ReadError;
use crate::io::error::excerpt;

const MICROS_PER_SECOND: i64 = 1_000_000;
/// As seconds this is in the year 5138, and as milliseconds in 1973.
const FIRST_MILLIS: i128 = 100_000_000_000;

/// A time in microseconds since 1970 began in UTC.
///
/// It takes a date of ISO 8601, perhaps with a time and an offset, and in UTC without one. A number
/// is seconds since 1970 if it is under 10^11. Larger ones are milliseconds, from 10^14
/// microseconds, and from 10^17 nanoseconds.
///
/// ```
/// use shardgraph::io::parse_time;
///
/// let time = Some(1_709_629_200_500_000);
/// assert_eq!(parse_time("2024-03-05T10:00:00.5+01:00"), time);
/// assert_eq!(parse_time("1709629200.5"), time);
/// assert_eq!(parse_time("1709629200500"), time);
/// assert_eq!(parse_time("03/05/2024"), None);
/// ```
#[must_use]
pub fn parse_time(text: &str) -> Option<i64> {
    let text = text.trim();
    unix(text).or_else(|| iso(text))
}

/// Like [`parse_time`], with an error that says what is taken.
pub(crate) fn expect_time(field: &[u8]) -> Result<i64, ReadError> {
    str::from_utf8(field).ok().and_then(parse_time).ok_or_else(|| {
        ReadError::syntax(format!(
            "{} is not a time: Unix seconds or milliseconds, or ISO 8601 such as 2024-03-05T09:00:00Z",
            excerpt(field)
        ))
    })
}

/// A Unix time in the unit that its size shows, with a fraction of that unit in millionths.
pub(crate) fn from_unix(units: i128, millionths: i64) -> Option<i64> {
    let per_second = (0..3).take_while(|&step| units.abs() >= FIRST_MILLIS * 1000_i128.pow(step));
    let micros = units.checked_mul(MICROS_PER_SECOND.into())? + i128::from(millionths);
    (micros / 1000_i128.pow(per_second.count() as u32))
        .try_into()
        .ok()
}

pub(crate) fn from_float(time: f64) -> Option<i64> {
    let millionths = (time.fract() * MICROS_PER_SECOND as f64).round();
    from_unix(time.trunc() as i128, millionths as i64).filter(|_| time.is_finite())
}

fn unix(text: &str) -> Option<i64> {
    match text.parse::<i64>() {
        Ok(units) => from_unix(units.into(), 0),
        Err(_) => from_float(numerals::plain(text.as_bytes()).filter(|time| time.abs() < 1e19)?),
    }
}

fn iso(text: &str) -> Option<i64> {
    // With a short year, the order of the parts would be a guess.
    text.get(..4)
        .filter(|year| scan::unsigned(year.as_bytes()).is_some())?;
    let mut dates = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d"].iter();
    let (date, rest) = dates.find_map(|form| NaiveDate::parse_and_remainder(text, form).ok())?;
    let (clock, zone) = match rest.strip_prefix(['T', 't', ' ']) {
        Some(rest) => {
            let mut clocks = ["%H:%M:%S%.f", "%H:%M", "%H%M%S%.f"].iter();
            clocks.find_map(|form| NaiveTime::parse_and_remainder(rest, form).ok())?
        }
        None => (NaiveTime::MIN, rest),
    };
    let local = date.and_time(clock).and_utc().timestamp_micros();
    Some(local - offset_seconds(zone.trim_start())? * MICROS_PER_SECOND)
}

fn offset_seconds(zone: &str) -> Option<i64> {
    let (sign, hours, minutes): (_, &[u8], &[u8]) = match zone.as_bytes() {
        b"" | b"Z" | b"z" | b"UTC" | b"GMT" => return Some(0),
        [sign @ (b'+' | b'-'), digits @ ..] => match digits {
            [_, _] => (sign, digits, b"0"),
            [_, _, _, _] | [_, _, b':', _, _] => (sign, &digits[..2], &digits[digits.len() - 2..]),
            _ => return None,
        },
        _ => return None,
    };
    let hours = scan::unsigned(hours).filter(|&hours| hours < 24)?;
    let minutes = scan::unsigned(minutes).filter(|&minutes| minutes < 60)?;
    let seconds = (hours * 3600 + minutes * 60) as i64;
    Some(if *sign == b'-' { -seconds } else { seconds })
}

/// Whether a field is a time of day, such as `09:00` or `9:00:05.2`.
pub(crate) fn is_clock(field: &[u8]) -> bool {
    let clock = |form| NaiveTime::parse_from_str(str::from_utf8(field).ok()?, form).ok();
    field.contains(&b':') && clock("%H:%M:%S%.f").or_else(|| clock("%H:%M")).is_some()
}

/// Whether a field is a date or a time to the eye, also one that [`parse_time`] would not guess at.
pub(crate) fn is_date_or_clock(field: &[u8]) -> bool {
    /// The last few are those of spreadsheets, logs and mail.
    const LOCAL_FORMS: [&str; 15] = [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%m/%d/%y",
        "%d/%m/%y",
        "%d.%m.%Y",
        "%d-%m-%Y",
        "%Y.%m.%d",
        "%d-%b-%Y",
        "%d-%b-%y",
        "%d/%b/%Y",
        "%d %B %Y",
        "%B %d %Y",
        "%B %d, %Y",
        "%a, %d %b %Y",
        "%a %b %d %T %Y",
    ];
    let Ok(text) = str::from_utf8(field) else {
        return false;
    };
    let is_local = |form: &&str| {
        NaiveDate::parse_and_remainder(text, form).is_ok_and(|(date, rest)| {
            date >= NaiveDate::from_yo_opt(1900, 1).unwrap_or_default()
                && (rest.is_empty() || rest.starts_with([' ', ',', ':']))
        })
    };
    !numerals::is_number(field)
        && (iso(text).is_some() || is_clock(field) || LOCAL_FORMS.iter().any(is_local))
}

/// Whether a field is a month, a week or a quarter of a year, such as `2024-03`, `03/2024`,
/// `Mar-2024`, `2024-W10` or `2024Q1`. Ids look like that too, so it settles nothing.
pub(crate) fn is_period(field: &[u8]) -> bool {
    const MARKS: [char; 5] = ['-', '/', '.', '_', ' '];
    let is_within = |digits: &str, low, high| {
        scan::unsigned(digits.as_bytes()).is_some_and(|number| (low..=high).contains(&number))
    };
    let is_part = |part: &str| match part.trim_matches(MARKS) {
        part if part.parse::<Month>().is_ok() => true,
        part if let Some(week) = part.strip_prefix('W') => is_within(week, 0, 53),
        part if let Some(quarter) = part.strip_prefix('Q') => is_within(quarter, 1, 4),
        part => is_within(part.strip_prefix('M').unwrap_or(part), 1, 12),
    };
    let fits = |year, part| is_within(year, 1900, 2099) && is_part(part);
    str::from_utf8(field).is_ok_and(|text| {
        let year_first = text.split_at_checked(4);
        let year_last = text.split_at_checked(text.len().saturating_sub(4));
        !scan::is_integer(field)
            && (year_first.is_some_and(|(year, part)| fits(year, part))
                || year_last.is_some_and(|(part, year)| fits(year, part)))
    })
}

/// Whether a field is like `20240305` or `20240305090000`, from 1990 to 2040.
pub(crate) fn is_compact_date(field: &[u8]) -> bool {
    let is_date = |digits| str::from_utf8(digits).ok().and_then(iso).is_some();
    matches!(field.len(), 8 | 12 | 14)
        && scan::is_integer(field)
        && scan::unsigned(&field[..4]).is_some_and(|year| (1990..2040).contains(&year))
        && is_date(&field[..8])
}

/// Whether a field is a Unix time, in any unit, from 1990 to 2040.
pub(crate) fn is_recent_unix(field: &[u8]) -> bool {
    let seconds = str::from_utf8(field)
        .ok()
        .and_then(unix)
        .map(|time| time / MICROS_PER_SECOND);
    seconds.is_some_and(|seconds| (631_152_000..2_208_988_800).contains(&seconds))
}
