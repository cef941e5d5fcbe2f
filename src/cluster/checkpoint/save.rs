//! Has every process write its part, and then commits them with the manifest.

use std::fs;
use std::io::Write;
use std::path::Path;

use super::format::{Counts, MANIFEST, Manifest, PART_EXTENSION, part_path};
use crate::cluster::error::{ClusterError, Result};
use crate::cluster::handle::Cluster;
use crate::cluster::protocol::Question;
use crate::io::replace::replace_file;

/// Held while saving, so that one save does not delete the parts of another.
const LOCK: &str = "cluster.lock";

impl Cluster {
    /// Saves one epoch with its names, and returns that epoch. One process calls this, and commits
    /// wait meanwhile.
    ///
    /// All processes must see the same `directory` under this path. An earlier checkpoint there stays
    /// whole until this one is.
    ///
    /// # Errors
    /// If a file cannot be written, another save there is under way, or the cluster has failed.
    pub fn save(&self, directory: impl AsRef<Path>) -> Result<u64> {
        let directory = directory.as_ref();
        let unwritten = |error| ClusterError::checkpoint(directory, error);
        let directory = &std::path::absolute(directory).map_err(unwritten)?;
        if directory.to_str().is_none() {
            return Err(ClusterError::checkpoint(directory, "the path is not UTF-8"));
        }
        fs::create_dir_all(directory).map_err(unwritten)?;
        let lock = fs::File::create(directory.join(LOCK)).map_err(unwritten)?;
        if matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Err(ClusterError::checkpoint(
                directory,
                "another save is under way",
            ));
        }

        let generation = fastrand::u64(..);
        let manifest = self.write_parts(directory, generation);
        let manifest = manifest.inspect_err(|_| delete_parts(directory, |it| it == generation))?;
        let bytes = manifest.to_bytes().map_err(unwritten)?;
        replace_file(&directory.join(MANIFEST), |file| file.write_all(&bytes))
            .map_err(unwritten)?;
        delete_parts(directory, |it| it != generation);
        Ok(manifest.epoch)
    }

    fn write_parts(&self, directory: &Path, generation: u64) -> Result<Manifest> {
        let question = Question::Save {
            directory: directory.into(),
            generation,
        };
        let (epoch, written) = self.ask_all::<Result<Counts, String>>(question)?;
        let mut parts = Vec::new();
        for (process, workers) in written.chunks(self.threads()).enumerate() {
            let path = part_path(directory, generation, process);
            let failed =
                |cause: &str| ClusterError::checkpoint(&path, format!("process {process} {cause}"));
            let mut counts = Counts::default();
            for written in workers {
                counts += written
                    .clone()
                    .map_err(|it| failed(&format!("cannot write: {it}")))?;
            }
            if !fs::metadata(&path).is_ok_and(|file| file.len() == counts.bytes) {
                return Err(failed("wrote it elsewhere: the directory must be shared"));
            }
            parts.push(counts);
        }
        Ok(Manifest {
            generation,
            epoch,
            parts,
        })
    }
}

/// Deletes the parts of some generations. One that stays only takes room, until the next save.
fn delete_parts(directory: &Path, is_unwanted: impl Fn(u64) -> bool) {
    let generation = |path: &Path| {
        let (generation, process) = path.file_stem()?.to_str()?.split_once('-')?;
        let generation = u64::from_str_radix(generation, 16).ok()?;
        let own = part_path(directory, generation, process.parse().ok()?);
        (path.extension()? == PART_EXTENSION && own == path).then_some(generation)
    };
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        if generation(&entry.path()).is_some_and(&is_unwanted) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
