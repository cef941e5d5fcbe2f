//! Brings INPUT into a graph, and tells the user how it was read.

use std::fmt::{self, Display};
use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::ensure;
use clap::ValueHint;
use indicatif::{HumanCount, ProgressBar, ProgressState};
use shardgraph::generate::{Pairs, Rmat, Uniform};
use shardgraph::io::{
    Labels, LoadError, LoadReport, Note, ReadError, ReadErrorKind, ReadOptions, Reader,
};
use shardgraph::values::Sum;
use shardgraph::{Graph, Value, cluster};

use crate::common::{Common, Usage};
use crate::input::{ReadFlags, Source};
use crate::output;

/// Fixed, so that `rmat:20` is the same graph for everyone.
pub(crate) const SEED: u64 = 1;
const BAR: &str = "{bar:30} {percent:>3}%  {status}";
const SPINNER: &str = "{spinner} {status}";

/// The arguments of a command that needs a graph.
#[derive(Debug, clap::Args)]
pub(crate) struct Input {
    /// A graph file, `-` for standard input, or a generated graph: `rmat:SCALE` or `uniform:SCALE`
    #[arg(value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub(crate) source: Source,
    #[command(flatten)]
    pub(crate) flags: ReadFlags,
}

impl Input {
    /// Loads the input into a new graph.
    pub(crate) fn load(&self, common: &Common) -> anyhow::Result<Loaded> {
        fill(common.builder().build()?, &self.source, &self.flags, common)
    }

    /// Like [`load`](Self::load), with the weights if the input has any to give.
    pub(crate) fn load_with_weights(
        &self,
        own_weights: bool,
        common: &Common,
    ) -> anyhow::Result<Either> {
        let source = &self.source;
        let is_plain = match source {
            Source::File(path) => cluster::is_checkpoint(path),
            Source::Stdin => false,
            Source::Rmat(_) | Source::Uniform(_) => true,
        };
        if is_plain {
            return self.load(common).map(Either::Plain);
        }
        let (start, bar) = (Instant::now(), common.progress(None, SPINNER));
        let reader = open(source, self.flags.options().own_weights(own_weights), &bar)?;
        let loading = Loading {
            source,
            common,
            start,
            bar,
        };
        Ok(if reader.has_weights() {
            let graph = common.builder().values().build()?;
            Either::Weighted(loading.read(graph, reader, Reader::load_weighted)?)
        } else {
            Either::Plain(loading.read(common.builder().build()?, reader, Reader::load)?)
        })
    }
}

/// A graph and what is known of its input.
#[derive(Debug)]
pub(crate) struct Loaded<E: Value = ()> {
    pub(crate) graph: Graph<(), E>,
    pub(crate) labels: Labels,
    pub(crate) self_loops: usize,
    pub(crate) repeats: usize,
    /// Whether the input also held weights or the like, which were skipped.
    pub(crate) has_values: bool,
}

#[derive(Debug)]
pub(crate) enum Either {
    Plain(Loaded),
    Weighted(Loaded<Sum<f64>>),
}

/// Loads `source` into an empty graph, with a progress bar and then a line of timing.
pub(crate) fn fill(
    graph: Graph,
    source: &Source,
    flags: &ReadFlags,
    common: &Common,
) -> anyhow::Result<Loaded> {
    let (start, bar) = (Instant::now(), common.progress(None, SPINNER));
    let loading = Loading {
        source,
        common,
        start,
        bar,
    };
    match *source {
        Source::Rmat(scale) => loading.generate(graph, Rmat::new(scale, SEED), flags.directed),
        Source::Uniform(scale) => {
            loading.generate(graph, Uniform::new(scale, SEED), flags.directed)
        }
        Source::File(ref path) if cluster::is_checkpoint(path) => loading.restore(graph, path),
        Source::File(_) | Source::Stdin => loading.read(
            graph,
            open(source, flags.options(), &loading.bar)?,
            Reader::load,
        ),
    }
}

struct Loading<'a> {
    source: &'a Source,
    common: &'a Common,
    start: Instant,
    bar: ProgressBar,
}

impl Loading<'_> {
    fn read<E: Value>(
        &self,
        graph: Graph<(), E>,
        mut reader: Reader<'static>,
        load: impl FnOnce(&mut Reader<'static>, &Graph<(), E>) -> Result<LoadReport, LoadError>,
    ) -> anyhow::Result<Loaded<E>> {
        watch(&self.bar, &graph);
        let outcome = load(&mut reader, &graph);
        self.bar.finish_and_clear();
        report(self.source, reader.notes(), self.common);
        let done = outcome.map_err(|error| match error {
            LoadError::Read { error, .. } => refusal(self.source, &error),
            other => other.into(),
        })?;
        self.conclude(&graph, done.refused)?;
        Ok(Loaded {
            graph,
            labels: reader.labels().clone(),
            self_loops: done.self_loops,
            repeats: done.repeats,
            has_values: reader.has_values(),
        })
    }

    fn generate(&self, graph: Graph, pairs: impl Pairs, directed: bool) -> anyhow::Result<Loaded> {
        watch(&self.bar, &graph);
        set_length(&self.bar, pairs.len());
        let left_out = pairs.insert_into(&graph, directed, |sent| self.bar.inc(sent))?;
        self.bar.finish_and_clear();
        self.conclude(&graph, left_out.refused)?;
        Ok(Loaded {
            graph,
            labels: Labels::new(),
            self_loops: left_out.self_loops,
            repeats: left_out.repeats,
            has_values: false,
        })
    }

    /// Loads the checkpoint of a cluster.
    fn restore(&self, graph: Graph, directory: &Path) -> anyhow::Result<Loaded> {
        watch(&self.bar, &graph);
        let labels = Labels::new();
        cluster::load_checkpoint(directory, &graph, &labels)?;
        self.bar.finish_and_clear();
        self.conclude(&graph, 0)?;
        Ok(Loaded {
            graph,
            labels,
            self_loops: 0,
            repeats: 0,
            has_values: false,
        })
    }

    fn conclude<E: Value>(&self, graph: &Graph<(), E>, refused: usize) -> anyhow::Result<()> {
        ensure!(
            refused == 0,
            "{}: the graph has more vertices than the store's limit",
            self.source
        );
        let summary = graph.summary();
        self.common.note(format_args!(
            "loaded {} vertices and {} edges in {:.2} s",
            HumanCount(summary.vertices as u64),
            HumanCount(summary.edges as u64),
            self.start.elapsed().as_secs_f64()
        ));
        Ok(())
    }
}

/// Prints the notes on a file: warnings always, the others unless `--quiet`.
pub(crate) fn report(file: impl Display, notes: &[Note], common: &Common) {
    for note in notes {
        if note.is_warning() {
            output::warn(format_args!("{file}: {note}"));
        } else {
            common.note(format_args!("note: {file}: {note}"));
        }
    }
}

pub(crate) fn refusal(source: &Source, error: &ReadError) -> anyhow::Error {
    let message = format!("{source}: {error}");
    // With a line, the option is well formed and it is the file that does not fit.
    if error.kind() == ReadErrorKind::Options && error.line().is_none() {
        Usage(message).into()
    } else {
        anyhow::Error::msg(message)
    }
}

/// Makes the bar read the rate and the max degree off the graph whenever it is drawn.
fn watch<E: Value>(bar: &ProgressBar, graph: &Graph<(), E>) {
    if bar.is_hidden() {
        return;
    }
    let graph = graph.clone();
    let status = move |state: &ProgressState, out: &mut dyn fmt::Write| {
        let (summary, counters) = (graph.summary(), graph.counters());
        let rate = (counters.applied + counters.unchanged) as f64 / state.elapsed().as_secs_f64();
        let edges = HumanCount(summary.edges as u64);
        let degree = HumanCount(summary.max_degree.map_or(0, |max| max.degree as u64));
        let _ = write!(
            out,
            "{edges} edges, {:.1} M updates/s, max degree {degree}",
            rate / 1e6
        );
    };
    bar.set_style(bar.style().with_key("status", status));
    bar.enable_steady_tick(Duration::from_millis(100));
}

fn set_length(bar: &ProgressBar, length: u64) {
    bar.set_length(length);
    bar.set_style(bar.style().template(BAR).expect("a valid template"));
}

/// Opens a file or standard input. The bar follows the bytes as they are stored.
fn open(
    source: &Source,
    options: ReadOptions,
    bar: &ProgressBar,
) -> anyhow::Result<Reader<'static>> {
    let reader = if let Source::File(path) = source {
        let file = File::open(path).map_err(|error| refusal(source, &error.into()))?;
        if let Some(metadata) = file.metadata().ok().filter(|metadata| metadata.is_file()) {
            set_length(bar, metadata.len());
        }
        Reader::seekable(bar.wrap_read(file), &options.file_name(path))
    } else {
        Reader::new(bar.wrap_read(io::stdin()), &options)
    };
    reader.map_err(|error| refusal(source, &error))
}
