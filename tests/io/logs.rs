//! Update logs and files of weights.

use shardgraph::io::{Format, Labels, Record, parse_updates, read_weights};

use crate::support::{assert_clean, assert_refused, gzip};

#[test]
fn a_log_gives_its_records_in_order() {
    let log = "# remark\n+ 1 2\r\n-\t2  1 \n\n+ \"Ann Lee\"\n- -3\n+ #a #b";
    let file = assert_clean(log, &["1>2", "-2>1", "+Ann Lee", "--3", "#a>#b"]);
    assert_eq!(file.format, Format::UpdateLog);
}

#[test]
fn a_malformed_update_is_refused() {
    for line in ["+", "+ 1 2 3", "* 1 2", "1 2", "+1 2", "- \"\""] {
        let log = format!("+ 1 2\n{line}\n+ 3 4\n");
        assert_eq!(
            parse_updates(log.as_bytes(), &Labels::new())
                .unwrap_err()
                .line(),
            Some(2)
        );
    }
    assert_refused("? 1 2\n+ 2 3\n- 2 3\n", 1, "expected `+ u v`");
    assert!(parse_updates(b"+ \xe9 1", &Labels::new()).is_err());
}

#[test]
fn a_large_body_is_all_or_nothing() {
    let labels = Labels::new();
    let log: String = (0..200_000).map(|i| format!("+ v{i} {i}\n")).collect();
    let error = parse_updates(format!("{log}oops").as_bytes(), &labels).unwrap_err();
    assert_eq!((error.line(), labels.len()), (Some(200_001), 0));
    let records = parse_updates(log.as_bytes(), &labels).unwrap();
    let expected = |i| Record::InsertEdge(labels.id(&format!("v{i}")).unwrap(), i);
    assert!(records.into_iter().eq((0..200_000).map(expected)));
}

#[test]
fn weights_come_in_any_layout() {
    let labels = Labels::new();
    let ann = labels.intern("Ann Lee");
    for text in [
        "7 1.5\n\"Ann Lee\" -2e1\n7 1.5\nnobody 3",
        "# remark\r\nvertex,weight\r\n7,1.5\r\n\r\nAnn Lee, -20,\r\n",
        "Weight,Name,Note\n1.5,7,x\n-20,Ann Lee\n",
        "\u{feff}7;1.5\nAnn Lee;-20\n",
    ] {
        for bytes in [text.as_bytes(), &gzip(text)] {
            let weights = read_weights(bytes, &labels).unwrap();
            assert_eq!(
                [7, ann, 8].map(|v| weights.get(v)),
                [Some(1.5), Some(-20.0), None]
            );
        }
    }
    assert_eq!(labels.len(), 1);
}

#[test]
fn a_bad_weight_is_refused_by_name() {
    for (text, line, cause) in [
        ("1 2\nann NaN\n", 2, "`ann` has the weight NaN"),
        ("1 2\n1 3\n", 2, "`1` has another weight"),
        ("1 heavy\n2 3\n", 1, "`1 heavy`"),
        ("1 2\n5\n", 2, "`5`"),
        ("a,\"1,500\"\n", 1, "--decimal"),
    ] {
        let error = read_weights(text.as_bytes(), &Labels::new()).unwrap_err();
        assert!(
            error.line() == Some(line) && error.to_string().contains(cause),
            "{error}"
        );
    }
}
