//! Every parser on damaged input: a verdict, never a panic, and the same one on either path.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use shardgraph::io::{Format, Labels, ReadOptions, parse_updates, read_weights};

use crate::support::{read_with, seeded};

const SAMPLES: &[(Format, &str)] = &[
    (
        Format::EdgeList,
        "# Nodes: 3 Edges: 3\n1 2\n20 18446744073709551615 7\n3\t1\n",
    ),
    (Format::EdgeList, "% bip unweighted\n% 2 2 3\n1 1\n2 3\n"),
    (
        Format::Csv,
        "Title\n\nw,Source,Target\n1,\"a,\"\"b\",c\n2,c,Zoë\n",
    ),
    (Format::Csv, "from,to\n1,2\n3,4\n5,6\n"),
    (Format::Tsv, "a\tb\t1.5\nb\tc d\t2\n"),
    (
        Format::MatrixMarket,
        "%%MatrixMarket matrix coordinate real general\n3 4 2\n1 2 0.5\n3 4 1\n",
    ),
    (Format::Metis, "3 2 11\n5 2 9\n5 1 9 3 8\n5 2 8\n"),
    (Format::Dimacs, "c remark\np edge 3 2\ne 1 2\ne 2 3\n"),
    (Format::Pace, "p tw 3 2\n1 2\n2 3\n"),
    (Format::UpdateLog, "+ 1 2\n- 1 2\n+ \"a b\"\n- 2\n"),
];
const PIECES: &[&[u8]] = &[
    b"",
    b"\n",
    b" ",
    b"\t",
    b",",
    b";",
    b"\"",
    b"#",
    b"%",
    b"0",
    b"9",
    b"-",
    b"x",
    b"\0",
    b"\xff",
    b"99999999999999999999",
];

fn mutated() -> impl Strategy<Value = (Format, Vec<u8>)> {
    let edits = prop::collection::vec((any::<Index>(), 0..3_usize, select(PIECES)), 1..5);
    (select(SAMPLES), edits).prop_map(|((format, text), edits)| {
        let mut bytes = text.as_bytes().to_vec();
        for (at, cut, piece) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + cut), piece.iter().copied());
        }
        bytes.push(b'\n');
        (format, bytes)
    })
}

proptest! {
    #![proptest_config(seeded(6000))]

    #[test]
    fn a_refusal_names_a_line_of_the_file((format, bytes) in mutated()) {
        let lines = bytes.iter().filter(|&&byte| byte == b'\n').count() as u64;
        let options = ReadOptions::new().max_declared(1000);
        let errors = [
            read_with(&bytes, &options).err(),
            read_with(&bytes, &options.format(format)).err(),
            parse_updates(&bytes, &Labels::new()).err(),
            read_weights(&bytes[..], &Labels::new()).err(),
        ];
        for error in errors.into_iter().flatten() {
            prop_assert!(error.line().is_none_or(|line| (1..=lines).contains(&line)), "{error}");
            prop_assert!(!error.to_string().contains(char::is_control));
        }
    }

    /// The fast path needs bytes to look ahead, so a comment at the end gives it the last rows.
    #[test]
    fn the_fast_path_changes_no_verdict((format, bytes) in mutated()) {
        let options = ReadOptions::new().max_declared(1000).format(format);
        let verdict = |bytes: &[u8]| {
            let file = read_with(bytes, &options).map_err(|error| error.line())?;
            Ok::<_, Option<u64>>((file.records, file.notes))
        };
        let padded = [&bytes, "%".repeat(40).as_bytes()].concat();
        let (general, fast) = (verdict(&bytes), verdict(&padded));
        prop_assert_eq!(general.ok(), fast.ok());
    }
}
