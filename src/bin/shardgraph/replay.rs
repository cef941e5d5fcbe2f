//! `shardgraph replay`: applies records in file order, while a core index follows from report to
//! report.

use std::collections::{HashMap, VecDeque};
use std::num::{NonZeroU64, NonZeroUsize};

use anyhow::bail;
use serde::Serialize;
use shardgraph::index::CoreIndex;
use shardgraph::io::Record;
use shardgraph::{Graph, VertexId, Writer};

use crate::common::Common;
use crate::input::Input;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  shardgraph replay changes.log --every 1000
  shardgraph replay messages.txt.gz --window 5000 --every 1000 --json";

/// Apply a log of updates in order, with reports along the way
///
/// INPUT is an update log (`+ u v`, `- u v`, `+ v`, `- v`) or a list of edges to insert. Self loops
/// and repeats count as records too.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Keep an edge only while it occurs among the last N records; vertices stay
    #[arg(long, value_name = "N")]
    window: Option<NonZeroUsize>,
    /// Report after every N records, as well as at the end
    #[arg(long, value_name = "N")]
    every: Option<NonZeroU64>,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let records = args.input.records(common)?;
    // A checkpoint keeps its own directions.
    let directed = args.input.flags.directed && !records.is_checkpoint();
    let mut window = args.window.map(|length| Window::new(length, directed));
    let mut replay = Replay::new(common)?;
    // Declared vertices come last and belong in the last record's report, so a report that is due
    // waits for what follows it.
    let mut is_due = false;
    for block in records {
        if block.is_err() && is_due {
            replay.report()?;
        }
        for record in block? {
            if matches!(record, Record::Declared(_)) {
                replay.push(record, directed)?;
                continue;
            }
            if is_due {
                replay.report()?;
            }
            replay.push(record, directed)?;
            replay.records += 1;
            if let Some((u, v)) = window.as_mut().and_then(|window| window.slide(record)) {
                replay.push(Record::RemoveEdge(u, v), directed)?;
            }
            is_due = args.every.is_some_and(|every| replay.records % every == 0);
        }
    }
    replay.report()
}

struct Replay {
    graph: Graph,
    writer: Writer,
    cores: CoreIndex,
    records: u64,
    json: bool,
    /// Whether the table still lacks its first line.
    needs_heading: bool,
}

#[derive(Serialize)]
struct Report {
    records: u64,
    vertices: usize,
    edges: usize,
    max_degree: usize,
    degeneracy: u32,
}

impl Replay {
    fn new(common: &Common) -> anyhow::Result<Self> {
        let graph = common.builder().build()?;
        Ok(Self {
            writer: graph.writer(),
            cores: CoreIndex::new(&graph.snapshot()),
            graph,
            records: 0,
            json: common.json,
            needs_heading: true,
        })
    }

    fn push(&mut self, record: Record, directed: bool) -> anyhow::Result<()> {
        // No self loop is ever present, and the store would refuse to remove one.
        if !matches!(record, Record::RemoveEdge(u, v) if u == v) {
            self.writer.push(record.to_update(directed))?;
        }
        Ok(())
    }

    fn report(&mut self) -> anyhow::Result<()> {
        if let Some(refused) = self.writer.flush()?.refusals.first() {
            bail!(
                "an update among the first {} records was refused: {}",
                self.records,
                refused.reason
            );
        }
        let snapshot = self.graph.snapshot();
        self.cores.advance(&snapshot)?;
        let summary = snapshot.summary();
        self.print(&Report {
            records: self.records,
            vertices: summary.vertices,
            edges: summary.edges,
            max_degree: summary.max_degree.map_or(0, |max| max.degree),
            degeneracy: self.cores.degeneracy(),
        })
    }

    fn print(&mut self, report: &Report) -> anyhow::Result<()> {
        if self.json {
            return output::json(report);
        }
        output::print(|out| {
            if std::mem::take(&mut self.needs_heading) {
                writeln!(
                    out,
                    "   records   vertices      edges max_degree degeneracy"
                )?;
            }
            let Report {
                records,
                vertices,
                edges,
                max_degree,
                degeneracy,
            } = report;
            writeln!(
                out,
                "{records:10} {vertices:10} {edges:10} {max_degree:10} {degeneracy:10}"
            )
        })
    }
}

type Pair = (VertexId, VertexId);

/// The last few records, as far as they keep edges alive.
///
/// A removal in the log needs no entry: it takes the edge out at once, only a later insertion can
/// bring it back, and that one leaves the window last.
struct Window {
    length: NonZeroUsize,
    directed: bool,
    /// For each record, oldest first, the pair that it inserted.
    recent: VecDeque<Option<Pair>>,
    /// How often each pair occurs in `recent`.
    counts: HashMap<Pair, usize>,
}

impl Window {
    fn new(length: NonZeroUsize, directed: bool) -> Self {
        Self {
            length,
            directed,
            recent: VecDeque::new(),
            counts: HashMap::new(),
        }
    }

    /// Takes in `record`, and returns the pair whose last occurrence this pushes out.
    fn slide(&mut self, record: Record) -> Option<Pair> {
        let pair = match record {
            Record::InsertEdge(u, v) if self.directed || u < v => Some((u, v)),
            Record::InsertEdge(u, v) => Some((v, u)),
            Record::InsertArc(u, v) => Some((u, v)),
            _ => None,
        };
        if let Some(pair) = pair {
            *self.counts.entry(pair).or_default() += 1;
        }
        self.recent.push_back(pair);
        if self.recent.len() <= self.length.get() {
            return None;
        }
        let oldest = self.recent.pop_front()??;
        let count = self.counts.get_mut(&oldest)?;
        *count -= 1;
        if *count > 0 {
            return None;
        }
        self.counts.remove_entry(&oldest).map(|(pair, _)| pair)
    }
}
