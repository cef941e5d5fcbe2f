//! Names within the quotes of XML, GML and Pajek, and on lines of their own.

use std::borrow::Cow;
use std::fmt::{self, Display, Write as _};

use crate::io::Label;

/// XML 1.0 has no way to write these, not even as references.
pub(super) fn is_forbidden_in_xml(c: char) -> bool {
    (c < ' ' && !"\t\n\r".contains(c)) || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// A name with each character written by `write`. A number needs no escapes.
pub(super) fn escaped(
    label: Label,
    write: fn(char, &mut fmt::Formatter<'_>) -> fmt::Result,
) -> impl Display {
    fmt::from_fn(move |f| match label.name() {
        Some(name) => name.chars().try_for_each(|c| write(c, f)),
        None => label.fmt(f),
    })
}

pub(super) fn for_xml(label: Label) -> impl Display {
    escaped(label, |c, f| match c {
        '&' => f.write_str("&amp;"),
        '<' => f.write_str("&lt;"),
        '>' => f.write_str("&gt;"),
        '"' => f.write_str("&quot;"),
        _ if is_forbidden_in_xml(c) => c.escape_unicode().fmt(f),
        // A parser would turn a raw tab or line end into a space.
        _ if c.is_control() => write!(f, "&#{};", u32::from(c)),
        _ => f.write_char(c),
    })
}

/// For a format that has no escapes, and whose names end with their line.
pub(super) fn on_one_line(label: Label) -> impl Display {
    escaped(label, |c, f| {
        if c.is_control() {
            c.escape_unicode().fmt(f)
        } else {
            f.write_char(c)
        }
    })
}

/// Undoes `&#34;`, `&#x22;` and XML's five named references. Any other `&` stands for itself.
pub(super) fn without_references(text: &[u8]) -> Cow<'_, [u8]> {
    const MAX_REFERENCE_BYTES: usize = 12;
    if !text.contains(&b'&') {
        return text.into();
    }
    let (mut plain, mut rest) = (Vec::new(), text);
    while let Some((&byte, after)) = rest.split_first() {
        let end = after
            .iter()
            .take(MAX_REFERENCE_BYTES)
            .position(|&byte| byte == b';')
            .filter(|_| byte == b'&');
        match end.and_then(|end| Some((reference(str::from_utf8(&after[..end]).ok()?)?, end))) {
            Some((c, end)) => {
                plain.extend(c.encode_utf8(&mut [0; 4]).bytes());
                rest = &after[end + 1..];
            }
            None => {
                plain.push(byte);
                rest = after;
            }
        }
    }
    plain.into()
}

/// The character that `&name;` stands for.
pub(super) fn reference(name: &str) -> Option<char> {
    match name.as_bytes() {
        b"amp" => Some('&'),
        b"lt" => Some('<'),
        b"gt" => Some('>'),
        b"quot" => Some('"'),
        b"apos" => Some('\''),
        [b'#', b'x' | b'X', ..] => char::from_u32(u32::from_str_radix(&name[2..], 16).ok()?),
        [b'#', ..] => char::from_u32(name[1..].parse().ok()?),
        _ => None,
    }
}
