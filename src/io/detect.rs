//! Recognises a format by its content. The extension only breaks ties.

use super::formats::{dimacs, konect, matrix_market, metis, table, update_log};
use super::grammar::{Head, Plan};
use super::note::Notes;
use super::scan::{self, Lines};
use super::{Format, ReadError, ReadErrorKind};

/// Settles the format of a text file and reads its header.
pub(super) fn plan<'a>(head: Head<'a>, notes: &mut Notes) -> Result<Plan<'a>, ReadError> {
    refuse_binary(head.text)?;
    let options = head.options;
    let describes_table = options.delimiter.is_some()
        || options.header.is_some()
        || options.columns.iter().any(Option::is_some);
    let format = match options.format {
        Some(format) => Some(format),
        None if matrix_market::recognise(head) => Some(Format::MatrixMarket),
        None if dimacs::recognise(head) => Some(Format::Dimacs),
        None if describes_table || konect::recognise(head) => None,
        None if update_log::recognise(head) => Some(Format::UpdateLog),
        None if metis::recognise(head, notes) => Some(Format::Metis),
        None => refuse_foreign(head.text).map(|()| None)?,
    };
    match format {
        Some(format) if !format.is_readable() => Err(unsupported(format!(
            "the format {format} can be written but not read"
        ))),
        Some(_) if head.complete && head.text.trim_ascii().is_empty() => table::plan(head, notes),
        Some(Format::MatrixMarket) => matrix_market::plan(head),
        Some(Format::Dimacs | Format::Pace) => dimacs::plan(head),
        Some(Format::Metis) => metis::plan(head),
        Some(Format::UpdateLog) => Ok(update_log::plan(head)),
        _ => konect::plan(head, notes)?.map_or_else(|| table::plan(head, notes), Ok),
    }
}

/// Refuses what is no text, and the text formats that could pass for a list of names.
pub(super) fn refuse_foreign(text: &[u8]) -> Result<(), ReadError> {
    refuse_binary(text)?;
    let mut lines = Lines::new(text);
    let first = lines.content(b"/").unwrap_or_default();
    let line = lines.number;
    let first = first.to_ascii_lowercase();
    let words: Vec<_> = scan::words(&first).take(4).collect();
    let begins = |prefixes: &[&str]| prefixes.iter().any(|p| first.starts_with(p.as_bytes()));
    let second = lines.content(b"").unwrap_or_default();
    let opens = |bracket| first.contains(&bracket) || second.first() == Some(&bracket);
    let kind = match words[..] {
        _ if begins(&["<?xml", "<graphml", "<gexf", "<!doctype", "<html"]) => "XML or HTML",
        _ if begins(&["{\"", "{ \"", "[{", "[[", "[\"", "[ {", "[ ["]) => "JSON",
        [b"{" | b"["] => "JSON",
        [
            b"graph" | b"digraph" | b"strict" | b"graph{" | b"digraph{",
            ..,
        ] if opens(b'{') && !first.contains(&b':') => "DOT",
        [b"graph" | b"graph[", ..] if opens(b'[') => "GML",
        [b"creator", ..] if second.starts_with(b"graph") => "GML",
        _ if begins(&["*vertices", "*network"]) => "Pajek",
        _ if begins(&["version https://git-lfs"]) => "a Git LFS pointer",
        _ => return Ok(()),
    };
    let cause = format!(
        "this is {kind}, which is not read; export an edge list or CSV, \
         or pass --format if it is one"
    );
    Err(unsupported(cause).at(line))
}

pub(super) fn refuse_binary(text: &[u8]) -> Result<(), ReadError> {
    const SIGNATURES: [(usize, &[u8], &str); 7] = [
        (0, b"PK\x03\x04", "a zip archive or an Excel workbook"),
        (0, b"\xd0\xcf\x11\xe0", "an Excel workbook"),
        (0, b"BZh91AY&SY", "a bzip2 archive"),
        (0, b"\xfd7zXZ", "an xz archive"),
        (257, b"ustar\0", "a tar archive"),
        (257, b"ustar  \0", "a tar archive"),
        (0, b"%PDF-", "a PDF document"),
    ];
    let signed = |at: usize, mark| text.get(at..).is_some_and(|text| text.starts_with(mark));
    if let Some((.., kind)) = SIGNATURES.iter().find(|(at, mark, _)| signed(*at, mark)) {
        let cause = format!("this is a binary file, {kind}; unpack it or save it as text");
        return Err(unsupported(cause));
    }
    if let Some(nul) = memchr::memchr(0, text) {
        let line = Lines::new(&text[..=nul]).count() as u64;
        return Err(unsupported("this is a binary file: it holds a NUL byte").at(line));
    }
    // Names may hold the odd control character, but not in bulk amid bytes that are not UTF-8.
    let start = &text[..text.len().min(1024)];
    let controls = start
        .iter()
        .filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
    let is_utf8 = !str::from_utf8(start).is_err_and(|error| error.error_len().is_some());
    if !is_utf8 && controls.count() * 32 > start.len() {
        return Err(unsupported("this is a binary file"));
    }
    Ok(())
}

fn unsupported(cause: impl std::fmt::Display) -> ReadError {
    ReadError::new(ReadErrorKind::Unsupported, cause)
}
