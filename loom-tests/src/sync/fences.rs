//! loom's fences, with one word that stands in for all those of shard memory.
//!
//! Those are std's atomics, so under loom a reader always finds their newest values, and yet may load
//! an old version afterwards. The fences of a real run rule that out. So a write stores to this word
//! after its release fence, and a reader loads its newest value before its acquire fence.

use std::cell::RefCell;
use std::rc::Rc;

use loom::sync::atomic::{self, AtomicUsize, Ordering};

thread_local! {
    static SHARD_WORDS: RefCell<Option<Rc<AtomicUsize>>> = const { RefCell::new(None) };
}

/// Begins a run with the word or without it.
pub(crate) fn reset_shard_words(is_wanted: bool) {
    SHARD_WORDS.set(is_wanted.then(|| Rc::new(AtomicUsize::new(0))));
}

/// A read-modify-write finds the newest value, and a relaxed one orders nothing by itself.
fn touch_shard_words() {
    if let Some(word) = SHARD_WORDS.with_borrow(Clone::clone) {
        word.fetch_add(1, Ordering::Relaxed);
    }
}

pub(crate) fn fence(order: Ordering) {
    if order == Ordering::Acquire {
        touch_shard_words();
    }
    atomic::fence(order);
    if order == Ordering::Release {
        touch_shard_words();
    }
}
