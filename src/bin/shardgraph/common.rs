//! The flags that every command takes.

use std::fmt::Display;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use shardgraph::{Graph, GraphBuilder};

use crate::output;

/// More threads than any machine has cores: a larger number is a typing mistake.
pub(crate) const MAX_THREADS: u64 = 1024;
/// A year. Deadlines are added to the clock, which must not overflow.
const MAX_SECONDS: f64 = 365.0 * 24.0 * 3600.0;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Common options")]
pub(crate) struct Common {
    /// Shards of the store [default: several per thread]
    #[arg(long, global = true, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub(crate) shards: Option<usize>,
    /// Threads for parsing, ingestion and algorithms [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = count(1, MAX_THREADS))]
    pub(crate) threads: Option<usize>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// Show no progress, timings or routine notes; warnings and errors remain
    #[arg(long, short, global = true)]
    pub(crate) quiet: bool,
}

pub(crate) fn count(min: u64, max: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(min..=max)
}

impl Common {
    /// Makes rayon's global pool, on which the algorithms run, obey `--threads`.
    pub(crate) fn size_thread_pool(&self) -> anyhow::Result<()> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            pool.build_global()?;
        }
        Ok(())
    }

    /// A builder that obeys `--shards` and `--threads`.
    pub(crate) fn builder(&self) -> GraphBuilder {
        let builder = self
            .shards
            .into_iter()
            .fold(Graph::builder(), GraphBuilder::shards);
        self.threads
            .into_iter()
            .fold(builder, GraphBuilder::threads)
    }

    /// Prints a timing or a routine remark on standard error, unless `--quiet`.
    pub(crate) fn note(&self, message: impl Display) {
        if !self.quiet {
            output::tell(message);
        }
    }

    /// A progress bar on standard error, which shows only on a terminal and without `--quiet`.
    /// It clears itself when dropped.
    pub(crate) fn progress(&self, length: Option<u64>, template: &str) -> ProgressBar {
        let target = if self.quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr_with_hz(10)
        };
        let style = ProgressStyle::with_template(template).expect("a valid template");
        ProgressBar::with_draw_target(length, target).with_style(style)
    }
}

pub(crate) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok();
    seconds
        .filter(|seconds| (0.001..=MAX_SECONDS).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or("expected a number of seconds, from 0.001 to a year")
}

/// Parses `--plot`. Insisting on the extension keeps a slip from overwriting the graph.
pub(crate) fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let is_svg = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    if is_svg {
        Ok(path)
    } else {
        Err("the plot is an SVG file, so its name must end in .svg")
    }
}

/// A mistake in the arguments that clap cannot see. The command exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub(crate) String);
