//! Every lock, atomic, channel and thread that the commit protocol uses.
//!
//! `loom-tests` compiles the protocol against its own version of this module, so a primitive that
//! is named anywhere else is one that loom does not see.

mod bell;
mod spinning;
mod tally;
mod threads;
mod workers;

pub(crate) use bell::{Bell, Sleeper, spawn_with_bell};
pub(crate) use crossbeam::channel::{Receiver, Sender, TrySendError, bounded, unbounded};
pub(crate) use parking_lot::{Mutex, MutexGuard};
pub(crate) use spinning::{
    back_off, briefly, give_way, lock_or_park, lock_patiently, lock_soon, soon, try_lock_at_once,
    unlock_fairly,
};
pub(crate) use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering, fence};
pub(crate) use std::thread::{JoinHandle, ThreadId};
pub(crate) use tally::{READS_PER_TALLY, count_read, tally_reads};
pub(crate) use threads::{block_on, current_thread, spawn, thread_number};
pub(crate) use workers::Workers;
