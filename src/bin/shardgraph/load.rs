//! Brings INPUT into a graph, or hands out its records, and tells the user how it was read.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::ensure;
use indicatif::{HumanCount, ProgressBar, ProgressState};
use rayon::prelude::*;
use shardgraph::generate::{Pairs, Rmat, Uniform};
use shardgraph::io::{Format, Labels, LoadError, Note, ReadError, ReadErrorKind, Reader, Record};
use shardgraph::{Graph, StoreError};

use crate::common::{Common, Usage};
use crate::input::{ReadFlags, Source};
use crate::output;

/// Fixed, so that `rmat:20` is the same graph for everyone.
const SEED: u64 = 1;
/// Generated pairs come in blocks that take a few milliseconds.
const BLOCK_PAIRS: u64 = 1 << 16;
const BAR: &str = "{bar:30} {percent:>3}%  {status}";
const SPINNER: &str = "{spinner} {status}";

/// A graph and what is known of its input.
#[derive(Debug)]
pub(crate) struct Loaded {
    pub(crate) graph: Graph,
    pub(crate) labels: Labels,
    pub(crate) self_loops: usize,
    pub(crate) repeats: usize,
    /// Whether the input also held weights or the like, which were skipped.
    pub(crate) has_values: bool,
}

/// Loads `source` into an empty graph, with a progress bar and then a line of timing.
pub(crate) fn fill(
    graph: Graph,
    source: &Source,
    flags: &ReadFlags,
    common: &Common,
) -> anyhow::Result<Loaded> {
    let start = Instant::now();
    let bar = progress(&graph, common);
    let mut loaded = Loaded {
        graph,
        labels: Labels::new(),
        self_loops: 0,
        repeats: 0,
        has_values: false,
    };
    let refused = match Generated::new(source) {
        Some(pairs) => pairs.fill(&mut loaded, flags.directed, &bar)?,
        None => {
            let mut reader = open(source, flags, &bar)?;
            let outcome = reader.load(&loaded.graph);
            bar.finish_and_clear();
            report(source, reader.notes(), common);
            let done = outcome.map_err(|error| match error {
                LoadError::Read { error, .. } => refusal(source, &error),
                other => other.into(),
            })?;
            (loaded.self_loops, loaded.repeats) = (done.self_loops, done.repeats);
            (loaded.labels, loaded.has_values) = (reader.labels().clone(), reader.has_values());
            done.refused
        }
    };
    bar.finish_and_clear();
    ensure!(
        refused == 0,
        "{source}: the graph has more vertices than the store's limit"
    );
    let summary = loaded.graph.summary();
    common.note(format_args!(
        "loaded {} vertices and {} edges in {:.2} s",
        HumanCount(summary.vertices as u64),
        HumanCount(summary.edges as u64),
        start.elapsed().as_secs_f64()
    ));
    Ok(loaded)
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

fn refusal(source: &Source, error: &ReadError) -> anyhow::Error {
    let message = format!("{source}: {error}");
    // With a line, the option is well formed and it is the file that does not fit.
    if error.kind() == ReadErrorKind::Options && error.line().is_none() {
        Usage(message).into()
    } else {
        anyhow::Error::msg(message)
    }
}

/// A bar that reads the rate and the max degree off the graph whenever it is drawn.
fn progress(graph: &Graph, common: &Common) -> ProgressBar {
    let bar = common.progress(None, SPINNER);
    if bar.is_hidden() {
        return bar;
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
    bar
}

fn set_length(bar: &ProgressBar, length: u64) {
    bar.set_length(length);
    bar.set_style(bar.style().template(BAR).expect("a valid template"));
}

/// Opens a file or standard input. The bar follows the bytes as they are stored.
fn open(source: &Source, flags: &ReadFlags, bar: &ProgressBar) -> anyhow::Result<Reader<'static>> {
    let mut options = flags.options();
    let bytes: Box<dyn Read + Send> = if let Source::File(path) = source {
        let file = File::open(path).map_err(|error| refusal(source, &error.into()))?;
        if let Some(metadata) = file.metadata().ok().filter(|metadata| metadata.is_file()) {
            set_length(bar, metadata.len());
        }
        options = options.file_name(path);
        Box::new(file)
    } else {
        Box::new(io::stdin())
    };
    Reader::new(bar.wrap_read(bytes), &options).map_err(|error| refusal(source, &error))
}

/// The pairs of `rmat:SCALE` or `uniform:SCALE`, in blocks.
#[derive(Clone)]
struct Generated {
    pair: Arc<dyn Fn(u64) -> (u64, u64) + Send + Sync>,
    len: u64,
}

impl Generated {
    fn new(source: &Source) -> Option<Self> {
        match *source {
            Source::Rmat(scale) => Some(Self::of(Rmat::new(scale, SEED))),
            Source::Uniform(scale) => Some(Self::of(Uniform::new(scale, SEED))),
            Source::File(_) | Source::Stdin => None,
        }
    }

    fn of(pairs: impl Pairs + Send + Sync + 'static) -> Self {
        let len = pairs.len();
        let pair = Arc::new(move |i| pairs.pair(i));
        Self { pair, len }
    }

    fn blocks(&self) -> u64 {
        self.len.div_ceil(BLOCK_PAIRS)
    }

    fn block(&self, block: u64) -> impl Iterator<Item = (u64, u64)> {
        (block * BLOCK_PAIRS..self.len.min((block + 1) * BLOCK_PAIRS)).map(&*self.pair)
    }

    /// Inserts all pairs from several producers, and returns how many were refused.
    fn fill(
        &self,
        loaded: &mut Loaded,
        directed: bool,
        bar: &ProgressBar,
    ) -> Result<usize, StoreError> {
        set_length(bar, self.blocks());
        let producers = rayon::current_num_threads();
        let produce = |first: usize| {
            let (mut writer, mut self_loops) = (loaded.graph.writer(), 0);
            for block in (first as u64..self.blocks()).step_by(producers) {
                for (u, v) in self.block(block) {
                    self_loops += usize::from(u == v);
                    writer.push(Record::InsertEdge(u, v).to_update(directed))?;
                }
                bar.inc(1);
            }
            Ok((self_loops, writer.flush()?.refused))
        };
        let counts = (0..producers).into_par_iter().map(produce);
        let (self_loops, refused) =
            counts.try_reduce(|| (0, 0), |a, b| Ok((a.0 + b.0, a.1 + b.1)))?;
        loaded.self_loops = self_loops;
        loaded.repeats = self.len as usize - self_loops - loaded.graph.summary().edges;
        Ok(refused)
    }
}

/// The records of an input in its own order, a block at a time. Notes are printed as they arise.
pub(crate) struct Records {
    origin: Origin,
    source: Source,
    common: Common,
}

enum Origin {
    File {
        reader: Reader<'static>,
        reported: usize,
    },
    Generated {
        pairs: Generated,
        next: u64,
    },
}

impl Records {
    pub(crate) fn open(
        source: &Source,
        flags: &ReadFlags,
        common: &Common,
    ) -> anyhow::Result<Self> {
        let origin = match Generated::new(source) {
            Some(pairs) => Origin::Generated { pairs, next: 0 },
            None => Origin::File {
                reader: open(source, flags, &ProgressBar::hidden())?,
                reported: 0,
            },
        };
        let (source, common) = (source.clone(), common.clone());
        Ok(Self {
            origin,
            source,
            common,
        })
    }

    pub(crate) fn is_checkpoint(&self) -> bool {
        matches!(&self.origin, Origin::File { reader, .. } if reader.format() == Format::Checkpoint)
    }
}

impl Iterator for Records {
    type Item = anyhow::Result<Vec<Record>>;

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.origin {
            Origin::File { reader, reported } => {
                let block = reader.next();
                report(&self.source, &reader.notes()[*reported..], &self.common);
                *reported = reader.notes().len();
                Some(block?.map_err(|error| refusal(&self.source, &error)))
            }
            Origin::Generated { pairs, next } => (*next < pairs.blocks()).then(|| {
                *next += 1;
                Ok(pairs
                    .block(*next - 1)
                    .map(|(u, v)| Record::InsertEdge(u, v))
                    .collect())
            }),
        }
    }
}
