//! Brings INPUT into a cluster, and tells the user how it was read.

use std::io;
use std::time::Instant;

use anyhow::ensure;
use indicatif::HumanCount;
use shardgraph::cluster::{self, Cluster, ClusterError};
use shardgraph::generate::{Rmat, Uniform};
use shardgraph::io::{LoadReport, Reader};

use super::flags::Spread;
use crate::common::Common;
use crate::input::Source;
use crate::load::{Input, SEED, refusal, report};

impl Spread {
    /// Loads the input into a new cluster. Only process 0 then calls `ask`, and has a result.
    pub(crate) fn load<T>(
        &self,
        command: &str,
        input: &Input,
        common: &Common,
        ask: impl FnOnce(&Cluster, LoadReport) -> anyhow::Result<T>,
    ) -> anyhow::Result<Option<T>> {
        let source = &input.source;
        let kind = match source {
            Source::File(path) if cluster::is_checkpoint(path) => "CHECKPOINT".into(),
            Source::File(_) => "FILE".into(),
            _ => source.to_string(),
        };
        // Processes that read their shares in different ways would build a wrong graph.
        let options = crc32fast::hash(format!("{:?}", input.flags).as_bytes());
        let job = format!("{command} {kind}, input options {options:08x}");
        self.run(&job, common, |cluster| {
            let start = Instant::now();
            let loaded = fill(cluster, input, common)?;
            if cluster.process() > 0 {
                return Ok(None);
            }
            ensure!(
                loaded.refused == 0,
                "{source}: the graph has more vertices than the cluster's limit"
            );
            let summary = cluster.summary()?;
            common.note(format_args!(
                "loaded {} vertices and {} edges into {} processes in {:.2} s",
                HumanCount(summary.vertices as u64),
                HumanCount(summary.edges as u64),
                cluster.processes(),
                start.elapsed().as_secs_f64()
            ));
            ask(cluster, loaded).map(Some)
        })
    }
}

fn fill(cluster: &Cluster, input: &Input, common: &Common) -> anyhow::Result<LoadReport> {
    let (source, directed) = (&input.source, input.flags.directed);
    let options = input.flags.options().freed_names(true);
    let read = match source {
        Source::Rmat(scale) => return Ok(cluster.load_pairs(&Rmat::new(*scale, SEED), directed)?),
        Source::Uniform(scale) => {
            return Ok(cluster.load_pairs(&Uniform::new(*scale, SEED), directed)?);
        }
        Source::File(path) if cluster::is_checkpoint(path) => {
            cluster.load(path)?;
            return Ok(LoadReport::default());
        }
        Source::File(path) => cluster.load_file(path, &options),
        Source::Stdin => {
            let reader = (cluster.process() == 0).then(|| Reader::new(io::stdin(), &options));
            cluster.load_reader(
                reader
                    .transpose()
                    .map_err(|error| refusal(source, &error))?,
            )
        }
    };
    let (loaded, notes) = read.map_err(|error| match error {
        ClusterError::Input { cause, notes, .. } => {
            report(source, &notes, common);
            anyhow::anyhow!("{source}: {cause}")
        }
        error => error.into(),
    })?;
    report(source, &notes, common);
    Ok(loaded)
}
