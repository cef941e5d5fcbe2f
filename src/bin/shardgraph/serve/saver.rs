//! The server's checkpoint: claimed and loaded at the start, saved periodically and at the end.
//!
//! One thread does all saving, so a later epoch never gets overwritten by an earlier one. A file
//! that cannot be loaded in full is never overwritten either: the server refuses to start.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, SystemTime};

use anyhow::{Context, anyhow, bail, ensure};
use shardgraph::Graph;
use shardgraph::io::{Labels, checkpoint};

use super::Server;
use crate::common::Common;
use crate::output;

pub(super) struct CheckpointFile {
    path: PathBuf,
    /// The epoch that this server last saved.
    epoch: Option<u64>,
    /// Two servers would overwrite each other's updates. The lock is on a file of its own, because
    /// each save replaces the checkpoint.
    _lock: File,
}

impl CheckpointFile {
    pub(super) fn claim(path: &Path) -> anyhow::Result<Self> {
        let name = path.display();
        ensure!(!path.is_dir(), "the checkpoint {name} is a directory");
        // A link whose target is yet to be saved must lead to the same lock as it will later.
        let mut lock_path = fs::canonicalize(path)
            .or_else(|_| fs::read_link(path).map(|target| path.with_file_name("").join(target)))
            .unwrap_or_else(|_| path.into());
        lock_path.as_mut_os_string().push(".lock");
        let lock = File::options().create(true).append(true).open(lock_path);
        let lock = lock.with_context(|| format!("cannot keep a checkpoint at {name}"))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => bail!("another server uses the checkpoint {name}"),
            // Some network file systems have no locks.
            Err(TryLockError::Error(error)) => {
                output::warn(format_args!(
                    "cannot lock {name} against other servers: {error}"
                ));
            }
        }
        Ok(Self {
            path: path.into(),
            epoch: None,
            _lock: lock,
        })
    }

    /// Fills the empty `graph`, unless there is no file yet.
    pub(super) fn load(&self, graph: &Graph, common: &Common) -> anyhow::Result<Option<Labels>> {
        let name = self.path.display();
        let failure = || format!("cannot load the checkpoint {name}");
        if !self.path.try_exists().with_context(failure)? {
            return Ok(None);
        }
        let labels = Labels::new();
        let skipped = checkpoint::load(&self.path, graph, &labels).with_context(failure)?;
        ensure!(
            !skipped.any(),
            "{name} holds {skipped}, which a save would lose; \
             give it as INPUT, and another file as --checkpoint"
        );
        let summary = graph.summary();
        let (vertices, edges) = (summary.vertices, summary.edges);
        common.note(format_args!(
            "loaded {vertices} vertices and {edges} edges from {name}"
        ));
        Ok(Some(labels))
    }

    /// Brings the file up to date, if it is behind.
    fn save(&mut self, server: &Server) -> anyhow::Result<()> {
        let (as_of, mut epoch) = (SystemTime::now(), server.graph.summary().epoch);
        let behind = self.epoch != Some(epoch);
        let mut write = || {
            let snapshot = server.graph.try_snapshot()?;
            epoch = snapshot.epoch();
            anyhow::Ok(checkpoint::save(&self.path, &snapshot, &server.labels)?)
        };
        let outcome = if behind { write() } else { Ok(()) };

        let mut saves = server.metrics.saves.lock();
        let saves = saves.get_or_insert_default();
        if outcome.is_ok() {
            self.epoch = Some(epoch);
            saves.done += u64::from(behind);
            (saves.epoch, saves.as_of) = (epoch, Some(as_of));
        } else {
            saves.failed += 1;
        }
        outcome.with_context(|| format!("cannot save the checkpoint {}", self.path.display()))
    }
}

pub(super) struct Saver {
    /// Dropped to ask for the last save.
    running: Sender<()>,
    thread: JoinHandle<anyhow::Result<()>>,
}

impl Saver {
    /// Saves at once, so that a file that cannot be written shows before any update is taken.
    pub(super) fn start(
        mut file: CheckpointFile,
        server: &Arc<Server>,
        pause: Duration,
        common: &Common,
    ) -> anyhow::Result<Self> {
        file.save(server)?;
        let (running, stopped) = mpsc::channel();
        let (server, common) = (Arc::clone(server), common.clone());
        let keep_saving = move || {
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                // The graph is whole, and the next attempt may find room on the disk.
                if let Err(error) = file.save(&server) {
                    output::warn(format_args!("{error:#}"));
                }
            }
            file.save(&server)?;
            common.note(format_args!("saved {}", file.path.display()));
            Ok(())
        };
        let thread = thread::Builder::new().name("shardgraph-save".into());
        let thread = thread.spawn(keep_saving)?;
        Ok(Self { running, thread })
    }

    /// Makes the last save, after any that is in progress.
    pub(super) fn finish(self) -> anyhow::Result<()> {
        drop(self.running);
        let outcome = self.thread.join();
        outcome.map_err(|_| anyhow!("the thread that saves the checkpoint has failed"))?
    }
}
