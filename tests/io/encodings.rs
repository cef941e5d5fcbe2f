//! Compression, encodings, and files that are not graphs.

use std::io::{self, Read};

use shardgraph::io::{ReadErrorKind, ReadOptions, Reader};

use crate::support::{assert_clean, assert_refused, assert_warned, gzip, read_with, zstd};

const TEXT: &str = "from,to\r\nZoë,€5\r\n";
const EDGES: &[&str] = &["Zoë>€5"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn unicode_is_recognised_inside_any_archive() {
    let marked = format!("\u{feff}{TEXT}");
    for bytes in [
        marked.as_bytes().to_vec(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
    ] {
        assert_clean(&bytes, EDGES);
        assert_clean(gzip(&bytes), EDGES);
        assert_clean(zstd(&bytes), EDGES);
    }
    assert_clean(utf16("1 2\n", u16::to_le_bytes), &["1>2"]);
    assert_clean(utf16("1 2\n", u16::to_be_bytes), &["1>2"]);
}

#[test]
fn a_code_page_is_guessed_aloud_or_stated() {
    let bytes = b"from,to\nZo\xeb,\x805\n";
    assert_warned(bytes, EDGES, &["line 2", "Windows-1252", "--encoding"]);
    assert_warned(b"from,to\n\xc3\xa9\xeb,a\n", &["éë>a"], &["line 2"]);
    let stated = |label| read_with(bytes, &ReadOptions::new().encoding(label));
    assert_eq!(stated("windows-1251").unwrap().records, ["Zoл>Ђ5"]);
    assert_eq!(stated("cp1252").unwrap().warnings(), "");
    assert_eq!(stated("utf-8").unwrap_err().kind(), ReadErrorKind::Encoding);
    let mut odd = utf16("\u{feff}1 2\n3 4", u16::to_le_bytes);
    odd.pop();
    assert_refused(odd, 2, "not valid UTF-16");
}

#[test]
fn joined_archives_are_read_to_the_end() {
    assert_clean([gzip("1 2\n"), gzip("3 4\n")].concat(), &["1>2", "3>4"]);
    assert_clean([zstd("1 2\n"), zstd("3 4\n")].concat(), &["1>2", "3>4"]);
}

#[test]
fn an_archive_that_is_cut_anywhere_is_refused() {
    let text: String = (0..200).map(|i| format!("{i} {}\n", i * i)).collect();
    for archive in [gzip(&text), zstd(&text)] {
        for length in 4..archive.len() {
            let error = read_with(&archive[..length], &ReadOptions::new()).unwrap_err();
            assert!(error.to_string().contains("cut off"), "{error}");
            assert_eq!(error.kind(), ReadErrorKind::Damaged);
        }
    }
}

#[test]
fn other_kinds_of_file_are_refused() {
    assert_refused(b"\x7fELF\x02\x01\x01\0\0\0 1 2", 1, "binary");
    assert_refused(b"\x89\x01\x02 \xff\x03\n\x04\xfe \x05\n", None, "binary");
    assert_clean("a b\n1AY&SY a\n", &["a>b", "1AY&SY>a"]);
    assert_refused(b"BZh91AY&SY a\n", None, "bzip2");
    assert_refused(b"PK\x03\x04 a\n", None, "zip");
    assert_refused("<?xml version=\"1.0\"?>\n<svg/>\n", 2, "XML");
    assert_refused("<!DOCTYPE html>\n<p>a b\n", 1, "HTML");
    assert_refused("{\"name\": \"x\"}", 1, "JSON");
}

#[test]
fn an_endless_line_is_refused() {
    for (start, line) in [("", 1), ("1 2\n2 3\n", 3), ("a,b\nb,c\n\"\n", 3)] {
        let endless = start.as_bytes().chain(io::repeat(b'7'));
        let blocks = Reader::new(endless, &ReadOptions::new()).and_then(Iterator::collect);
        let error = blocks.map(|_: Vec<_>| ()).unwrap_err();
        assert_eq!(
            (error.kind(), error.line()),
            (ReadErrorKind::Limit, Some(line))
        );
    }
}
