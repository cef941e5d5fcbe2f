//! A thread that loses its core for as long as another has work. loom alone always lets it go on in the end.

use std::cell::RefCell;

use super::{ThreadId, current_thread, thread};

struct Stall {
    thread: ThreadId,
    steps_before: usize,
    meanwhile: Box<dyn FnOnce() + Send>,
}

thread_local! {
    static AHEAD: RefCell<Option<Stall>> = const { RefCell::new(None) };
}

/// Runs `work`, and stops it after its synchronising step of this number until another thread has run `meanwhile`. If
/// that needs the stopped one, it hangs. Tells whether `work` had so many steps.
pub fn stall(step: usize, work: impl FnOnce(), meanwhile: impl FnOnce() + Send + 'static) -> bool {
    AHEAD.set(Some(Stall {
        thread: current_thread(),
        steps_before: step,
        meanwhile: Box::new(meanwhile),
    }));
    work();
    AHEAD.take().is_none()
}

/// To be called after each access to an atomic, and once a lock has been taken.
pub(super) fn step() {
    let is_now = |stall: &mut Stall| {
        let is_mine = stall.thread == current_thread();
        stall.steps_before = stall.steps_before.wrapping_sub(is_mine.into());
        stall.steps_before == usize::MAX
    };
    if let Some(stall) = AHEAD.with_borrow_mut(|ahead| ahead.take_if(is_now)) {
        thread(stall.meanwhile).join().unwrap();
    }
}
