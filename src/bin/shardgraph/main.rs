//! The `shardgraph` command: parses the arguments, runs one subcommand and sets the exit code.

mod common;
mod communities;
mod completions;
mod components;
mod convert;
mod cores;
mod input;
mod load;
mod order;
mod output;
mod parts;
mod per_vertex;
mod rank;
mod replay;
mod save;
mod serve;
mod signals;
mod span;
mod spread;
mod stats;
mod stress;
mod triangles;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use shardgraph::BuildError;

use common::Common;

const EXAMPLES: &str = "\
Examples:
  shardgraph stats rmat:20                     Summarise a generated graph
  shardgraph cores friends.csv --json          Core numbers, as JSON
  zcat web.txt.gz | shardgraph order -         A degeneracy order of standard input
  shardgraph convert roads.mtx roads.graphml   Change the format
  shardgraph serve friends.csv                 Query and update over HTTP

Exit status: 0 on success, 1 for bad input or a failed check, 2 for bad usage.";

/// Degrees, cores, elimination orders and communities of large, changing graphs
#[derive(Debug, Parser)]
#[command(name = "shardgraph", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

// Each command's help text is the doc comment of its `Args`.
#[derive(Debug, Subcommand)]
enum Command {
    Stats(stats::Args),
    Cores(cores::Args),
    Order(order::Args),
    Communities(communities::Args),
    Rank(rank::Args),
    Components(components::Args),
    Triangles(triangles::Args),
    Replay(replay::Args),
    Convert(convert::Args),
    Serve(serve::Args),
    Stress(stress::Args),
    Completions(completions::Args),
}

fn run(Cli { command, common }: Cli) -> anyhow::Result<()> {
    common.size_thread_pool()?;
    match command {
        Command::Stats(args) => stats::run(args, &common),
        Command::Cores(args) => cores::run(args, &common),
        Command::Order(args) => order::run(args, &common),
        Command::Communities(args) => communities::run(args, &common),
        Command::Rank(args) => rank::run(args, &common),
        Command::Components(args) => components::run(args, &common),
        Command::Triangles(args) => triangles::run(args, &common),
        Command::Replay(args) => replay::run(args, &common),
        Command::Convert(args) => convert::run(args, &common),
        Command::Serve(args) => serve::run(args, &common),
        Command::Stress(args) => stress::run(args, &common),
        Command::Completions(args) => completions::run(args, Cli::command()),
    }
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<output::ClosedPipe>() => ExitCode::SUCCESS,
        Err(error) => {
            output::tell(format_args!("error: {error:#}"));
            let is_out_of_range =
                matches!(error.downcast_ref(), Some(BuildError::OutOfRange { .. }));
            if error.is::<common::Usage>() || is_out_of_range {
                ExitCode::from(2)
            } else {
                ExitCode::FAILURE
            }
        }
    }
}
