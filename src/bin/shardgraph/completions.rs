//! `shardgraph completions`: a completion script for a shell.

use clap_complete::Shell;

use crate::output;

const EXAMPLES: &str = "\
Examples:
  shardgraph completions bash > ~/.local/share/bash-completion/completions/shardgraph
  shardgraph completions fish > ~/.config/fish/completions/shardgraph.fish";

/// Print a completion script for a shell
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub(crate) fn run(args: Args, mut command: clap::Command) -> anyhow::Result<()> {
    // The generator panics on a failed write, so it gets a buffer rather than a pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "shardgraph", &mut script);
    output::print(|out| out.write_all(&script))
}
