//! Saves the checkpoint periodically and at the end.
//!
//! One thread does all saving, so a later epoch never gets overwritten by an earlier one.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, SystemTime};

use super::file::CheckpointFile;
use crate::io::checkpoint;
use crate::server::error::ServerError;
use crate::server::notice::Notice;
use crate::server::served::either;
use crate::server::state::ServerState;

pub(crate) struct Saver {
    /// Dropped to ask for the last save.
    running: Sender<()>,
    thread: JoinHandle<Result<(), ServerError>>,
}

impl Saver {
    /// Saves at once, so that a file that cannot be written shows before any update is taken.
    pub(crate) fn start(
        mut file: CheckpointFile,
        server: &Arc<ServerState>,
        pause: Duration,
    ) -> Result<Self, ServerError> {
        if let Some(error) = file.unlocked.take() {
            server.tell(Notice::NotLocked(file.path.clone(), error));
        }
        let mut saved = None;
        save(&file, server, &mut saved)?;
        let (running, stopped) = mpsc::channel();
        let server = Arc::clone(server);
        let keep_saving = move || {
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                // The graph is whole, and the next attempt may find room on the disk.
                if let Err(error) = save(&file, &server, &mut saved) {
                    server.tell(Notice::SaveFailed(error));
                }
            }
            save(&file, &server, &mut saved)?;
            server.tell(Notice::Saved(file.path.clone()));
            Ok(())
        };
        let thread = thread::Builder::new().name("shardgraph-save".into());
        let thread = thread.spawn(keep_saving)?;
        Ok(Self { running, thread })
    }

    /// Makes the last save, after any that is in progress.
    pub(crate) fn finish(self) -> Result<(), ServerError> {
        drop(self.running);
        self.thread.join().map_err(|_| ServerError::SaverFailed)?
    }
}

/// Brings the file up to date, if it is behind. `saved` is the epoch that this server last saved.
fn save(
    file: &CheckpointFile,
    server: &ServerState,
    saved: &mut Option<u64>,
) -> Result<(), ServerError> {
    let (as_of, mut epoch) = (SystemTime::now(), server.graph.summary().epoch);
    let behind = *saved != Some(epoch);
    let mut write = || {
        server.free_names();
        let snapshot = server.graph.background_snapshot()?;
        epoch = snapshot.epoch();
        Ok(either!(&snapshot, snapshot => checkpoint::save(&file.path, snapshot, &server.labels))?)
    };
    let outcome = if behind { write() } else { Ok(()) };

    let mut saves = server.metrics.saves.lock();
    let saves = saves.get_or_insert_default();
    if outcome.is_ok() {
        *saved = Some(epoch);
        saves.done += u64::from(behind);
        (saves.epoch, saves.as_of) = (epoch, Some(as_of));
    } else {
        saves.failed += 1;
    }
    outcome.map_err(|cause| ServerError::Save(file.path.clone(), cause))
}
