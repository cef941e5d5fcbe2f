//! A command's time in a cluster, from joining to closing.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{process, thread};

use shardgraph::cluster::{Cluster, ClusterError, Settings};

use super::flags::{SECRET_VARIABLE, Spread};
use super::launch::Children;
use crate::common::{Common, Usage};
use crate::output;

/// How often the cluster is checked, and how long a failed one's command has to end by itself.
const WATCH_EVERY: Duration = Duration::from_millis(500);

impl Spread {
    /// Joins, runs `work` and closes. The result is returned only if every process lasted that long.
    ///
    /// `job` holds what all processes must agree on.
    pub(crate) fn run<T>(
        &self,
        job: &str,
        common: &Common,
        work: impl FnOnce(&Arc<Cluster>) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let (children, local) = (
            Children::default(),
            usize::from(self.processes.unwrap_or(1)),
        );
        let settings = match &self.hosts {
            Some(hosts) => self.among(hosts)?,
            None => children.launch(local)?,
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let threads = (cores.min(Settings::MAX_SHARDS) / local).max(1);
        let settings = settings.threads(common.threads.unwrap_or(threads)).job(job);
        let cluster = Cluster::join(self.with_timeouts(settings)).map_err(|error| match error {
            ClusterError::Invalid(cause) if cause.ends_with("secret") => Usage(format!(
                "{cause}: set {SECRET_VARIABLE} or give --secret-file"
            ))
            .into(),
            ClusterError::Invalid(cause) => Usage(cause).into(),
            error => anyhow::Error::new(error),
        })?;

        let (cluster, children) = (&Arc::new(cluster), &children);

        thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            scope.spawn(move || watch(cluster, children, &ended));
            let outcome = work(cluster).and_then(|value| {
                if let Some(directory) = self.checkpoint.as_ref().filter(|_| cluster.process() == 0)
                {
                    cluster.save(directory)?;
                    common.note(format_args!("saved {}", directory.display()));
                }
                cluster.close()?;
                Ok(value)
            });
            drop(running);
            if let Err(error) = &outcome {
                cluster.check()?;
                cluster.abort(&format!("{error:#}"));
            }
            outcome
        })
    }
}

/// Ends the process if the cluster fails while the command waits for something else, such as its input.
fn watch(cluster: &Cluster, children: &Children, ended: &mpsc::Receiver<()>) {
    let mut failure = Ok(());
    while ended.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
        if let Err(error) = failure {
            output::tell(format_args!("error: {error}"));
            children.kill();
            process::exit(1);
        }
        failure = cluster.check();
    }
}
