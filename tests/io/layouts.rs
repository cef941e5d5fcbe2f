//! Tables that are not a plain edge on each row, as pandas, R, NetworkX and the databases write them.

use std::fs;
use std::path::Path;

use shardgraph::Graph;
use shardgraph::io::{Format, ReadOptions, Reader};

use crate::support::{assert_clean, assert_refused, assert_warned, read, read_with};

#[test]
fn a_file_of_each_kind_loads_with_no_flag() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/io/field");
    let expected = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for line in expected.lines().skip(1) {
        let fields: Vec<_> = line.split('\t').collect();
        if fields[0].ends_with(".parquet") && !Format::Parquet.is_readable() {
            continue;
        }
        let path = folder.join(fields[0]);
        let piped = Reader::new(fs::File::open(&path).unwrap(), &ReadOptions::new());
        for reader in [Reader::open(&path, &ReadOptions::new()), piped] {
            let graph = Graph::builder().shards(1).threads(1).build().unwrap();
            reader.expect(line).load(&graph).expect(line);
            let summary = graph.summary();
            let found = [
                summary.vertices,
                summary.edges,
                summary.max_degree.unwrap().degree,
            ];
            assert_eq!(found.map(|count| count.to_string()), fields[1..4], "{line}");
        }
    }
}

#[test]
fn row_names_and_default_headers_are_no_vertices() {
    assert_clean(",0,1\n0,5,6\n1,6,7\n", &["5>6", "6>7"]);
    assert_clean("0,1\na,b\nb,c\n", &["a>b", "b>c"]);
    assert_clean(
        "\"V1\" \"V2\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n",
        &["a>b", "b>c"],
    );
    assert_warned(
        "0,1\n7,8\n8,9\n9,7\n7,6\n",
        &["7>8", "8>9", "9>7", "7>6"],
        &["pandas", "--no-header"],
    );
    assert_warned(
        "0,1\n1,2\n2,3\n3,4\n4,1\n",
        &["0>1", "1>2", "2>3", "3>4", "4>1"],
        &["pandas", "--header"],
    );
    let by_number = ReadOptions::new().source("2").target("3");
    assert_eq!(
        read_with(",0,1\n0,5,6\n", &by_number).unwrap().records,
        ["5>6"]
    );
}

#[test]
fn floats_are_whole_numbers_only_among_whole_numbers() {
    assert_clean(
        "7.0,1e+05\n7,100000\n007,-3.00\n",
        &["7>100000", "7>100000", "007>-3"],
    );
    assert_warned(
        "1,7.0\n7,7.5\n1,2\n",
        &["1>7.0", "7>7.5", "1>2"],
        &["`7.0`"],
    );
    let exact = ReadOptions::new().exact_names(true);
    assert_eq!(
        read_with("7.0,7\n1,NA\n", &exact).unwrap().records,
        ["7.0>7", "1>NA"]
    );
    let late = read(format!(
        "7.0 1\n{}7.5 1\n",
        "1000000 2000000\n".repeat(70_000)
    ));
    assert!(late.warnings().contains("--exact-names"));
}

#[test]
fn a_missing_end_leaves_its_other_end() {
    for marker in ["", "NA", "NaN", "\\N"] {
        assert_warned(
            format!("from,to\n1,2\n2,3\n4,{marker}\n"),
            &["1>2", "2>3", "+4"],
            &["line 4", "missing"],
        );
    }
    assert_warned(
        "\"from\",\"to\"\n\"a\",\"NA\"\nNA,\"b\"\n",
        &["a>NA", "+b"],
        &["missing"],
    );
    assert_warned("from,to\nZA,NA\n", &["ZA>NA"], &["--missing NA"]);
    let stated = ReadOptions::new().missing("NA");
    assert_eq!(
        read_with("from,to\nZA,NA\n", &stated).unwrap().records,
        ["+ZA"]
    );
}

#[test]
fn times_and_relations_are_no_ends() {
    let edges = &["a>b", "b>c"];
    assert_clean("2024-03-05 09:00:00 a b\n2024-03-05 09:00:01 b c\n", edges);
    assert_clean("03/05/2024,a,b\n03/06/2024,b,c\n", edges);
    assert_clean("a,knows,b\nb,knows,c\n", edges);
    assert_clean("head,relation,tail\na,x,b\nb,y,c\n", edges);
    assert_clean(
        "a interaction b\nc interaction d\nb interaction c\n",
        &["a>b", "c>d", "b>c"],
    );
    assert_warned("s,t,w\n1,2,3\n2,3,1\n", &["1>2", "2>3"], &["header"]);
    assert_clean("a pp b c\nb pd c\nd\n", &["a>b", "a>c", "b>c", "+d"]);
    let contacts = "120 1 2\n140 2 3\n140 3 1\n160 1 2\n180 2 1\n";
    assert!(read(contacts).warnings().contains("--source 2 --target 3"));
}

#[test]
fn id_spaces_keep_equal_ids_apart() {
    assert_clean(
        ":TYPE,:START_ID(Person),:END_ID(Film)\nIN,1,1\n",
        &["Person:1>Film:1"],
    );
    assert_clean(":START_ID(Person),:END_ID(Person)\n1,2\n", &["1>2"]);
    assert_clean(
        "start_id,start_vertex_type,end_id,end_vertex_type\n1,Town,1,Land\n",
        &["Town:1>Land:1"],
    );
}

#[test]
fn matrices_lists_and_arrays_are_read_or_named() {
    assert_clean("0 1 0\n1 0 1\n0 1 0\n", &["0>1", "1>2"]);
    assert_clean("a,b,c\n0,1,0\n0,0,1\n0,0,0\n", &["a>b", "b>c"]);
    assert_clean(",a,b,c\na,0,1,0,\nb,1,0,0,\nc,0,0,0,\n", &["a>b"]);
    assert_refused(",a,b,c\na,0,1,0\nb,1,0,x\nc,0,0,0\n", 3, "matrix");
    assert_clean("1: 2, 3\n2:\n", &["1>2", "1>3", "+2"]);
    let wide = "0 1 0 1\n1 0 0 0\n0 0 1 0\n1 1 0 0\n0 0 0 1\n0 0 0 0\n";
    assert_refused(wide, None, "--format matrix");
    let matrix = read_with(wide, &ReadOptions::new().format(Format::AdjacencyMatrix)).unwrap();
    assert_eq!((matrix.records.len(), matrix.declared), (7, 1));
    let short = "1 2 3 4 5\n2 3 4 5 6\n";
    assert_warned(short, &["1>2", "2>3"], &["--format edge-array"]);
    let array = read_with(short, &ReadOptions::new().format(Format::EdgeArray)).unwrap();
    assert_eq!(array.records, ["1>2", "2>3", "3>4", "4>5", "5>6"]);

    let cell = |i: usize, j: usize| if i.abs_diff(j) == 1 { "1 " } else { "0 " };
    let large: String = (0..800)
        .flat_map(|i| (0..800).map(move |j| cell(i, j)).chain(["\n"]))
        .collect();
    assert_eq!(read(large).records.len(), 799);
}

#[test]
fn a_dynamic_network_removes_edges() {
    assert_clean(
        "% asym dynamic\n1 2 +1 10\n2 3 +1 11\n1 2 -1 12\n",
        &["1>2", "2>3", "-1>2"],
    );
    // The opposite arc keeps the undirected edge.
    assert_clean("% asym dynamic\n1 2 1\n2 1 1\n1 2 -1\n", &["1>2", "2>1"]);
    assert_clean("% asym signed\n1 2 -1\n", &["1>2"]);
}

#[test]
fn dimacs_may_count_each_edge_twice() {
    assert_warned("p edge 3 4\ne 1 2\ne 2 3\n", &["1>2", "2>3"], &["twice"]);
    assert_refused("p edge 3 5\ne 1 2\ne 2 3\n", 1, "fewer");
}

#[test]
fn a_colon_in_an_edge_makes_no_adjacency_list() {
    assert_clean(
        "0,4,{'weight': 2.5}\n4,8,{'weight': 3.5}\n",
        &["0>4", "4>8"],
    );
    assert_clean(
        "Talk: a\tTalk: b\nTalk: b\tTalk: c\n",
        &["Talk: a>Talk: b", "Talk: b>Talk: c"],
    );
}

#[test]
fn neighbours_may_be_packed_into_a_list() {
    let numbers = &["1>2", "1>3", "1>4", "2>3", "2>4", "3>4"];
    assert_clean("1: [2, 3, 4]\n2: [3, 4]\n3: [4]\n", numbers);
    assert_clean(
        "node,links\n1,\"[2, 3, 4]\"\n2,\"[3, 4]\"\n3,[4]\n",
        numbers,
    );
    assert_clean("1\t[2 3 4]\n2\t[3 4]\n3\t[4]\n", numbers);
    assert_warned("1\t2,3,4\n2\t3,4\n3\t4\n", numbers, &["--format adjlist"]);
    assert_clean("a: ['b c', \"d, e\"]\nf: []\n", &["a>b c", "a>d, e", "+f"]);

    let places = "ann\tOslo, Norway\nbob\tOslo, Norway\n";
    assert_eq!(
        read(places).records,
        ["ann>Oslo, Norway", "bob>Oslo, Norway"]
    );
}

#[test]
fn no_delimiter_cuts_a_tuple() {
    let list = "(0, 0) (0, 1) (1, 0) (1, 1)\n(0, 1)\n(1, 0)\n(1, 1)\n";
    assert_eq!(read(list).records[..2], ["(0, 0)>(0, 1)", "(0, 0)>(1, 0)"]);
}

#[test]
fn the_numbered_header_of_pandas_may_have_named_columns() {
    let edges = &["a>b", "b>c"];
    assert_clean("index,0,1\n0,a,b\n1,b,c\n", edges);
    assert!(
        read("0 1\n7 8\n8 9\n9 7\n7 6\n")
            .warnings()
            .contains("pass --header")
    );
    assert_clean(" 0 1\n0 a b\n1 b c\n", edges);
    assert_eq!(read(",0,1,w\n0,a,b,3\n1,b,c,4\n").records, edges);
    assert_eq!(read("0,1,w\n0,2,3\n2,1,4\n").records, ["0>2", "2>1"]);
    assert_eq!(read("0,1,red\n1,2,blue\n").records, ["0>1", "1>2"]);
    assert_warned(
        "0,1\n0,2.0\n1,2.0\n2,3.0\n3,0.0\n",
        &["0>2", "1>2", "2>3", "3>0"],
        &["pandas", "--no-header"],
    );
}

#[test]
fn row_names_of_r_need_not_count_up_or_have_a_header() {
    assert_warned(
        "from to\n9 a b\n4 b c\n7 c d\n2 d a\n",
        &["a>b", "b>c", "c>d", "d>a"],
        &["row names"],
    );
    assert_clean("\"1\" 1 2\n\"2\" 2 3\n\"3\" 3 1\n", &["1>2", "2>3", "3>1"]);

    let unsure = "x y\n9 1 2\n1 3 4\n7 5 6\n2 7 8\n";
    assert!(read(unsure).warnings().contains("--source 2 --target 3"));
    let advised = read_with(unsure, &ReadOptions::new().source("2").target("3"));
    assert_eq!(advised.unwrap().records, ["1>2", "3>4", "5>6", "7>8"]);
}

#[test]
fn a_date_in_any_usual_form_is_no_end() {
    for date in [
        "05-Mar-2024",
        "5 March 2024",
        "Mar 05 2024",
        "\"March 5, 2024\"",
        "2024.03.05",
        "\"Tue, 05 Mar 2024 07:00:00 +0000\"",
        "Tue Mar 05 07:00:00 2024",
    ] {
        assert_clean(format!("{date},1,2\n{date},2,3\n"), &["1>2", "2>3"]);
    }
    let path = |time: fn(u32) -> String| -> String {
        (1..=9)
            .map(|i| format!("{} {i} {}\n", time(i), i + 1))
            .collect()
    };
    assert_eq!(read(path(|i| format!("2024030{i}"))).records[0], "1>2");
    let sparse = "0.5 1 2\n1.5 2 3\n2.5 4 5\n3.5 6 7\n4.5 8 9\n";
    let ticking = "140 1 12\n160 2 13\n200 4 15\n220 6 17\n280 8 19\n";
    for text in [sparse, ticking] {
        assert!(read(text).warnings().contains("--source 2 --target 3"));
    }
}

#[test]
fn initials_head_triples() {
    for header in ["s,p,o", "h,r,t", "entity1,type,entity2"] {
        assert_clean(format!("{header}\na,x,b\nb,y,c\n"), &["a>b", "b>c"]);
    }
}

#[test]
fn the_edge_table_of_cytoscape_is_refused_by_name() {
    assert_refused(
        "SUID,interaction,name,shared name\n90,pp,a (pp) b,a (pp) b\n",
        2,
        "Cytoscape",
    );
}

#[test]
fn a_matrix_is_named_by_its_rows_where_the_columns_are_not() {
    let rows = "1,0,1,0,0,0\n2,1,0,1,0,0\n3,0,1,0,0,0\n4,0,0,0,0,1\n5,0,0,0,1,0\n";
    for header in ["", ",V1,V2,V3,V4,V5\n", ",X1,X2,X3,X4,X5\n"] {
        assert_clean(format!("{header}{rows}"), &["1>2", "2>3", "4>5"]);
    }
    assert_clean(",A.B,c,d\nA B,0,1,0\nc,1,0,0\nd,0,0,0\n", &["A B>c"]);
}

#[test]
fn fractions_show_lgl_where_no_vertex_recurs() {
    assert_clean("# 1\n2 0.5\n3 2\n# 4\n5 1.5\n", &["1>2", "1>3", "4>5"]);
}

#[cfg(feature = "arrow")]
#[test]
fn doubtful_columns_of_arrow_come_with_the_flags_for_the_others() {
    use arrow_array::{ArrayRef, Int64Array, RecordBatch};
    use std::sync::Arc;

    let stream = |names: &[&str]| {
        let column = |n| Arc::new(Int64Array::from(vec![n])) as ArrayRef;
        let batch = RecordBatch::try_from_iter(names.iter().zip((0..).map(column))).unwrap();
        let mut out =
            arrow_ipc::writer::StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
        out.write(&batch).unwrap();
        out.into_inner().unwrap()
    };
    assert_warned(
        stream(&["id", "u", "v"]),
        &["0>1"],
        &["--source 2 --target 3"],
    );
    assert_warned(
        stream(&["u", "kind", "v"]),
        &["0>1"],
        &["--source 1 --target 3"],
    );
    let matrix = stream(&["a", "b", "c", "d", "e", "f", "g", "h"]);
    assert_warned(matrix, &["0>1"], &["adjacency matrix"]);
}

/// Rows of two ids from 1 in no order, as `row` spells them.
fn shuffled(row: impl Fn(u64, u64) -> String) -> String {
    (1..=300)
        .map(|i| row(i * 7919 % 1009, 1 + i * i * 104_729 % 99_991) + "\n")
        .collect()
}

#[test]
fn the_header_of_pandas_between_blanks_draws_a_warning_where_it_stands_out() {
    let sorted = |header: &str, row: fn(u64) -> String| {
        (0..30).fold(format!("{header}\n"), |text, i| text + &row(i) + "\n")
    };
    for text in [
        "0 1\n".to_owned() + &shuffled(|u, v| format!("{u} {v}")) + "1 2\n",
        "0 1\n9 4\n1 7\n".to_owned() + &shuffled(|u, v| format!("{u} {v}")),
        sorted("0 1", |i| format!("{i}.0 {}.0", i + 2)),
        sorted("0 1 2", |i| format!("{i} {} 0.{i}7", i + 2)),
        sorted("0 1 2", |i| {
            format!("{} {} {}", i / 2, i + 2, 1_700_000_000 + i)
        }),
        "0 1 2\n".to_owned() + &shuffled(|u, v| format!("{u} {v} {}", u % 9)),
    ] {
        let plain = read(&text);
        assert!(plain.warnings().contains("pass --header"), "{text}");
        let advised = read_with(&text, &ReadOptions::new().header(true)).unwrap();
        assert_eq!(advised.records, plain.records[1..]);
    }
    for text in [
        sorted("0 1", |i| format!("{} {}", i + 1, i + 2)),
        sorted("0 1", |i| format!("{} {}", i + 5, 1 + i * 7 % 11)),
        sorted("0 1 2", |i| format!("{} {} {}", i / 2, i + 2, i % 4)),
        "0 1\n2 3\n".to_owned() + &shuffled(|u, v| format!("{u} {v}")),
        "0 1\n1 8\n".to_owned() + &shuffled(|u, v| format!("{u} {v}")),
    ] {
        assert_eq!(read(&text).warnings(), "", "{text}");
    }
}

#[test]
fn a_column_of_months_draws_a_warning() {
    for period in [
        "2024-03", "2024/3", "03/2024", "Mar-2024", "2024-W10", "2024Q1",
    ] {
        let text = shuffled(|u, v| format!("{period} {u} {v}"));
        assert!(
            read(&text).warnings().contains("--source 2 --target 3"),
            "{period}"
        );
        let advised = read_with(&text, &ReadOptions::new().source("2").target("3")).unwrap();
        assert_eq!(
            (&*advised.records[0], &*advised.warnings()),
            ("856>4739", "")
        );
    }
    let between = shuffled(|u, v| format!("{u} 2024-03 {v}"));
    assert!(read(between).warnings().contains("--source 1 --target 3"));
    assert_clean(
        "2024-03 2023-11 5\n2023-11 2022-01 2\n",
        &["2024-03>2023-11", "2023-11>2022-01"],
    );
}
