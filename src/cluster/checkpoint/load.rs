//! Loads a cluster's checkpoint, into a cluster of any size or into one machine's graph.

use std::path::Path;

use super::format::{MANIFEST, Manifest};
use crate::cluster::error::{ClusterError, Result};
use crate::cluster::handle::Cluster;
use crate::io::Labels;
use crate::io::labels::RESERVED;
use crate::{Graph, Summary};

const NOT_EMPTY: &str = "a checkpoint loads only into an empty graph";

/// Whether `path` is a directory that a cluster has [saved](Cluster::save) to.
pub fn is_checkpoint(path: impl AsRef<Path>) -> bool {
    path.as_ref().join(MANIFEST).is_file()
}

/// Loads a cluster's checkpoint into an empty graph and an empty table on one machine.
///
/// # Errors
/// If a file is missing or damaged, or the graph refuses an update. It may then hold some of it.
pub fn load_checkpoint(directory: impl AsRef<Path>, graph: &Graph, labels: &Labels) -> Result<()> {
    let directory = directory.as_ref();
    if graph.vertex_count() > 0 || !labels.is_empty() {
        return Err(ClusterError::checkpoint(directory, NOT_EMPTY));
    }
    let manifest = Manifest::read(directory)?;
    let failed = |error| ClusterError::checkpoint(directory, error);
    let (mut writer, mut names) = (graph.writer(), Vec::new());
    for part in 0..manifest.parts.len() {
        manifest.read_part(directory, part, |mut chunk| {
            names.append(&mut chunk.names);
            chunk
                .updates()
                .try_for_each(|it| writer.push(it))
                .map_err(failed)
        })?;
    }
    writer.flush().map_err(failed)?;
    names.sort_unstable();
    if names.iter().any(|(id, name)| labels.intern(name) != *id) {
        return Err(ClusterError::checkpoint(
            directory,
            "the names do not fit their ids",
        ));
    }
    verify(directory, &manifest, graph.summary())
}

impl Cluster {
    /// Loads a checkpoint that any number of processes saved, into an empty cluster without names.
    /// Every process must call this, and reads its share of the files.
    ///
    /// # Errors
    /// In every process, if a file is missing or damaged, or a shard is at its vertex limit. The
    /// cluster may then hold some of it.
    pub fn load(&self, directory: impl AsRef<Path>) -> Result<()> {
        let directory = directory.as_ref();
        let has_names = self.labels(&[RESERVED.start])?[0].name().is_some();
        let manifest = match has_names || self.summary()?.vertices > 0 {
            true => Err(ClusterError::checkpoint(directory, NOT_EMPTY)),
            false => Manifest::read(directory),
        };
        let manifest = self.agree(directory, manifest)?;
        self.agree(directory, self.load_share(directory, &manifest))?;
        self.agree(directory, verify(directory, &manifest, self.summary()?))
    }

    fn load_share(&self, directory: &Path, manifest: &Manifest) -> Result<()> {
        let (mut writer, count) = (self.writer(), manifest.total().names);
        let ids = RESERVED.start..RESERVED.start.saturating_add(count);
        for part in (self.process()..manifest.parts.len()).step_by(self.processes()) {
            manifest.read_part(directory, part, |chunk| {
                chunk.updates().try_for_each(|update| writer.push(update))?;
                if ids.end > RESERVED.end || chunk.names.iter().any(|it| !ids.contains(&it.0)) {
                    return Err(ClusterError::checkpoint(
                        directory,
                        "the names do not fit their ids",
                    ));
                }
                self.bind(chunk.names, count)
            })?;
        }
        writer.flush().map(drop)
    }

    /// Waits for all processes, and fails if any has.
    fn agree<T>(&self, directory: &Path, own: Result<T>) -> Result<T> {
        let errors = self.gather(&own.as_ref().err().map(ToString::to_string))?;
        let own = own?;
        match errors
            .into_iter()
            .enumerate()
            .find_map(|(at, error)| Some((at, error?)))
        {
            Some((process, error)) => {
                let cause = format!("process {process} cannot load its share: {error}");
                Err(ClusterError::checkpoint(directory, cause))
            }
            None => Ok(own),
        }
    }
}

fn verify(directory: &Path, manifest: &Manifest, loaded: Summary) -> Result<()> {
    let (
        saved,
        Summary {
            vertices, edges, ..
        },
    ) = (manifest.total(), loaded);
    if (vertices as u64, edges as u64) == (saved.vertices, saved.edges) {
        return Ok(());
    }
    let cause = format!(
        "{vertices} vertices and {edges} edges were loaded, of {} and {}; is a shard at its limit?",
        saved.vertices, saved.edges
    );
    Err(ClusterError::checkpoint(directory, cause))
}
