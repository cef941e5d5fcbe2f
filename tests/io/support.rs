//! Reads a file from memory into something easy to compare.

use proptest::test_runner::{Config, RngSeed};
use shardgraph::io::{Format, Labels, Note, ReadError, ReadOptions, Reader, Record};
pub(crate) use test_support::archive::gzip;

#[derive(Debug)]
pub(crate) struct File {
    pub(crate) format: Format,
    /// As `u>v`, `u->v`, `+v`, `-v` and `-u>v`, without the declared vertices.
    pub(crate) records: Vec<String>,
    pub(crate) declared: usize,
    pub(crate) notes: Vec<Note>,
}

impl File {
    pub(crate) fn warnings(&self) -> String {
        let warnings = self.notes.iter().filter(|note| note.is_warning());
        warnings.map(|note| format!("{note}\n")).collect()
    }
}

fn spell(record: Record, labels: &Labels) -> Option<String> {
    let name = |vertex| labels.label(vertex);
    Some(match record {
        Record::InsertEdge(u, v) => format!("{}>{}", name(u), name(v)),
        Record::InsertArc(u, v) => format!("{}->{}", name(u), name(v)),
        Record::RemoveEdge(u, v) => format!("-{}>{}", name(u), name(v)),
        Record::InsertVertex(v) => format!("+{}", name(v)),
        Record::RemoveVertex(v) => format!("-{}", name(v)),
        Record::Declared(_) => return None,
        other => panic!("no text holds {other:?}"),
    })
}

pub(crate) fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<File, ReadError> {
    let mut reader = Reader::new(bytes.as_ref(), options)?;
    let all = reader.by_ref().collect::<Result<Vec<_>, _>>()?.concat();
    let records: Vec<_> = all
        .iter()
        .filter_map(|&r| spell(r, reader.labels()))
        .collect();
    Ok(File {
        format: reader.format(),
        declared: all.len() - records.len(),
        records,
        notes: reader.notes().to_vec(),
    })
}

#[track_caller]
pub(crate) fn read(bytes: impl AsRef<[u8]>) -> File {
    let text = String::from_utf8_lossy(bytes.as_ref());
    match read_with(&bytes, &ReadOptions::new()) {
        Ok(file) => file,
        Err(error) => panic!("{error} in {:.100}", text.escape_debug().to_string()),
    }
}

/// The file gives these records, and no warning.
#[track_caller]
pub(crate) fn assert_clean(bytes: impl AsRef<[u8]>, records: &[&str]) -> File {
    let (file, text) = (read(&bytes), String::from_utf8_lossy(bytes.as_ref()));
    assert_eq!(file.records, records, "{text:?}");
    assert_eq!(file.warnings(), "", "{text:?}");
    file
}

/// The file gives these records, and a warning with all these words.
#[track_caller]
pub(crate) fn assert_warned(bytes: impl AsRef<[u8]>, records: &[&str], words: &[&str]) {
    let (file, text) = (read(&bytes), String::from_utf8_lossy(bytes.as_ref()));
    assert_eq!(file.records, records, "{text:?}");
    let warnings = file.warnings();
    assert!(
        words.iter().all(|word| warnings.contains(word)),
        "{warnings:?} for {text:?}"
    );
}

/// The file is refused at this line, with a message that holds `cause`.
#[track_caller]
pub(crate) fn assert_refused(bytes: impl AsRef<[u8]>, line: impl Into<Option<u64>>, cause: &str) {
    let text = String::from_utf8_lossy(bytes.as_ref());
    let text: String = text.chars().take(100).collect();
    let error = read_with(&bytes, &ReadOptions::new())
        .map(|file| file.format)
        .expect_err(&text);
    assert!(error.to_string().contains(cause), "{error} in {text:?}");
    assert_eq!(error.line(), line.into(), "{error} in {text:?}");
}

pub(crate) fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(bytes.as_ref(), 1).unwrap()
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..Config::default()
    }
}
