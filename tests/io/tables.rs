//! Edge lists, CSV and TSV as people save and type them.

use shardgraph::io::{ReadErrorKind, ReadOptions};

use crate::support::{assert_clean, assert_refused, assert_warned, read, read_with};

const NUMBERS: &[&str] = &["1>2", "2>3"];
const PEOPLE: &[&str] = &["Ann Lee>José", "José>C#"];

#[test]
fn numbers_survive_any_delimiter_and_line_end() {
    for gap in [" ", "\t", "   ", ",", ", ", " , ", ";", "|", " | ", " \t"] {
        for end in ["\n", "\r\n", "\r", " \n", "\n\n", "\n \n"] {
            assert_clean(format!("1{gap}2{end}2{gap}3"), NUMBERS);
            assert_clean(format!("1{gap}2{gap}0.5{end}2{gap}3{gap}{end}"), NUMBERS);
            assert_clean(
                format!("# a, b; c{end}%{end}FROM{gap}to{end}1{gap}2{end}2{gap}3{end}"),
                NUMBERS,
            );
        }
    }
}

#[test]
fn numbers_take_the_oddities_of_real_lists() {
    for text in [
        "1\t2\n2 3\n",
        "1 2\t1 885\n2 3\t1 886\n",
        "  1  2\n  2  3 # last\n",
        "1;2;0,5\n2;3;1,5\n",
        "1 2 0,5\n2 3 1,5\n",
        "1 2 {'a': 1, 'b': 2}\n2 3 {}\n",
        "\"1\",\"2\"\n,\n\"2\",\"3\"\n,,\n",
        "1 2\n#4 5\n2 3\n",
        "sep=;\n1;2\n2;3\n",
    ] {
        assert_clean(text, NUMBERS);
    }
}

#[test]
fn names_survive_any_layout() {
    for text in [
        "Ann Lee,José\nJosé,C#\n",
        "Source;Target\nAnn Lee;José\nJosé;C#\n",
        "source \t TARGET\nAnn Lee\tJosé\nJosé\tC#\t\n",
        "Weight|Target|Source\n1|José|Ann Lee\n|C#|José\n",
        "id,from_node,to_node,note\n1,Ann Lee,José,\"a\nb, \"\"c\"\"\"\n2,José,C#,\n",
        "\"id_1\", \"id_2\"\n\"Ann Lee\", \"José\"\n José\u{a0}, C#\n",
        "\"Ann Lee\" José\nJosé C#\n",
        "#Source,Target\nAnn Lee,José\n#remark\nJosé,C#\n",
        "\"sep=|\"\nAnn Lee|José\nJosé|C#\n",
    ] {
        assert_clean(text, PEOPLE);
    }
    assert_clean(
        "a b {'x': 1, 'y': 2}\nb c {'x': 1, 'y': 2}\n",
        &["a>b", "b>c"],
    );
    assert_clean(
        "from,to\n\"Al\" Yu,5\" nail\n\"a,\"\"b\",\" c\"\n",
        &["\"Al\" Yu>5\" nail", "a,\"b> c"],
    );
}

#[test]
fn a_skipped_header_is_always_mentioned() {
    let file = assert_clean("\nSource,Target\n1,2\n2,3\n", NUMBERS);
    assert_eq!(
        file.notes[0].to_string(),
        "line 2: skipped the header; edges go from `Source` to `Target`"
    );
    assert_warned("u v\n1 2\n2 3\n", NUMBERS, &["line 1", "--no-header"]);
    assert_warned(",p,q\n0,1,2\n1,2,3\n", NUMBERS, &["line 1", "--source"]);
    assert_warned(
        "who,whom,since\nAnn Lee,José,2020\nJosé,C#,2021\n",
        PEOPLE,
        &["line 1", "--no-header"],
    );
    assert_warned(
        "from,to\n1,2\n\u{feff}from,to\n2,3\n",
        NUMBERS,
        &["line 3", "repeat"],
    );
    assert_clean("Source,Target\n", &[]);
}

#[test]
fn titles_are_skipped_with_a_warning() {
    for title in [
        "Friends\n\n",
        "Friends,\n,\n",
        "Exported by,Ann\nDate,2024-01-02\n\n",
        "From Oslo to Rome\n",
    ] {
        let words = &["line 1", "title"];
        assert_warned(
            format!("{title}Source,Target\nAnn Lee,José\nJosé,C#\n"),
            PEOPLE,
            words,
        );
        assert_warned(format!("{title}Source,Target\n1,2\n2,3\n"), NUMBERS, words);
    }
    assert_warned(
        "Friends\n\nAnn Lee,José\nJosé,C#\n",
        PEOPLE,
        &["line 1", "title"],
    );
    assert_warned(
        "Flights from here to there\n1 2\n2 3\n",
        NUMBERS,
        &["line 1", "title"],
    );
    assert_warned(
        "# a\n  -1 (<u> is a customer of <v>)\n# b\n1\t2\t-1\n2\t3\t1\n",
        NUMBERS,
        &["line 2"],
    );
}

#[test]
fn an_edge_is_not_taken_for_a_header() {
    assert_clean("a b\nb c\n", &["a>b", "b>c"]);
    assert_clean(
        "node1 node2\nnode3 node4\n",
        &["node1>node2", "node3>node4"],
    );
    assert_clean("source sink\nsource a\n", &["source>sink", "source>a"]);
    assert_clean("go,to\nfrom,to\n", &["go>to", "from>to"]);
    assert_clean("# from\tto\na\t\"b\n+ c\"\n", &["a>b\n+ c"]);
    assert_clean("graph a {'w': 1}\na b {}\n", &["graph>a", "a>b"]);
    assert_clean("-1 007\n1 2\n", &["-1>007", "1>2"]);
    assert_warned(
        "who,whom\nann,bob\n",
        &["who>whom", "ann>bob"],
        &["line 1", "--header"],
    );
}

#[test]
fn a_comment_can_name_the_columns() {
    assert_warned(
        "# time dst src\n9 2 1\n8 3 2\n",
        NUMBERS,
        &["column 3 to 2"],
    );
    assert_clean("# FromNodeId\tToNodeId\nann\tbob\n", &["ann>bob"]);
    assert_clean("# FromNodeId\tToNodeId\na\t\"b\n0,4\n\"\n", &["a>b\n0,4\n"]);
}

#[test]
fn doubtful_rows_are_named() {
    assert_warned(
        "1 2\n2 x\n3 4\n",
        &["1>2", "2>x", "3>4"],
        &["line 2", "`x`"],
    );
    assert_warned("a,b\n#c,a\n", &["a>b", "#c>a"], &["line 2", "--comments"]);
    assert_warned(
        "a b\n#c a\nb d\n",
        &["a>b", "b>d"],
        &["line 2", "--no-comments"],
    );
    assert_warned(
        "a likes b\na knows c\n",
        &["a>likes", "a>knows"],
        &["--target"],
    );
    assert_warned(
        "from,to\n1,200,4\n1,2\n",
        &["1>200", "1>2"],
        &["line 2", "more than 2"],
    );
    assert_warned(
        "a,b;c,d\nc,d;e,f\n",
        &["a,b>c,d", "c,d>e,f"],
        &["--delimiter"],
    );
    assert_warned(
        "# Nodes: 3 Edges: 5\n1 2\n2 3\n",
        NUMBERS,
        &["line 1", "announces 5"],
    );
    assert_warned(
        "a,2.0\n2,b\n",
        &["a>2.0", "2>b"],
        &["`2.0` is not the same vertex as `2`"],
    );
    assert_warned("é,a\ne\u{301},a\n", &["é>a", "e\u{301}>a"], &["Unicode"]);
    assert_warned(
        "Bob,a\nBOB,a\n",
        &["Bob>a", "BOB>a"],
        &["`BOB` is not the same vertex as `Bob`"],
    );
}

#[test]
fn warnings_of_one_kind_are_folded() {
    let file = read(format!("{}{}", "1 2\n".repeat(300), "x 1\n".repeat(1000)));
    assert_eq!(file.notes.len(), 1);
    assert!(file.warnings().starts_with("line 301") && file.warnings().contains("999 more"));
}

#[test]
fn malformed_rows_are_refused() {
    assert_refused("1 2\n3\n4 5\n", 2, "only one end");
    assert_refused("5\n1 2\n2 3\n", 1, "only one end");
    assert_refused("ann\nbob cy\ncy dan\n", 1, "only one end");
    assert_refused("a,b\r\nb,\r\n", 2, "only one end");
    assert_refused("Ann Lee,Bob\nAnn Lee\n", 2, "only one end");
    assert_refused("w,from,to\n1,,b\n", 2, "column 2");
    assert_refused("from,to\n\"a\nb\",c\nd\n", 4, "only one end");
    assert_refused("from,to\na,b\n\"c,d\ne,f\n", 3, "quote");
    assert_refused("from,to\nLee, Ann,Bob\n", 2, "more than 2 fields");
    assert_refused("Oslo Rome\nNew York Oslo\n", 2, "more than 2 fields");
    assert_refused(
        "1 2\n2 3\nthis lost its mark\n3 4\n4 5\n",
        3,
        "more than 2 fields",
    );
}

#[test]
fn options_settle_what_is_ambiguous() {
    let new = ReadOptions::new;
    for (text, options, records) in [
        ("who,whom\na,b\n", new().header(true), &["a>b"][..]),
        ("Friends\nwho,whom\na,b\n", new().header(true), &["a>b"]),
        ("0,1\n0,1\n", new().header(true), &["0>1"]),
        ("from,to\na,b\n", new().header(false), &["from>to", "a>b"]),
        (
            "x,Who,Whom\n1,a,b\n",
            new().source("whom").target("who"),
            &["b>a"],
        ),
        (
            "a likes b\n",
            new().source("1").target("3").header(false),
            &["a>b"],
        ),
        ("1 2 3\n", new().source("3").target("1"), &["3>1"]),
        ("a:b c\nb c:d\n", new().delimiter(':'), &["a>b c", "b c>d"]),
        ("#a #b\n#b c\n", new().comments(false), &["#a>#b", "#b>c"]),
        ("a,b\n#c,a\nb,c\n", new().comments(true), &["a>b", "b>c"]),
    ] {
        let file = read_with(text, &options).unwrap();
        assert_eq!(file.records, records, "{text:?}");
        assert!(
            file.warnings().is_empty() || text.starts_with("Friends"),
            "{file:?}"
        );
    }
    for options in [
        new().source("nobody"),
        new().source("0"),
        new().source("1").target("from"),
        new().delimiter('é'),
        new().encoding("klingon"),
    ] {
        let error = read_with("from,to\na,b\n", &options).unwrap_err();
        assert_eq!(error.kind(), ReadErrorKind::Options, "{error}");
    }
}
