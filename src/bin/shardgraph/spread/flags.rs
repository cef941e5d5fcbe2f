//! The flags that spread a graph, and the settings that follow from them.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, ensure};
use clap::ValueHint;
use shardgraph::cluster::Settings;

use crate::common::{Usage, parse_seconds};

/// There is no flag for the secret itself, because every user of a machine can read a command line.
pub(super) const SECRET_VARIABLE: &str = "SHARDGRAPH_SECRET";
/// Each takes three threads for each other one, which one machine must bear.
const MAX_LOCAL_PROCESSES: i64 = 32;

/// Set on each flag, because a heading on the group would also capture the flags that follow it.
const HEADING: &str = "Cluster options";

#[derive(Debug, clap::Args)]
#[command(group(clap::ArgGroup::new("cluster").conflicts_with("shards")))]
pub(crate) struct Spread {
    /// Spread the graph over N processes on this machine
    #[arg(long, help_heading = HEADING, value_name = "N", group = "cluster", value_parser = clap::value_parser!(u16).range(1..=MAX_LOCAL_PROCESSES))]
    pub(super) processes: Option<u16>,
    /// Spread the graph over the processes in this file, one HOST:PORT per line
    #[arg(long, help_heading = HEADING, value_name = "FILE", value_hint = ValueHint::FilePath, group = "cluster", requires = "process")]
    pub(super) hosts: Option<PathBuf>,
    /// Which of the hosts this process is, from 0. Process 0 prints the result
    #[arg(long, help_heading = HEADING, value_name = "I", requires = "hosts", conflicts_with = "processes")]
    process: Option<usize>,
    /// The hosts' shared secret, needed beyond loopback [default: $SHARDGRAPH_SECRET]. Traffic is not encrypted
    #[arg(long, help_heading = HEADING, value_name = "FILE", value_hint = ValueHint::FilePath, requires = "hosts", conflicts_with = "processes")]
    secret_file: Option<PathBuf>,
    /// Seconds to wait for the other processes to join [default: 30]
    #[arg(long, help_heading = HEADING, value_name = "S", requires = "cluster", value_parser = parse_seconds)]
    join_timeout: Option<Duration>,
    /// Seconds of silence after which a process counts as failed [default: 10]
    #[arg(long, help_heading = HEADING, value_name = "S", requires = "cluster", value_parser = parse_seconds)]
    silence_timeout: Option<Duration>,
    /// Save the cluster's graph to this directory, which then serves as an INPUT
    #[arg(long, help_heading = HEADING, value_name = "DIR", value_hint = ValueHint::DirPath, requires = "cluster")]
    pub(super) checkpoint: Option<PathBuf>,
}

impl Spread {
    pub(crate) fn is_asked(&self) -> bool {
        self.processes.is_some() || self.hosts.is_some()
    }

    /// Fails if one of these flags was given, none of which a cluster offers.
    pub(crate) fn refuse(flags: &[(&str, bool)]) -> anyhow::Result<()> {
        match flags.iter().find(|(_, is_given)| *is_given) {
            Some((flag, _)) => {
                Err(Usage(format!("{flag} is not offered on several processes")).into())
            }
            None => Ok(()),
        }
    }

    pub(super) fn with_timeouts(&self, settings: Settings) -> Settings {
        let settings = self
            .join_timeout
            .into_iter()
            .fold(settings, Settings::join_timeout);
        self.silence_timeout
            .into_iter()
            .fold(settings, Settings::silence_timeout)
    }

    /// The settings of this process among those in the file of hosts.
    pub(super) fn among(&self, hosts: &Path) -> anyhow::Result<Settings> {
        let read = |path: &Path| {
            fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let text = read(hosts)?;
        let lines = text.trim_start_matches('\u{feff}').lines();
        let addresses = lines.filter_map(|line| Some(line.split('#').next()?.trim()));
        let secret = match &self.secret_file {
            Some(path) => read(path)?,
            None => env::var_os(SECRET_VARIABLE)
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
        };
        ensure!(
            self.secret_file.is_none() || !secret.trim().is_empty(),
            Usage("the file of the secret is empty".into())
        );
        let addresses = addresses.filter(|address| !address.is_empty());
        Ok(Settings::new(addresses, self.process.unwrap_or(0)).secret(secret.trim()))
    }
}
