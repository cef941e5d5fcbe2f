//! What the fuzz targets demand of a reader, beyond not panicking.

use shardgraph::io::{Format, Label, ReadError, ReadOptions, Reader, Record};

const ROW_FORMATS: [Format; 8] = [
    Format::EdgeList,
    Format::Csv,
    Format::Tsv,
    Format::MatrixMarket,
    Format::Metis,
    Format::Dimacs,
    Format::Pace,
    Format::UpdateLog,
];

/// The edges of a file as it spells them, and the number of its other records.
pub type Content = (Vec<[Label; 2]>, usize);

/// Reads a whole file, whose header may declare only a few vertices.
pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Content, ReadError> {
    let mut reader = Reader::new(bytes, &options.clone().max_declared(1000))?;
    let labels = reader.labels().clone();
    let (mut edges, mut others) = Content::default();
    for part in reader.by_ref() {
        for record in part? {
            match record {
                Record::InsertEdge(u, v) => edges.push([u, v].map(|end| labels.label(end))),
                _ => others += 1,
            }
        }
    }
    for note in reader.notes() {
        assert!(!note.to_string().contains(|c: char| c.is_control()));
    }
    Ok((edges, others))
}

/// Reads `bytes`, and demands the same result from the same text with other line ends and with a
/// comment after it, which moves its last rows onto the fast path.
pub fn check(bytes: &[u8], options: &ReadOptions) {
    let content = read(bytes, options);
    if let Err(error) = &content {
        assert!(!error.to_string().contains(|c: char| c.is_control()));
    }
    // A quoted line end is part of a name, and a binary file is told by its share of controls.
    let is_plain =
        |&byte: &u8| byte != b'"' && (matches!(byte, b' '..=b'~') || b"\t\n".contains(&byte));
    if bytes.ends_with(b"\n") && bytes.iter().all(is_plain) && !bytes.trim_ascii().is_empty() {
        let text = String::from_utf8_lossy(bytes);
        let other = text.replace('\n', "\r\n") + &"%".repeat(40);
        // In a document, `%` is no comment.
        let format =
            Reader::new(bytes, &options.clone().max_declared(1000)).map(|reader| reader.format());
        if format.is_ok_and(|format| ROW_FORMATS.contains(&format)) {
            assert_eq!(content.ok(), read(other.as_bytes(), options).ok());
        }
    }
}
