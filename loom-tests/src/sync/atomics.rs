//! loom's atomics, with the orderings that the store gives them, and two blind spots mended.
//!
//! loom looks for races against the last access to an atomic only. If one thread loads a flag, and
//! another then loads and sets it, the first load is never tried after the write. So here each
//! access also signals a condition variable on which nobody waits: loom tries those signals in
//! every order, and they add no happens-before edge that could hide a weak ordering.
//!
//! And a new page's version is reached through a link that loom does not see, so it would take the
//! first load for a race with the page's making. A [`Publication`] stands in for that link.

use std::cell::Cell;

use loom::sync::atomic::{self, Ordering};
use loom::sync::{Condvar, Mutex};

use super::{ThreadId, current_thread, stall};
use crate::Model;

thread_local! {
    static IS_BUILDING: Cell<bool> = const { Cell::new(false) };
}

/// Builds a graph, whose atomics need no [`Publication`]: other threads come by them in loom's sight.
pub(crate) fn building<T>(build: impl FnOnce() -> T) -> T {
    IS_BUILDING.set(true);
    let built = build();
    IS_BUILDING.set(false);
    built
}

/// A lock that each thread passes once, the maker first.
struct Publication {
    lock: Mutex<()>,
    passed: parking_lot::Mutex<Vec<ThreadId>>,
}

impl Publication {
    fn new() -> Self {
        let publication = Self {
            lock: Mutex::new(()),
            passed: parking_lot::Mutex::default(),
        };
        publication.pass();
        publication
    }

    fn pass(&self) {
        let me = current_thread();
        if !self.passed.lock().contains(&me) {
            drop(self.lock.lock());
            self.passed.lock().push(me);
        }
    }
}

enum Kind<Loom, Std> {
    Weak {
        value: Loom,
        accessed: Condvar,
        publication: Option<Publication>,
    },
    /// Without [`Model::stale_loads`]. The lock makes loom try the accesses in every order.
    Fresh { value: Std, turn: Mutex<()> },
}

/// Defines methods that pass their arguments on to the atomic of either kind.
macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        pub(crate) fn $method(&self, $($argument: $type),*) -> $output {
            let output = match &self.0 {
                Kind::Weak { value, accessed, publication } => {
                    publication.iter().for_each(Publication::pass);
                    accessed.notify_one();
                    value.$method($($argument),*)
                }
                Kind::Fresh { value, turn } => {
                    let _turn = turn.lock();
                    value.$method($($argument),*)
                }
            };
            stall::step();
            output
        }
    )*};
}

macro_rules! atomic {
    ($name:ident, $int:ty) => {
        pub(crate) struct $name(Kind<atomic::$name, std::sync::atomic::$name>);

        impl $name {
            pub(crate) fn new(value: $int) -> Self {
                Self(if Model::current().stale_loads {
                    Kind::Weak {
                        value: atomic::$name::new(value),
                        accessed: Condvar::new(),
                        publication: (!IS_BUILDING.get()).then(Publication::new),
                    }
                } else {
                    Kind::Fresh {
                        value: value.into(),
                        turn: Mutex::new(()),
                    }
                })
            }

            forward! {
                load(order: Ordering) -> $int;
                store(value: $int, order: Ordering) -> ();
                swap(value: $int, order: Ordering) -> $int;
                fetch_add(value: $int, order: Ordering) -> $int;
                fetch_sub(value: $int, order: Ordering) -> $int;
                fetch_min(value: $int, order: Ordering) -> $int;
                fetch_max(value: $int, order: Ordering) -> $int;
                fetch_or(value: $int, order: Ordering) -> $int;
                compare_exchange(old: $int, new: $int, success: Ordering, failure: Ordering)
                    -> Result<$int, $int>;
            }
        }
    };
}

atomic!(AtomicU8, u8);
atomic!(AtomicU64, u64);
atomic!(AtomicUsize, usize);
