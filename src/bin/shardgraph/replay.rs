//! `shardgraph replay`.

use crate::common::Common;

/// Apply a log of updates in order, with reports along the way
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: Args, _common: &Common) -> anyhow::Result<()> {
    anyhow::bail!("`replay` is not written yet")
}
