//! Finds out that a process has failed, and tells the others which.
//!
//! A thread for each other process sends it beats and listens for its own. A process's last word on
//! this connection is a farewell or a [`Blame`]. It comes before the connection's end, so a process
//! that stops because of another's fault is not blamed for that.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::link::{Link, Wire};
use crate::cluster::alarm::{Alarm, Blame};
use crate::cluster::error::Fault;

const BEAT: u8 = 0;
const FAREWELL: u8 = 1;
/// The blame follows, up to the connection's end.
const BLAME: u8 = 2;
const MAX_BLAME_BYTES: u64 = 1 << 16;

/// The time between beats. Silence is counted in these and not read off the clock, so that processes
/// which are suspended together do not blame each other when they wake.
const TICK: Duration = Duration::from_millis(50);
/// How many ticks a last word may trail the end of the connection for data.
const GRACE_TICKS: u32 = 20;

/// Says farewell when dropped, unless there is a fault to report.
#[derive(Debug, Default)]
pub(in crate::cluster) struct Pulse {
    is_done: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
}

struct Watch {
    process: usize,
    socket: TcpStream,
    wire: Arc<Wire>,
    timeout: Duration,
    alarm: Arc<Alarm>,
    is_done: Arc<AtomicBool>,
}

impl Pulse {
    pub(in crate::cluster) fn watch(
        &mut self,
        process: usize,
        (socket, link): (TcpStream, &Link),
        timeout: Duration,
        alarm: &Arc<Alarm>,
    ) -> io::Result<()> {
        socket.set_read_timeout(Some(TICK))?;
        socket.set_write_timeout(Some(TICK))?;
        let watch = Watch {
            process,
            socket,
            wire: Arc::clone(&link.wire),
            timeout,
            alarm: Arc::clone(alarm),
            is_done: Arc::clone(&self.is_done),
        };
        let thread = thread::Builder::new().name(format!("shardgraph-pulse-{process}"));
        self.threads.push(thread.spawn(move || watch.run())?);
        Ok(())
    }
}

impl Drop for Pulse {
    fn drop(&mut self) {
        self.is_done.store(true, Relaxed);
        self.threads.drain(..).for_each(|it| drop(it.join()));
    }
}

impl Watch {
    fn run(self) {
        if let Some(Blame(process, fault)) = self.listen() {
            self.alarm.raise(process, fault);
        }
        let blame = self.alarm.blame();
        let word = blame.and_then(|blame| postcard::to_extend(blame, vec![BLAME]).ok());
        // Nothing here can be helped if it fails: the other side is gone already.
        let _ = (&self.socket).write_all(&word.unwrap_or(vec![FAREWELL]));
        let _ = self.socket.shutdown(Shutdown::Write);
        if blame.is_some() {
            let _ = self.wire.socket.shutdown(Shutdown::Both);
        }
        // Closing with beats unread would reset the connection, which may overtake the last word.
        let _ = io::copy(&mut (&self.socket).take(64), &mut io::sink());
    }

    /// Returns a new fault, or none once there is no more reason to listen.
    fn listen(&self) -> Option<Blame> {
        let blame = |fault| Some(Blame(self.process, fault));
        let (mut socket, mut last_beat) = (&self.socket, Instant::now());
        let (mut silent_ticks, mut broken_ticks) = (0, 0);
        while self.alarm.blame().is_none() && !self.is_done.load(Relaxed) {
            if last_beat.elapsed() >= TICK / 2 {
                // The next read tells more than this error would.
                let _ = socket.write_all(&[BEAT]);
                last_beat = Instant::now();
                broken_ticks += u32::from(self.wire.is_broken.load(Relaxed));
            }
            let mut word = [BEAT];
            match (socket.read(&mut word).map_err(|it| it.kind()), word) {
                (Ok(1), [BEAT]) => silent_ticks = 0,
                (Ok(1), [FAREWELL]) => return None,
                (Ok(1), [BLAME]) => return self.read_blame().or(blame(Fault::Gone)),
                (Err(ErrorKind::WouldBlock | ErrorKind::TimedOut), _) => silent_ticks += 1,
                (Err(ErrorKind::Interrupted), _) => {}
                _ => return blame(Fault::Gone),
            }
            if TICK * silent_ticks > self.timeout {
                return blame(Fault::Silent(self.timeout));
            } else if broken_ticks > GRACE_TICKS {
                return blame(Fault::Gone);
            }
        }
        None
    }

    fn read_blame(&self) -> Option<Blame> {
        let mut bytes = Vec::new();
        self.socket.set_read_timeout(Some(TICK * GRACE_TICKS)).ok();
        // What came before an error may still be whole.
        let _ = (&self.socket).take(MAX_BLAME_BYTES).read_to_end(&mut bytes);
        postcard::from_bytes(&bytes).ok()
    }
}
