//! Waking a thread without a lock, and without waiting.

use std::io;
use std::thread::{self, JoinHandle, Thread};
use std::time::Duration;

use super::threads::spawn;

/// Ends the current sleep of its thread, or else the next one. That thread then sees what came before the ring.
///
/// A ring is a swap, and a system call if that found the thread asleep. Whoever loses its core between the two holds
/// up no other ringer, but the thread sleeps on through their rings. So nothing urgent may depend on a bell.
#[derive(Clone)]
pub(crate) struct Bell(Thread);

impl Bell {
    pub(crate) fn ring(&self) {
        self.0.unpark();
    }
}

/// A bell's thread.
pub(crate) struct Sleeper(());

impl Sleeper {
    /// It may end early.
    pub(crate) fn sleep(&self, at_most: Option<Duration>) {
        at_most.map_or_else(thread::park, thread::park_timeout);
    }
}

pub(crate) fn spawn_with_bell(
    name: String,
    run: impl FnOnce(Sleeper) + Send + 'static,
) -> io::Result<(JoinHandle<()>, Bell)> {
    let handle = spawn(name, || run(Sleeper(())))?;
    let bell = Bell(handle.thread().clone());
    Ok((handle, bell))
}
