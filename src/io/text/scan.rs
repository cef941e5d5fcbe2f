//! Lines, words and numbers in bytes. A line ends with LF, CRLF or CR.

use std::num::NonZero;

use crate::io::ReadError;
use crate::io::error::excerpt;

/// The first line without its end, and what follows it.
pub(crate) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    (line, after_line_end(rest).unwrap_or(rest))
}

/// What follows the line end with which `text` begins, if it does.
#[inline]
pub(crate) fn after_line_end(text: &[u8]) -> Option<&[u8]> {
    match text {
        [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] | [b'\r', rest @ ..] => Some(rest),
        _ => None,
    }
}

/// The length of `text` up to and including its last line end.
pub(crate) fn whole_lines(text: &[u8]) -> usize {
    memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1)
}

/// The lines of a text, each with its number from 1.
#[derive(Clone, Debug)]
pub(crate) struct Lines<'a> {
    pub(crate) rest: &'a [u8],
    /// The lines passed so far.
    pub(crate) number: u64,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(rest: &'a [u8]) -> Self {
        Self { rest, number: 0 }
    }

    /// Moves past the next line that is neither blank nor begun by one of `markers`.
    pub(crate) fn content(&mut self, markers: &[u8]) -> Option<&'a [u8]> {
        self.map(<[u8]>::trim_ascii)
            .find(|line| line.first().is_some_and(|first| !markers.contains(first)))
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        if self.rest.is_empty() {
            return None;
        }
        let (line, rest) = split_line(self.rest);
        self.rest = rest;
        self.number += 1;
        Some(line)
    }
}

pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

/// A count or an index, in which leading zeros mean nothing.
pub(crate) fn unsigned(word: &[u8]) -> Option<u64> {
    let push = |value: u64, &digit: &u8| {
        let digit = char::from(digit).to_digit(10)?;
        value.checked_mul(10)?.checked_add(digit.into())
    };
    word.iter().try_fold(0, push).filter(|_| !word.is_empty())
}

/// Like [`unsigned`], with an error that calls the word `what`.
pub(crate) fn expect_unsigned(word: &[u8], what: &str) -> Result<u64, ReadError> {
    unsigned(word).ok_or_else(|| {
        let found = excerpt(word);
        ReadError::syntax(format!("{found} is not a valid {what}"))
    })
}

/// The numbers on a line that holds nothing else.
pub(crate) fn all_unsigned(line: &[u8]) -> Option<Vec<u64>> {
    words(line).map(unsigned).collect()
}

/// Whether a field is digits, of any number and perhaps after a minus sign.
pub(crate) fn is_integer(field: &[u8]) -> bool {
    let digits = field.strip_prefix(b"-").unwrap_or(field);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// Whether a field is a number or a date to the eye, such as `-1,5`, `2e-3` or `2024-01-31`.
pub(crate) fn is_figure(field: &[u8]) -> bool {
    let allowed = |byte: &u8| byte.is_ascii_digit() || b"+-.,:/eE".contains(byte);
    let begins = |byte: &u8| !byte.is_ascii_alphabetic();
    field.first().is_some_and(begins)
        && field.iter().all(allowed)
        && field.iter().any(u8::is_ascii_digit)
}

/// Eight bytes of text, the first in the lowest byte, with digits turned into their values.
#[derive(Clone, Copy)]
struct Digits(u64);

impl Digits {
    const ONES: u64 = u64::MAX / 0xff;

    #[inline]
    fn new(bytes: [u8; 8]) -> Self {
        Self(u64::from_le_bytes(bytes) ^ (Self::ONES * 0x30))
    }

    /// The top bit of each byte is set at least at the first that is no digit, and not before.
    #[inline]
    fn others(self) -> u64 {
        // Adding 0x76 sets the top bit of a byte over 9. A carry only spoils later bytes.
        (self.0.wrapping_add(Self::ONES * 0x76) | self.0) & (Self::ONES * 0x80)
    }

    /// How many digits it begins with, if that is fewer than eight.
    #[inline]
    fn count(self) -> Option<usize> {
        NonZero::new(self.others()).map(|others| others.trailing_zeros() as usize / 8)
    }

    /// The value of all eight digits: neighbours merge into pairs, fours and then the whole.
    #[inline]
    fn value(self) -> u64 {
        let pairs = (self.0.wrapping_mul((10 << 8) + 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul((100 << 16) + 1) >> 16) & 0x0000_ffff_0000_ffff;
        fours.wrapping_mul((10_000 << 32) + 1) >> 32
    }

    /// The value of the first `count` digits, which are fewer than eight.
    #[inline]
    fn prefix(self, count: usize) -> u64 {
        Self((self.0 << 8) << (56 - 8 * count)).value()
    }
}

/// The `u64` without leading zeros that `text` begins with, and the rest.
///
/// This is the readers' fast path, which takes eight digits a step. It declines whatever is
/// unusual, and the last 23 bytes of a text, so each caller has a general path too.
#[inline(always)]
fn plain_number(text: &[u8]) -> Option<(u64, &[u8])> {
    const POWERS: [u64; 8] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000];
    let (words, _) = text.first_chunk::<24>()?.as_chunks::<8>();
    let [first, second, third] = [0, 1, 2].map(|word| Digits::new(words[word]));
    let (number, length) = if let Some(count) = first.count() {
        (first.prefix(count), count)
    } else if let Some(count) = second.count() {
        (
            first.value() * POWERS[count] + second.prefix(count),
            8 + count,
        )
    } else {
        let (high, count) = (first.value() * 100_000_000 + second.value(), third.count()?);
        (
            high.checked_mul(POWERS[count])?
                .checked_add(third.prefix(count))?,
            16 + count,
        )
    };
    let is_plain = if text[0] == b'0' {
        length == 1
    } else {
        length > 0
    };
    is_plain.then(|| (number, &text[length..]))
}

/// Two plain numbers with one `separator` between them, and the rest.
#[inline(always)]
pub(crate) fn plain_pair(text: &[u8], separator: [u8; 2]) -> Option<(u64, u64, &[u8])> {
    let (u, rest) = plain_number(text)?;
    let (v, rest) = plain_number(after_separator(rest, separator)?)?;
    Some((u, v, rest))
}

/// Skips the further columns of a row and its line end, unless they hold a quote.
#[inline]
pub(crate) fn after_columns(text: &[u8], separator: [u8; 2]) -> Option<&[u8]> {
    let columns = after_separator(text, separator)?;
    after_line_end(&columns[memchr::memchr3(b'\n', b'\r', b'"', columns)?..])
}

#[inline]
fn after_separator(text: &[u8], [one, other]: [u8; 2]) -> Option<&[u8]> {
    let (&first, rest) = text.split_first()?;
    (first == one || first == other).then_some(rest)
}

/// The separator of formats that take a space or a tab.
pub(crate) const BLANK: [u8; 2] = *b" \t";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_agrees_with_the_standard_parser() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut spellings: Vec<String> = (0..20_000)
            .map(|i| (0..i % 27).map(|_| random.digit(10)).collect())
            .collect();
        let near_the_limit = u128::from(u64::MAX) - 2..u128::from(u64::MAX) + 3;
        spellings.extend(near_the_limit.map(|number| number.to_string()));
        spellings.push("184467440737095599999999".to_owned());
        for spelling in spellings {
            let parsed = spelling.parse::<u64>().ok();
            let expected = parsed.filter(|number| number.to_string() == spelling);
            for next in [b' ', b'\n', b'/', b':', 0, 0xb5, 0xff] {
                let text = [spelling.as_bytes(), &[next], &[b'7'; 24]].concat();
                let found = plain_number(&text).map(|(number, rest)| (number, rest.len()));
                assert_eq!(found, expected.map(|number| (number, 25)), "{spelling}");
            }
        }
    }
}
