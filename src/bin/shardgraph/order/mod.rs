//! `shardgraph order`: finds or reads an elimination order, and prints it or what follows from it.

mod given;
mod plot;
mod print;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Context;
use clap::ValueEnum;
use shardgraph::order::{self, Elimination, Method, Objective, Options};
use shardgraph::{Snapshot, VertexId};

use crate::common::Common;
use crate::input::Input;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  shardgraph order friends.csv                          A degeneracy order, one vertex per line
  shardgraph order stiffness.mtx --method amd --json    A fill-reducing order and its cost
  shardgraph order mesh.graph --method best --plot mesh.svg
  shardgraph order instance.gr --method best --objective width --td > instance.td";

/// The length of the progress bar, on which the library's fraction is drawn.
const BAR_LENGTH: u64 = 10_000;

/// Print an elimination order, first eliminated first
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// How to choose the next vertex
    #[arg(long, value_enum, default_value_t = MethodName::Degeneracy)]
    method: MethodName,
    /// What `best` minimises [default: fill]
    #[arg(long, value_enum)]
    objective: Option<ObjectiveName>,
    /// How much `best` may do, in counted steps rather than time; more is never worse
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_EFFORT)]
    effort: u32,
    /// Seed for the random tie-breaks of `best`
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Mebibytes that `min-fill` may use for the fill
    #[arg(long, value_name = "MIB", default_value_t = Options::DEFAULT_MEMORY_LIMIT >> 20)]
    memory_limit: u64,
    /// Analyse the order in this file, one vertex per line, instead of finding one
    #[arg(long, value_name = "FILE", conflicts_with = "method")]
    given: Option<PathBuf>,
    /// Print the order's tree decomposition, in PACE's .td format
    #[arg(long)]
    td: bool,
    /// Draw the sparsity pattern before and after ordering
    #[arg(long, value_name = "FILE.svg", value_parser = plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum MethodName {
    /// By rising core number, in parallel; takes no notice of fill
    Degeneracy,
    /// Always a vertex of least remaining degree; takes no notice of fill
    SmallestLast,
    /// Always a vertex of least degree in the filled graph
    MinDegree,
    /// Approximate minimum degree: little fill, fast
    Amd,
    /// Always a vertex that adds the fewest edges; slow on large graphs
    MinFill,
    /// The best of several methods and of repeats with random tie-breaks
    Best,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum ObjectiveName {
    /// The number of edges added
    Fill,
    /// The size of the largest clique, less one
    Width,
}

impl MethodName {
    /// The library's method, or `None` for the degeneracy order.
    pub(crate) fn method(self) -> Option<Method> {
        match self {
            Self::Degeneracy => None,
            Self::SmallestLast => Some(Method::SmallestLast),
            Self::MinDegree => Some(Method::MinDegree),
            Self::Amd => Some(Method::Amd),
            Self::MinFill => Some(Method::MinFill),
            Self::Best => Some(Method::Best),
        }
    }

    pub(crate) fn has_fill(self) -> bool {
        !matches!(self, Self::Degeneracy | Self::SmallestLast)
    }
}

impl From<ObjectiveName> for Objective {
    fn from(name: ObjectiveName) -> Self {
        match name {
            ObjectiveName::Fill => Self::Fill,
            ObjectiveName::Width => Self::Width,
        }
    }
}

impl Args {
    fn method_name(&self) -> String {
        match (&self.given, self.method.method()) {
            (Some(_), _) => "given".into(),
            (None, None) => "degeneracy".into(),
            (None, Some(method)) => method.to_string(),
        }
    }

    fn needs_analysis(&self) -> bool {
        self.method.has_fill() || self.given.is_some() || self.td || self.plot.is_some()
    }

    fn options(&self) -> Options<'static> {
        Options::new()
            .objective(self.objective.map(Objective::from).unwrap_or_default())
            .effort(self.effort)
            .seed(self.seed)
            .memory_limit(self.memory_limit.saturating_mul(1 << 20))
    }
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    let tuned = args.objective.is_some() || args.effort != Options::DEFAULT_EFFORT;
    if tuned && args.method != MethodName::Best {
        output::warn("--objective and --effort have no effect without --method best");
    }
    let loaded = args.input.load(common)?;
    let (snapshot, labels) = (loaded.graph.snapshot(), &loaded.labels);
    let method = args.method_name();

    let order = match &args.given {
        Some(path) => given::read(path, &snapshot, labels)?,
        None => find_order(&args, &snapshot, common)?,
    };
    let elimination = args
        .needs_analysis()
        .then(|| Elimination::new(&snapshot, &order));
    let elimination = elimination
        .transpose()
        .map_err(|error| given::explain(error, labels))?;
    if let Some(elimination) = &elimination {
        common.note(format_args!(
            "fill {}, width {}, factor entries {}, flops {}",
            elimination.fill(),
            elimination.width(),
            elimination.factor_entries(),
            elimination.flops()
        ));
        if let Some(path) = &args.plot {
            std::fs::write(path, plot::draw(&snapshot, elimination, &method))
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
    }

    match &elimination {
        _ if common.json => print::json(&method, &order, elimination.as_ref(), args.td, labels),
        Some(elimination) if args.td => print::pace(elimination, labels),
        _ => print::lines(&order, labels),
    }
}

fn find_order(args: &Args, snapshot: &Snapshot, common: &Common) -> anyhow::Result<Vec<VertexId>> {
    let started = Instant::now();
    let order = match args.method.method() {
        None => order::degeneracy_order(snapshot),
        Some(method) => {
            let bar = common.progress(Some(BAR_LENGTH), "ordering {wide_bar} {percent}% {elapsed}");
            let show = |done: f64| bar.set_position((done * BAR_LENGTH as f64) as u64);
            let found = order::elimination_order(snapshot, method, &args.options().progress(&show));
            found.map_err(|error| match error {
                order::OrderError::OutOfMemory { .. } => {
                    anyhow::anyhow!("{error}, or raise --memory-limit")
                }
                _ => error.into(),
            })?
        }
    };
    common.note(format_args!(
        "ordered {} vertices in {:.2?}",
        order.len(),
        started.elapsed()
    ));
    Ok(order)
}
