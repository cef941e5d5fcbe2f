//! Reading files: `stats` on R-MAT 20 as text against ingestion from memory, and how the time and
//! memory of each format grow at ten times the size.
//!
//! Run with `cargo bench --bench files`. It needs 1 GB in the temporary directory.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::Instant;
use std::{array, env, thread};

use anyhow::{Context, Result, ensure};
use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use shardgraph::generate::{Pairs, Rmat, Uniform};
use shardgraph::io::{self, Format, Labels, ReadOptions, Reader};
use shardgraph::{Graph, Update};

const ROUNDS: usize = 5;
/// The edges of the smaller graph in the table of growth, which has a tenth as many vertices.
const SMALL_EDGES: u64 = 200_000;
/// Makes this program load one file and report, so that memory is that of a fresh process.
const LOAD_FLAG: &str = "--load";

fn main() -> Result<()> {
    if let Some(path) = env::args().skip_while(|arg| arg != LOAD_FLAG).nth(1) {
        return load_and_report(&path);
    }
    let directory = tempfile::tempdir()?;
    text_against_memory(directory.path())?;
    parquet_against_generated(directory.path())?;
    growth(directory.path())
}

fn seconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn stdout_of(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(output.status.success(), "{output:?}");
    Ok(String::from_utf8(output.stdout)?)
}

/// Two producers push half of the pairs each.
fn ingest(graph: &Graph, pairs: &[(u64, u64)]) -> Result<()> {
    let produce = |half: &[(u64, u64)]| {
        let mut writer = graph.writer();
        half.iter()
            .try_for_each(|&(u, v)| writer.push(Update::insert_edge(u, v)))?;
        writer.flush()
    };
    let (first, second) = pairs.split_at(pairs.len() / 2);
    thread::scope(|scope| {
        let other = scope.spawn(|| produce(first));
        produce(second)?;
        other.join().expect("a producer does not panic")?;
        Ok(())
    })
}

fn parquet_against_generated(directory: &Path) -> Result<()> {
    let path = directory.join("rmat.parquet");
    let shardgraph = || Command::new(env!("CARGO_BIN_EXE_shardgraph"));
    // In the generator's order: `convert` would sort the edges, which makes them easier to ingest.
    write_parquet(&path, &Rmat::new(20, 1).iter().collect::<Vec<_>>())?;
    let [mut generated, mut read] = array::from_fn(|_| Vec::new());
    for _ in 0..ROUNDS {
        for (input, times) in [(Path::new("rmat:20"), &mut generated), (&path, &mut read)] {
            times.push(seconds(|| {
                stdout_of(shardgraph().arg("stats").arg(input)).map(drop)
            })?);
        }
    }
    let [generated, read] = [generated, read].map(median);
    println!(
        "`stats` on R-MAT 20: {generated:.2} s generated, {read:.2} s from Parquet, {:.2} times the rate",
        generated / read
    );
    Ok(())
}

/// With pandas' settings: Snappy, and row groups of 2^20.
fn write_parquet(path: &Path, pairs: &[(u64, u64)]) -> Result<()> {
    let column = |end: fn(&(u64, u64)) -> u64| {
        Arc::new(pairs.iter().map(end).collect::<UInt64Array>()) as ArrayRef
    };
    let batch = RecordBatch::try_from_iter([
        ("source", column(|pair| pair.0)),
        ("target", column(|pair| pair.1)),
    ])?;
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .build();
    let mut writer = ArrowWriter::try_new(File::create(path)?, batch.schema(), Some(properties))?;
    writer.write(&batch)?;
    Ok(writer.into_inner()?.sync_all()?)
}

fn text_against_memory(directory: &Path) -> Result<()> {
    let pairs: Vec<_> = Rmat::new(20, 1).iter().collect();
    let path = directory.join("rmat.txt");
    let mut out = BufWriter::new(File::create(&path)?);
    pairs
        .iter()
        .try_for_each(|(u, v)| writeln!(out, "{u} {v}"))?;
    // Otherwise the kernel would be writing it back during the timings.
    out.into_inner()?.sync_all()?;

    let [mut memory, mut stats, mut parse] = array::from_fn(|_| Vec::new());
    for _ in 0..ROUNDS {
        let graph = Graph::new();
        memory.push(seconds(|| ingest(&graph, &pairs))?);
        let edges = format!("\"edges\":{},", graph.summary().edges);
        drop(graph);
        stats.push(seconds(|| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_shardgraph"));
            let json = stdout_of(command.args(["stats", "--json"]).arg(&path))?;
            ensure!(json.contains(&edges), "`stats` found another graph");
            Ok(())
        })?);
        parse.push(seconds(|| {
            let mut reader = Reader::open(&path, &ReadOptions::new())?;
            Ok(reader.try_for_each(|block| block.map(drop))?)
        })?);
    }
    let megabytes = path.metadata()?.len() / 1_000_000;
    println!("R-MAT 20 as {megabytes} MB of text, median of {ROUNDS} alternating rounds");
    println!("{:<32}{:>8}{:>8}", "", "seconds", "ratio");
    let [memory, stats, parse] = [memory, stats, parse].map(median);
    for (name, time, target) in [
        ("ingesting the pairs from memory", memory, ""),
        ("`stats`, whole process", stats, "  target: at most 2"),
        ("reading and parsing alone", parse, ""),
    ] {
        println!("{name:<32}{time:>8.2}{:>8.2}{target}", time / memory);
    }
    Ok(())
}

fn load_and_report(path: &str) -> Result<()> {
    let resident = || memory_stats::memory_stats().map(|stats| stats.physical_mem as f64);
    let before = resident().context("resident memory is unknown here")?;
    let graph = Graph::new();
    let time = seconds(|| {
        Ok(Reader::open(path, &ReadOptions::new())?
            .load(&graph)
            .map(drop)?)
    })?;
    println!("{time} {}", (resident().unwrap_or(before) - before) / 1e6);
    Ok(())
}

/// The median seconds and megabytes of loading a file.
fn cost(path: &Path) -> Result<[f64; 2]> {
    let mut figures = [Vec::new(), Vec::new()];
    for _ in 0..3 {
        let line = stdout_of(Command::new(env::current_exe()?).arg(LOAD_FLAG).arg(path))?;
        for (list, figure) in figures.iter_mut().zip(line.split_whitespace()) {
            list.push(figure.parse()?);
        }
    }
    Ok(figures.map(median))
}

fn random_graph(edges: u64, prefix: &str) -> Result<(Graph, Labels)> {
    let (graph, labels) = (Graph::new(), Labels::new());
    let vertex = |id: u64| labels.intern(&format!("{prefix}{}", id % (edges / 10) + 1));
    let pairs = Uniform::new(24, 1);
    let pairs = pairs.iter().take(edges as usize);
    ingest(
        &graph,
        &pairs
            .map(|(u, v)| (vertex(u), vertex(v)))
            .collect::<Vec<_>>(),
    )?;
    Ok((graph, labels))
}

fn growth(directory: &Path) -> Result<()> {
    println!("\nLoading {SMALL_EDGES} edges and ten times as many; linear is a ratio of 10");
    println!(
        "{:<16}{:>16}{:>8}{:>16}{:>8}",
        "", "seconds", "ratio", "resident MB", "ratio"
    );
    let numbered = [
        "a.txt",
        "a.txt.zst",
        "a.mtx",
        "a.graph",
        "a.col",
        "a.updates",
    ];
    for (prefix, names) in [("", &numbered[..]), ("user ", &["names.csv"])] {
        let graphs = [
            random_graph(SMALL_EDGES, prefix)?,
            random_graph(10 * SMALL_EDGES, prefix)?,
        ];
        for name in names {
            let path = directory.join(name);
            let format = Format::from_path(name).context("an unknown extension")?;
            let [small, large] = graphs.each_ref().map(|(graph, labels)| {
                io::save(&path, &graph.snapshot(), labels, format)?;
                cost(&path)
            });
            let ([t1, m1], [t10, m10]) = (small?, large?);
            let (time, memory) = (t10 / t1, m10 / m1);
            println!("{name:<16}{t1:>8.3}{t10:>8.3}{time:>8.1}{m1:>8.0}{m10:>8.0}{memory:>8.1}");
        }
    }
    Ok(())
}
