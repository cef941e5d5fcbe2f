//! The one type of value in the scenarios, since each type compiles the store again.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

thread_local! {
    /// loom runs all threads of a model on the thread of its test, so they share this.
    static FIRST_COPIES_IN_USE: Cell<usize> = const { Cell::new(0) };
}

/// It needs no `Drop`, so a large epoch passes the gate.
#[derive(Debug, Default)]
pub(crate) struct Probe {
    is_armed: bool,
    /// Atomic, so that `clone` really loads it twice.
    number: AtomicU64,
    /// How many clones lie between the original and this one.
    pub(crate) copies: u32,
}

impl Probe {
    /// Its `Clone` panics.
    pub(crate) fn armed() -> Self {
        Self {
            is_armed: true,
            ..Self::default()
        }
    }

    /// Its `Clone` lets other threads run, and checks that they leave it alone. The number is not 0.
    pub(crate) fn slow(number: u64) -> Self {
        Self {
            number: number.into(),
            ..Self::default()
        }
    }

    pub(crate) fn number(&self) -> u64 {
        self.number.load(Relaxed)
    }

    /// Whether a thread is cloning the copy of a slow value that its insert stored.
    pub(crate) fn is_first_copy_in_use() -> bool {
        FIRST_COPIES_IN_USE.get() > 0
    }
}

impl Clone for Probe {
    fn clone(&self) -> Self {
        if self.is_armed {
            resume_unwind(Box::new("bad clone"));
        }
        let (number, copies) = (self.number(), self.copies);
        if number != 0 {
            let first = usize::from(copies == 1);
            FIRST_COPIES_IN_USE.set(FIRST_COPIES_IN_USE.get() + first);
            loom::thread::yield_now();
            FIRST_COPIES_IN_USE.set(FIRST_COPIES_IN_USE.get() - first);
            assert_eq!(self.number(), number, "a value changed while it was cloned");
        }
        Self {
            copies: copies + 1,
            ..Self::slow(number)
        }
    }
}
