//! `shardgraph replay`: applies records in file order, and prints reports along the way.

mod plot;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};
use clap::ValueHint;
use shardgraph::cluster::Cluster;
use shardgraph::io::Labels;
use shardgraph::replay::{Plan, Replay, Report, Span};

use self::plot::Plot;
use crate::common::{Common, Usage, svg_path};
use crate::load::Input;
use crate::output;
use crate::parts::Parts;
use crate::span::parse_span;
use crate::spread::Spread;

const EXAMPLES: &str = "\
A SPAN is a number of records, or with --time a time such as 30s, 5m, 1h30m, 7d or 2w.

Examples:
  shardgraph replay changes.log --every 1000
  shardgraph replay messages.txt.gz --window 5000 --every 1000 --json
  shardgraph replay calls.csv --time start --window 7d --every 1d --plot week.svg";

/// Apply a log of updates in order, with reports along the way
///
/// INPUT is an update log (`+ u v`, `- u v`, `+ v`, `- v`) or a list of edges to insert. Self loops
/// and repeats count as records too.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Keep an edge only while it occurs within the last SPAN
    #[arg(long, value_name = "SPAN", value_parser = parse_span)]
    window: Option<Span>,
    /// Let a vertex go with its last edge in a window of records, as it does in one of time
    #[arg(long, requires = "window")]
    drop_isolated: bool,
    /// Report after every SPAN, as well as at the end
    #[arg(long, value_name = "SPAN", value_parser = parse_span)]
    every: Option<Span>,
    /// Draw the reports to an SVG file
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath, requires = "every", value_parser = svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    spread: Spread,
}

pub(crate) fn run(args: Args, common: &Common) -> anyhow::Result<()> {
    if !args.spread.is_asked() {
        return play(&args, None, common);
    }
    Spread::refuse(&[
        ("--time", args.input.flags.time.is_some()),
        ("--weight", args.input.flags.weight.is_some()),
        ("--drop-isolated", args.drop_isolated),
    ])?;
    // The order of the records is the point, so one process reads them all.
    args.spread
        .run("replay", common, |cluster| match cluster.process() {
            0 => play(&args, Some(cluster), common),
            _ => Ok(()),
        })
}

fn play(args: &Args, cluster: Option<&Arc<Cluster>>, common: &Common) -> anyhow::Result<()> {
    let (flags, labels) = (&args.input.flags, Labels::new());
    for (flag, span) in [("--window", args.window), ("--every", args.every)] {
        ensure!(
            flags.time.is_some() || !matches!(span, Some(Span::Time(_))),
            Usage(format!("{flag} by time needs --time COLUMN"))
        );
    }
    args.plot.as_deref().map(check_place).transpose()?;
    let mut parts = Parts::open(&args.input.source, flags, false, &labels, common)?;
    let mut plan = Plan::default();
    plan.directed = flags.directed && !parts.is_checkpoint();
    plan.weighted = flags.weight.is_some();
    (plan.window, plan.drop_isolated, plan.every) = (args.window, args.drop_isolated, args.every);
    let mut replay = match cluster {
        Some(cluster) => Replay::on_cluster(Arc::clone(cluster), plan)?,
        None => Replay::new(common.builder(), plan)?,
    };
    let mut table = Table {
        json: common.json,
        needs_heading: true,
        plot: args.plot.as_ref().map(|_| Plot::default()),
    };

    let mut is_reported = false;
    while let Some(mut part) = parts.next() {
        if let (Some(cluster), Ok(part)) = (cluster, &mut part) {
            let mut records = part.records().to_vec();
            cluster.adopt(&mut records, &labels)?;
            *part = records.into();
        }
        for entry in part.iter().flat_map(|part| part.entries()) {
            while let Some(report) = replay.report_before(&entry)? {
                table.print(&report)?;
            }
            replay.push(entry)?;
            is_reported = false;
        }
        if (part.is_err() || !parts.may_declare())
            && let Some(report) = replay.due_report()?
        {
            table.print(&report)?;
            is_reported = true;
        }
        part?;
        replay.free_names(&labels)?;
    }
    if !is_reported {
        table.print(&replay.report()?)?;
    }
    if let Some(late @ 1..) = replay.report()?.late {
        output::warn(format_args!(
            "{late} records were dropped, because they came a whole window late; sort them by time"
        ));
    }
    if let Some((path, plot)) = args.plot.as_ref().zip(table.plot) {
        std::fs::write(path, plot.draw())
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// Refuses a plot that has nowhere to go before the input is read, which a pipe allows only once.
fn check_place(plot: &Path) -> anyhow::Result<()> {
    let (name, path) = (plot.display(), std::path::absolute(plot)?);
    ensure!(!path.is_dir(), "cannot write {name}: it is a directory");
    ensure!(
        path.parent().is_some_and(Path::is_dir),
        "cannot write {name}: its directory does not exist"
    );
    Ok(())
}

struct Table {
    json: bool,
    needs_heading: bool,
    plot: Option<Plot>,
}

impl Table {
    fn print(&mut self, report: &Report) -> anyhow::Result<()> {
        self.plot.iter_mut().for_each(|plot| plot.add(report));
        if self.json {
            return output::json(report);
        }
        let count = |heading, count: u64| Some((heading, 10, count.to_string()));
        let cells = [
            report.time.map(|time| ("time", 20, time.to_string())),
            count("records", report.records),
            count("vertices", report.vertices as u64),
            count("edges", report.edges as u64),
            count("max_degree", report.max_degree as u64),
            count("degeneracy", report.degeneracy.into()),
            report
                .weight
                .map(|weight| ("weight", 14, rounded(weight).to_string())),
            report.late.and_then(|late| count("late", late)),
        ];
        let (headings, row): (Vec<_>, Vec<_>) = (cells.into_iter().flatten())
            .map(|(heading, width, cell)| (format!("{heading:>width$}"), format!("{cell:>width$}")))
            .unzip();
        output::print(|out| {
            if std::mem::take(&mut self.needs_heading) {
                writeln!(out, "{}", headings.join(" "))?;
            }
            writeln!(out, "{}", row.join(" "))
        })
    }
}

/// To 13 digits, so that a sum of cents shows no trace of binary fractions.
fn rounded(weight: f64) -> f64 {
    format!("{weight:.12e}").parse().unwrap_or(weight)
}
