//! A growing array of pages that is cloned in O(1) and copied page by page as it is written.
//!
//! Pages hang from a two-level tree, which clones share. Walking it and reading three reference
//! counts would cost more than an update does, so the original also keeps a shortcut to each page,
//! with a note of when the page was last found to be its own.
//!
//! Invariant: a shortcut points to the page that the tree holds at its index.

#![allow(unsafe_code)]

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};

use triomphe::Arc;

use super::prefetch;

/// Pages per directory. The first write after a clone copies the root, one directory and one page.
const FAN_OUT: usize = 32;

struct Directory<P>([Option<Arc<P>>; FAN_OUT]);

impl<P> Clone for Directory<P> {
    fn clone(&self) -> Self {
        // Each count is a cache miss, and atomic increments would take them one at a time.
        self.0
            .iter()
            .flatten()
            .for_each(|page| prefetch(page.heap_ptr()));
        Self(self.0.clone())
    }
}

struct Shortcut<P> {
    page: NonNull<P>,
    /// While this equals the array's count of clones, nothing else can reach the page.
    owned_at: u64,
}

// SAFETY: a shortcut is used only through the array that holds the page's `Arc`, under its bounds.
unsafe impl<P: Send + Sync> Send for Shortcut<P> {}
// SAFETY: as for `Send`.
unsafe impl<P: Send + Sync> Sync for Shortcut<P> {}

pub(crate) struct Paged<P> {
    root: Arc<Vec<Arc<Directory<P>>>>,
    len: usize,
    /// For the first pages: all of them in an original, none in a clone.
    shortcuts: Vec<Shortcut<P>>,
    clones: AtomicU64,
}

impl<P> Clone for Paged<P> {
    fn clone(&self) -> Self {
        // Relaxed: the count is read only through `&mut`, which is ordered after this borrow.
        self.clones.fetch_add(1, Ordering::Relaxed);
        Self::from_tree(self.root.clone(), self.len)
    }
}

impl<P> Default for Paged<P> {
    fn default() -> Self {
        Self::from_tree(Arc::default(), 0)
    }
}

impl<P> Paged<P> {
    fn from_tree(root: Arc<Vec<Arc<Directory<P>>>>, len: usize) -> Self {
        Self {
            root,
            len,
            shortcuts: Vec::new(),
            clones: AtomicU64::new(0),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&P> {
        self.root.get(index / FAN_OUT)?.0[index % FAN_OUT].as_deref()
    }

    /// A faster [`Paged::get`] for an original. On a clone it finds nothing.
    #[inline]
    pub(crate) fn shortcut(&self, index: usize) -> Option<&P> {
        // SAFETY: the tree holds the page, and nobody writes to it while `self` is borrowed.
        self.shortcuts
            .get(index)
            .map(|shortcut| unsafe { shortcut.page.as_ref() })
    }

    /// The indices of the pages that the two do not share, found without visiting shared
    /// directories.
    pub(crate) fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> + 'a {
        let pages = if Arc::ptr_eq(&self.root, &other.root) {
            0
        } else {
            self.len.max(other.len)
        };
        let directory = |paged: &Self, index| paged.root.get(index).map(Arc::as_ptr);
        let page = |paged: &Self, index| paged.get(index).map(std::ptr::from_ref);
        (0..pages.div_ceil(FAN_OUT))
            .filter(move |&index| directory(self, index) != directory(other, index))
            .flat_map(|index| index * FAN_OUT..(index + 1) * FAN_OUT)
            .filter(move |&index| page(self, index) != page(other, index))
    }
}

impl<P: Clone> Paged<P> {
    /// The page, after copying whatever a clone shares on the way to it.
    #[inline]
    pub(crate) fn get_mut(&mut self, index: usize) -> &mut P {
        match self.shortcuts.get_mut(index) {
            // SAFETY: the page and its path were unshared, there has been no clone since, and
            // `self` stays borrowed exclusively.
            Some(shortcut) if shortcut.owned_at == *self.clones.get_mut() => unsafe {
                &mut *shortcut.page.as_ptr()
            },
            _ => self.own(index),
        }
    }

    #[cold]
    fn own(&mut self, index: usize) -> &mut P {
        let page = entry(&mut self.root, index)
            .as_mut()
            .expect("the page exists");
        // Dropping a shared page can run the values' code, so it waits until the shortcut is right.
        let replaced =
            (!page.is_unique()).then(|| std::mem::replace(page, Arc::new(P::clone(page))));
        if let Some(shortcut) = self.shortcuts.get_mut(index) {
            *shortcut = Shortcut::to(page, *self.clones.get_mut());
        }
        drop(replaced);
        Arc::get_mut(page).expect("a new copy has one owner")
    }

    pub(crate) fn push(&mut self, page: P) {
        if self.len.is_multiple_of(FAN_OUT) {
            Arc::make_mut(&mut self.root).push(Arc::new(Directory([const { None }; FAN_OUT])));
        }
        let page = entry(&mut self.root, self.len).insert(Arc::new(page));
        if self.shortcuts.len() == self.len {
            self.shortcuts
                .push(Shortcut::to(page, *self.clones.get_mut()));
        }
        self.len += 1;
    }
}

impl<P> Shortcut<P> {
    fn to(page: &Arc<P>, owned_at: u64) -> Self {
        let page = NonNull::new(Arc::as_ptr(page).cast_mut()).expect("an `Arc` points somewhere");
        Self { page, owned_at }
    }
}

/// The place of a page in a directory and under a root that no clone shares.
fn entry<P>(root: &mut Arc<Vec<Arc<Directory<P>>>>, index: usize) -> &mut Option<Arc<P>> {
    let directory = &mut Arc::make_mut(root)[index / FAN_OUT];
    &mut Arc::make_mut(directory).0[index % FAN_OUT]
}
