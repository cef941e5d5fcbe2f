//! Feeds a running server from a pipe or a growing file.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::error::ServerError;
use super::notice::Notice;
use super::state::ServerState;
use crate::io::{Entry, Note, Reader};
use crate::stream::Time;

/// How often a full graph is asked whether it has room again.
const FULL_PAUSE: Duration = Duration::from_millis(200);
/// The operator is told of one kind of trouble at most this often.
const NOTICE_PAUSE: Duration = Duration::from_secs(60);

/// Feeds a [`Server`](crate::server::Server) from a reader, on a thread of the caller's.
pub struct Follower {
    server: Arc<ServerState>,
    told_of_room: Option<Instant>,
    told_of_losses: Option<Instant>,
    refused: usize,
    /// The reader's notes as they were last told, and when.
    notes: Vec<(Note, Instant)>,
}

impl Follower {
    pub(super) fn new(server: Arc<ServerState>) -> Self {
        Self {
            server,
            told_of_room: None,
            told_of_losses: None,
            refused: 0,
            notes: Vec::new(),
        }
    }

    /// Commits the reader's records as they come, until it ends or the server is told to stop. While
    /// the graph is at one of its [`Limits`](crate::server::Limits), it waits for room.
    ///
    /// # Errors
    /// If the reader fails, after what came before is committed, or if the store fails.
    ///
    /// # Panics
    /// Unless the reader was given the server's labels. One that is not [live](Reader::live) must also
    /// be [told that they are freed](crate::io::ReadOptions::freed_names).
    pub fn follow(mut self, mut reader: Reader<'_>) -> Result<(), ServerError> {
        assert!(
            reader.labels().is_same(&self.server.labels),
            "a followed reader needs the server's labels"
        );
        self.server
            .metrics
            .followed
            .lock()
            .get_or_insert_default()
            .is_reading = true;
        let outcome = self.read(&mut reader);
        self.server
            .metrics
            .followed
            .lock()
            .get_or_insert_default()
            .is_reading = false;
        self.tell_of_notes(reader.notes(), Duration::ZERO);
        self.tell_of_losses(Duration::ZERO);
        outcome.or_else(|error| match error {
            ServerError::Store(_) if self.server.is_stopping() => Ok(()),
            error => Err(error),
        })
    }

    fn read(&mut self, reader: &mut Reader<'_>) -> Result<(), ServerError> {
        let server = Arc::clone(&self.server);
        while !server.is_stopping() {
            if server.names_are_full() && server.names_stay_full() {
                self.wait("the memory for names is used up (--max-name-memory)");
                continue;
            }
            let hold = server.labels.hold();
            let part = reader.next_part();
            self.tell_of_notes(reader.notes(), NOTICE_PAUSE);
            let Some(part) = part else { break };
            let entries: Vec<_> = part.map_err(ServerError::Follow)?.entries().collect();
            self.commit(&entries)?;
            drop(hold);
            server.free_names_if_due();
        }
        Ok(())
    }

    /// Commits as many at a time as fit.
    fn commit(&mut self, entries: &[Entry]) -> Result<(), ServerError> {
        let server = Arc::clone(&self.server);
        let Some(first) = entries.first() else {
            return Ok(());
        };
        let updates = entries
            .iter()
            .map(|entry| entry.record.to_update(server.directed));
        let updates: Vec<_> = updates.collect();
        let mut has_advanced = false;
        while !server.is_stopping() {
            match server.capacity.admit(&server.graph, &updates) {
                Ok(_admission) => {
                    let _counted = server.large_batches.count(entries.len());
                    let late = server.intake.late.load(Relaxed);
                    let refused = server.intake.commit(entries, server.directed)?;
                    self.refused += refused;
                    server
                        .metrics
                        .followed
                        .lock()
                        .get_or_insert_default()
                        .records += entries.len();
                    if refused > 0 || server.intake.late.load(Relaxed) > late {
                        self.tell_of_losses(NOTICE_PAUSE);
                    }
                    break;
                }
                Err(_) if entries.len() > 1 => {
                    let (front, back) = entries.split_at(entries.len() / 2);
                    return self.commit(front).and_then(|()| self.commit(back));
                }
                // The record's own time may make room for it.
                Err(_) if !has_advanced => {
                    server.intake.advance(first.time.map(Time::from_micros))?;
                    has_advanced = true;
                }
                Err(problem) => {
                    server.graph.health()?;
                    self.wait(problem.message());
                }
            }
        }
        Ok(())
    }

    fn wait(&mut self, cause: &str) {
        if is_time_to_tell(&mut self.told_of_room, NOTICE_PAUSE) {
            self.server.tell(Notice::FollowerWaits(cause.into()));
        }
        sleep(FULL_PAUSE);
    }

    /// A note changes as it counts more lines like its first.
    fn tell_of_notes(&mut self, notes: &[Note], pause: Duration) {
        for (index, note) in notes.iter().enumerate() {
            match self.notes.get_mut(index) {
                None => self.notes.push((note.clone(), Instant::now())),
                Some(told) if told.0 != *note && told.1.elapsed() >= pause => {
                    *told = (note.clone(), Instant::now());
                }
                Some(_) => continue,
            }
            self.server.tell(Notice::Followed(note.clone()));
        }
    }

    fn tell_of_losses(&mut self, pause: Duration) {
        let (late, refused) = (self.server.intake.late.load(Relaxed), self.refused);
        if late + refused > 0 && is_time_to_tell(&mut self.told_of_losses, pause) {
            self.server.tell(Notice::RecordsLeftOut { late, refused });
        }
    }
}

fn is_time_to_tell(told: &mut Option<Instant>, pause: Duration) -> bool {
    let is_time = told.is_none_or(|told| told.elapsed() >= pause);
    if is_time {
        *told = Some(Instant::now());
    }
    is_time
}

impl fmt::Debug for Follower {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Follower").finish_non_exhaustive()
    }
}
