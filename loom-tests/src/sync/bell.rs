//! Parking a thread as std does on a futex. loom's own `unpark` would also end a wait for a lock.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use loom::sync::{Condvar, Mutex};

use super::{JoinHandle, stall, thread};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Awake,
    Asleep,
    Rung,
}

/// The lock stands for the word and the kernel, so nobody stalls under it.
struct Futex {
    state: Mutex<State>,
    woken: Condvar,
}

#[derive(Clone)]
pub(crate) struct Bell(Arc<Futex>);

impl Bell {
    pub(crate) fn ring(&self) {
        let before = std::mem::replace(&mut *self.0.state.lock().unwrap(), State::Rung);
        stall::step();
        if before == State::Asleep {
            self.0.woken.notify_one();
        }
    }
}

pub(crate) struct Sleeper(Arc<Futex>);

impl Sleeper {
    /// loom has no clock, so a timed sleep only lets the others run.
    pub(crate) fn sleep(&self, at_most: Option<Duration>) {
        if at_most.is_some() {
            return loom::thread::yield_now();
        }
        let mut state = self.0.state.lock().unwrap();
        while *state != State::Rung {
            *state = State::Asleep;
            state = self.0.woken.wait(state).unwrap();
        }
        *state = State::Awake;
    }
}

pub(crate) fn spawn_with_bell(
    _: String,
    run: impl FnOnce(Sleeper) + Send + 'static,
) -> io::Result<(JoinHandle<()>, Bell)> {
    let futex = Arc::new(Futex {
        state: Mutex::new(State::Awake),
        woken: Condvar::new(),
    });
    let sleeper = Sleeper(Arc::clone(&futex));
    Ok((thread(|| run(sleeper)), Bell(futex)))
}
