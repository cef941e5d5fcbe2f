//! `shardgraph communities`.

use crate::common::Common;

/// Print the most influential communities
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: Args, _common: &Common) -> anyhow::Result<()> {
    anyhow::bail!("`communities` is not written yet")
}
