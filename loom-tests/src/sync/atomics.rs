//! loom's atomics, with the orderings that the store gives them, and one blind spot mended.
//!
//! loom looks for races against the last access to an atomic only. If one thread loads a flag, and
//! another then loads and sets it, the first load is never tried after the write. So here each
//! access also signals a condition variable on which nobody waits: loom tries those signals in
//! every order, and they add no happens-before edge that could hide a weak ordering.

use loom::sync::Condvar;
use loom::sync::atomic::{self, Ordering};

macro_rules! atomic {
    ($name:ident, $int:ty) => {
        pub(crate) struct $name {
            value: atomic::$name,
            accessed: Condvar,
        }

        impl $name {
            pub(crate) fn new(value: $int) -> Self {
                Self {
                    value: atomic::$name::new(value),
                    accessed: Condvar::new(),
                }
            }

            fn access(&self) -> &atomic::$name {
                self.accessed.notify_one();
                &self.value
            }

            pub(crate) fn load(&self, order: Ordering) -> $int {
                self.access().load(order)
            }

            pub(crate) fn store(&self, value: $int, order: Ordering) {
                self.access().store(value, order);
            }

            pub(crate) fn fetch_add(&self, value: $int, order: Ordering) -> $int {
                self.access().fetch_add(value, order)
            }

            pub(crate) fn fetch_sub(&self, value: $int, order: Ordering) -> $int {
                self.access().fetch_sub(value, order)
            }

            pub(crate) fn fetch_or(&self, value: $int, order: Ordering) -> $int {
                self.access().fetch_or(value, order)
            }
        }
    };
}

atomic!(AtomicU8, u8);
atomic!(AtomicU64, u64);
atomic!(AtomicUsize, usize);
