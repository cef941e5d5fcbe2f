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
