//! Refuses what is no text, or is text of a kind that is not read.

use super::scan::Lines;
use crate::io::ReadError;

/// Refuses the kinds of text that could pass for a list of names.
pub(crate) fn refuse_foreign(text: &[u8]) -> Result<(), ReadError> {
    let mut lines = Lines::new(text);
    let first = lines.content(b"/").unwrap_or_default().to_ascii_lowercase();
    let begins = |prefixes: &[&str]| prefixes.iter().any(|p| first.starts_with(p.as_bytes()));
    let kind = match () {
        () if begins(&["<!doctype html", "<html"]) => "HTML",
        () if begins(&["version https://git-lfs"]) => "a Git LFS pointer",
        () if begins(&["@prefix ", "@base "]) => "RDF in Turtle",
        () if begins(&["dl n=", "dl n =", "dl,n=", "dl nr="]) => "UCINET's DL",
        () if begins(&["leda.graph"]) => "LEDA's format",
        () if begins(&["(tlp "]) => "Tulip's format",
        () if begins(&[">>graph6<<", ">>sparse6<<"]) => "graph6 or sparse6",
        () => return Ok(()),
    };
    let cause = format!(
        "this is {kind}, which is not read; export an edge list or CSV, \
         or pass --format if it is one"
    );
    Err(ReadError::unsupported(cause).at(lines.number))
}

pub(crate) fn refuse_binary(text: &[u8]) -> Result<(), ReadError> {
    const SIGNATURES: [(&[u8], &str); 8] = [
        (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
        (b"7z\xbc\xaf", "a 7z archive"),
        (b"Rar!\x1a", "a RAR archive"),
        (b"%PDF-", "a PDF document"),
        (b"\x93NUMPY", "a NumPy array"),
        (b"\x89HDF", "an HDF5 file"),
        (b"MATLAB 5.0 MAT", "a MATLAB file"),
        (b"SQLite format 3\0", "an SQLite database"),
    ];
    if let Some((_, kind)) = SIGNATURES.iter().find(|(mark, _)| text.starts_with(mark)) {
        let cause = format!("this is a binary file, {kind}; unpack it or save it as text");
        return Err(ReadError::unsupported(cause));
    }
    if let Some(nul) = memchr::memchr(0, text) {
        let line = Lines::new(&text[..=nul]).count() as u64;
        return Err(ReadError::unsupported("this is a binary file: it holds a NUL byte").at(line));
    }
    // Names may hold the odd control character, but not in bulk amid bytes that are not UTF-8.
    let start = &text[..text.len().min(1024)];
    let controls = start
        .iter()
        .filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
    let is_utf8 = !str::from_utf8(start).is_err_and(|error| error.error_len().is_some());
    if !is_utf8 && controls.count() * 32 > start.len() {
        return Err(ReadError::unsupported("this is a binary file"));
    }
    Ok(())
}
