//! `shardgraph order`: finds or reads an elimination order, and prints it or what follows from it.

mod figures;
mod find;
mod given;
mod iperm;
mod plot;
mod print;

use std::path::PathBuf;

use anyhow::Context;
use clap::ValueEnum;
use shardgraph::order::{Elimination, Method, Objective, Options};

use self::figures::Figures;
use crate::common::Common;
use crate::load::Input;
use crate::output;
use crate::spread::{Listing, Spool, Spread};

const EXAMPLES: &str = "\
Examples:
  shardgraph order friends.csv                          A degeneracy order, one vertex per line
  shardgraph order stiffness.mtx --method amd --json    A fill-reducing order and its cost
  shardgraph order mesh.graph --method nested-dissection --iperm mesh.iperm
  shardgraph order mesh.graph --method best --plot mesh.svg
  shardgraph order instance.gr --method best --objective width --td > instance.td";

/// Print an elimination order, first eliminated first
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// How to order the vertices
    #[arg(long, value_enum, default_value_t = MethodName::Degeneracy)]
    method: MethodName,
    /// What `best` minimises; for the width it also proves a lower bound, and Ctrl-C prints the
    /// best so far [default: fill]
    #[arg(long, value_enum)]
    objective: Option<ObjectiveName>,
    /// How much `best` may do, in counted steps rather than time; more is never worse
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_EFFORT)]
    effort: u32,
    /// Seed for the random choices of `best` and `nested-dissection`
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Mebibytes that `min-fill`, and each search of `best`, may use
    #[arg(long, value_name = "MIB", default_value_t = Options::DEFAULT_MEMORY_LIMIT >> 20)]
    memory_limit: u64,
    /// Analyse the order in this file, one vertex per line or METIS's .iperm, instead of finding one
    #[arg(long, value_name = "FILE", conflicts_with = "method")]
    given: Option<PathBuf>,
    /// Print the order's tree decomposition, in PACE's .td format
    #[arg(long)]
    td: bool,
    /// Also write each vertex's position, as METIS does in its .iperm files
    #[arg(long, value_name = "FILE")]
    iperm: Option<PathBuf>,
    /// Draw the sparsity pattern before and after ordering
    #[arg(long, value_name = "FILE.svg", value_parser = crate::common::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    spread: Spread,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum MethodName {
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
    /// Small separators last, in parallel: the least fill on large meshes
    NestedDissection,
    /// The best of the other methods and of repeats, improved by a local search
    Best,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum ObjectiveName {
    /// The number of edges added
    Fill,
    /// The size of the largest clique, less one
    Width,
}

impl MethodName {
    /// The library's method, or `None` for the degeneracy order.
    fn method(self) -> Option<Method> {
        match self {
            Self::Degeneracy => None,
            Self::SmallestLast => Some(Method::SmallestLast),
            Self::MinDegree => Some(Method::MinDegree),
            Self::Amd => Some(Method::Amd),
            Self::MinFill => Some(Method::MinFill),
            Self::NestedDissection => Some(Method::NestedDissection),
            Self::Best => Some(Method::Best),
        }
    }

    fn has_fill(self) -> bool {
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

    fn compares_with_amd(&self) -> bool {
        self.given.is_some() || self.method.has_fill() && self.method != MethodName::Amd
    }

    fn wants_width(&self) -> bool {
        self.method == MethodName::Best && self.objective == Some(ObjectiveName::Width)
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
    if args.spread.is_asked() {
        return run_spread(&args, common);
    }
    if let Some(path) = &args.iperm {
        iperm::refuse_input(path, &args.input.source)?;
    }
    let loaded = args.input.load(common)?;
    let (snapshot, labels) = (loaded.graph.snapshot(), &loaded.labels);
    let method = args.method_name();

    let (order, proof) = match &args.given {
        Some(path) if iperm::is_named_so(path) => (iperm::read(path, &snapshot)?, None),
        Some(path) => (given::read(path, &snapshot, labels)?, None),
        None => find::order(
            &snapshot,
            args.method.method(),
            args.wants_width(),
            args.options(),
            common,
        )?,
    };
    // After Ctrl-C the user wants the order, and no more waiting.
    let compares = args.compares_with_amd()
        && (common.json || !common.quiet)
        && !proof.is_some_and(|proof| proof.interrupted);
    let (elimination, amd) = rayon::join(
        || {
            args.needs_analysis()
                .then(|| Elimination::new(&snapshot, &order))
        },
        || compares.then(|| find::amd_cost(&snapshot)),
    );
    let elimination = elimination
        .transpose()
        .map_err(|error| given::explain(error, labels))?;
    let figures = Figures {
        cost: elimination.as_ref().map(Elimination::cost),
        amd: amd.transpose()?,
        proof,
    };
    figures.tell(common);

    if let Some(path) = &args.iperm {
        iperm::write(path, &order)?;
    }
    if let (Some(path), Some(elimination)) = (&args.plot, &elimination) {
        std::fs::write(path, plot::draw(&snapshot, elimination, &method))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    match elimination.as_ref().filter(|_| args.td) {
        decomposed if common.json => print::json(&method, &order, &figures, decomposed, labels),
        Some(elimination) => print::pace(elimination, labels),
        None => print::lines(&order, labels),
    }
}

fn run_spread(args: &Args, common: &Common) -> anyhow::Result<()> {
    #[derive(serde::Serialize)]
    struct Report<'a> {
        method: String,
        order: Listing<'a>,
    }

    Spread::refuse(&[
        (
            "a --method other than degeneracy",
            args.method != MethodName::Degeneracy,
        ),
        ("--given", args.given.is_some()),
        ("--td", args.td),
        ("--iperm", args.iperm.is_some()),
        ("--plot", args.plot.is_some()),
    ])?;
    let spool = args
        .spread
        .load("order", &args.input, common, |cluster, _| {
            let peeling = cluster.peel()?;
            let order = Listing::new(cluster, peeling.degeneracy_order(), None);
            if !common.json {
                return Spool::lines(&order);
            }
            let method = args.method_name();
            Spool::json(&Report { method, order })
        })?;
    spool.map_or(Ok(()), Spool::print)
}
