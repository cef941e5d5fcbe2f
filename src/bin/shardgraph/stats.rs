//! `shardgraph stats`: the size, degrees and degeneracy of a graph.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use shardgraph::cluster::Cluster;
use shardgraph::io::{Label, LoadReport};
use shardgraph::{DegreeCount, VertexDegree, order};

use crate::common::Common;
use crate::load::{Input, Loaded};
use crate::output::{self, Safe};
use crate::spread::Spread;

const EXAMPLES: &str = "\
Examples:
  shardgraph stats rmat:20
  shardgraph stats web.txt.gz --directed --top 3
  shardgraph stats flights.csv --source Origin --target Dest --json";

/// The longest bar of the chart, which then fits 80 columns.
const BAR_WIDTH: usize = 40;

/// Print the size, the degrees and the degeneracy of a graph
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// How many vertices of highest degree to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    #[command(flatten)]
    spread: Spread,
}

#[derive(Debug, Serialize)]
struct Stats {
    vertices: usize,
    edges: usize,
    /// 0 in an empty graph, as is `min_degree`.
    max_degree: usize,
    min_degree: usize,
    degeneracy: u32,
    top: Vec<Top>,
    self_loops: usize,
    repeats: usize,
    histogram: Vec<DegreeCount>,
}

#[derive(Debug, Serialize)]
struct Top {
    vertex: Label,
    degree: usize,
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let stats = if args.spread.is_asked() {
        let ask = |cluster: &Cluster, loaded| Stats::of_cluster(cluster, loaded, args.top);
        match args.spread.load("stats", &args.input, common, ask)? {
            Some(stats) => stats,
            None => return Ok(()),
        }
    } else {
        Stats::of(&args.input.load(common)?, args.top)
    };
    if common.json {
        output::json(&stats)
    } else {
        output::print(|out| stats.print(out))
    }
}

impl Stats {
    fn of(loaded: &Loaded, top: usize) -> Self {
        let snapshot = loaded.graph.snapshot();
        let histogram = loaded.graph.degree_histogram().entries;
        let spelled = |VertexDegree { vertex, degree }| Top {
            vertex: loaded.labels.label(vertex),
            degree,
        };
        Self {
            vertices: snapshot.vertex_count(),
            edges: snapshot.edge_count(),
            max_degree: histogram.last().map_or(0, |class| class.degree),
            min_degree: histogram.first().map_or(0, |class| class.degree),
            degeneracy: order::core_numbers(&snapshot).degeneracy(),
            top: snapshot
                .top_degree(top)
                .entries
                .into_iter()
                .map(spelled)
                .collect(),
            self_loops: loaded.self_loops,
            repeats: loaded.repeats,
            histogram,
        }
    }

    fn of_cluster(cluster: &Cluster, loaded: LoadReport, top: usize) -> anyhow::Result<Self> {
        let (summary, top) = (cluster.summary()?, cluster.top_degree(top)?.entries);
        let labels = cluster.labels(&Vec::from_iter(top.iter().map(|entry| entry.vertex)))?;
        let spelled = |(vertex, VertexDegree { degree, .. })| Top { vertex, degree };
        Ok(Self {
            vertices: summary.vertices,
            edges: summary.edges,
            max_degree: summary.max_degree.map_or(0, |max| max.degree),
            min_degree: summary.min_degree.map_or(0, |min| min.degree),
            degeneracy: cluster.peel()?.degeneracy(),
            top: labels.into_iter().zip(top).map(spelled).collect(),
            self_loops: loaded.self_loops,
            repeats: loaded.repeats,
            histogram: cluster.degree_histogram()?.entries,
        })
    }

    fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        for (name, figure) in [
            ("vertices", self.vertices),
            ("edges", self.edges),
            ("max degree", self.max_degree),
            ("min degree", self.min_degree),
            ("degeneracy", self.degeneracy as usize),
            ("self loops", self.self_loops),
            ("repeats", self.repeats),
        ] {
            writeln!(out, "{name:<12}{figure:>12}")?;
        }
        if !self.top.is_empty() {
            writeln!(out, "\n{:>24}  vertex", "degree")?;
        }
        for Top { vertex, degree } in &self.top {
            writeln!(out, "{degree:>24}  {}", Safe(vertex))?;
        }
        self.draw_distribution(out)
    }

    /// Both axes are logarithmic, so a power law is a straight edge.
    fn draw_distribution(&self, out: &mut dyn Write) -> io::Result<()> {
        let bits = |degree: usize| usize::BITS - degree.leading_zeros();
        let mut rows = BTreeMap::new();
        for class in &self.histogram {
            *rows.entry(bits(class.degree)).or_insert(0) += class.vertices;
        }
        let Some(&most) = rows.values().max() else {
            return Ok(());
        };
        writeln!(out, "\n{:>24}  {:>10}  (log scale)", "degree", "vertices")?;
        for row in bits(self.min_degree)..=bits(self.max_degree) {
            let degrees = match row {
                0 | 1 => row.to_string(),
                _ => format!("{}-{}", 1u64 << (row - 1), (1u64 << row) - 1),
            };
            let vertices = rows.get(&row).copied().unwrap_or(0);
            let share = (vertices as f64).ln_1p() / (most as f64).ln_1p();
            let bar = "█".repeat((share * BAR_WIDTH as f64).ceil() as usize);
            let line = format!("{degrees:>24}  {vertices:>10}  {bar}");
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
