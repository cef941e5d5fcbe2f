//! The tokens of Graphviz's DOT.

use super::scanner::Scanner;
use crate::io::ReadError;
use crate::io::error::excerpt;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// A bare name or number, which may be a keyword.
    Word(Vec<u8>),
    /// A name in quotes or in angle brackets.
    Quoted(Vec<u8>),
    /// `--` or `->`.
    Connector {
        directed: bool,
    },
    Mark(u8),
    End,
}

impl Token {
    pub(super) fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword.as_bytes()))
    }
}

fn unclosed(what: &str) -> ReadError {
    ReadError::syntax(format!("the DOT is cut off: {what} is not closed"))
}

/// Moves past spaces and comments.
fn skip_gap(scanner: &mut Scanner<'_>) -> Result<(), ReadError> {
    loop {
        scanner.skip_while(|byte| byte.is_ascii_whitespace())?;
        let Some(first) = scanner.next_if(|byte| b"#/".contains(&byte))? else {
            return Ok(());
        };
        match if first == b'#' {
            Some(b'/')
        } else {
            scanner.next()?
        } {
            Some(b'/') => scanner.skip_while(|byte| !b"\n\r".contains(&byte))?,
            Some(b'*') => loop {
                scanner.skip_while(|byte| byte != b'*')?;
                scanner.next()?.ok_or_else(|| unclosed("a comment"))?;
                if scanner.next_if(|byte| byte == b'/')?.is_some() {
                    break;
                }
            },
            _ => return Err(ReadError::syntax("DOT has no `/` outside quotes")),
        }
    }
}

pub(super) fn next(scanner: &mut Scanner<'_>) -> Result<Token, ReadError> {
    skip_gap(scanner)?;
    scanner.begin_element();
    let in_word =
        |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_.".contains(&byte);
    Ok(match scanner.next()? {
        None => Token::End,
        Some(b'"') => Token::Quoted(quoted(scanner)?),
        Some(b'<') => Token::Quoted(bracketed(scanner)?),
        Some(b'-') if let Some(second) = scanner.next_if(|byte| b"->".contains(&byte))? => {
            Token::Connector {
                directed: second == b'>',
            }
        }
        Some(first) if first == b'-' || in_word(first) => {
            let mut word = vec![first];
            scanner.append_while(&mut word, in_word)?;
            Token::Word(word)
        }
        Some(mark) if b"{}[];,=:".contains(&mark) => Token::Mark(mark),
        Some(other) => {
            return Err(ReadError::syntax(format!(
                "DOT has no {} outside quotes",
                excerpt(&[other])
            )));
        }
    })
}

/// A string as Graphviz draws it, with the strings that `+` joins to it.
fn quoted(scanner: &mut Scanner<'_>) -> Result<Vec<u8>, ReadError> {
    let mut text = Vec::new();
    loop {
        scanner.append_while(&mut text, |byte| !b"\"\\".contains(&byte))?;
        if scanner.next()?.ok_or_else(|| unclosed("a quote"))? == b'\\' {
            match scanner.next()?.ok_or_else(|| unclosed("a quote"))? {
                b'\n' => {}
                b'\r' => _ = scanner.next_if(|byte| byte == b'\n')?,
                b'n' => text.push(b'\n'),
                itself @ (b'"' | b'\\') => text.push(itself),
                other => text.extend([b'\\', other]),
            }
            continue;
        }
        skip_gap(scanner)?;
        if scanner.next_if(|byte| byte == b'+')?.is_none() {
            return Ok(text);
        }
        skip_gap(scanner)?;
        if text.len() > crate::io::MAX_LINE_BYTES {
            return Err(ReadError::long_name());
        }
        if scanner.next()? != Some(b'"') {
            return Err(ReadError::syntax(
                "in DOT, `+` stands between strings in quotes",
            ));
        }
    }
}

fn bracketed(scanner: &mut Scanner<'_>) -> Result<Vec<u8>, ReadError> {
    let (mut text, mut depth) = (Vec::new(), 1);
    loop {
        let byte = scanner.next()?.ok_or_else(|| unclosed("a `<`"))?;
        depth += i32::from(byte == b'<') - i32::from(byte == b'>');
        if depth == 0 {
            return Ok(text);
        }
        text.push(byte);
    }
}
