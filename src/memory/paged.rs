//! A growing array of pages that is cloned in O(1) and copied page by page as it is written.
//!
//! Pages hang from a two-level tree of counted links, which clones share. Reads do not walk it: its root
//! also has a flat table of all pages' addresses. Nor do most writes, since reading the counts would cost
//! more than an update does: the table marks the pages that were found to be unshared.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use super::edit::Edit;
use super::garbage::Garbage;
use super::link::Link;

/// Pages per directory. The first write after a clone copies the root, one directory and one page.
const FAN_OUT: usize = 64;

/// In a page's address: whoever has this root to itself has the page to itself.
const OWNED: usize = 1;

type Directory<P> = [Link<P>; FAN_OUT];

/// Both lists have empty places at the end, to grow into.
struct Root<P> {
    directories: Box<[Link<Directory<P>>]>,
    /// The pages of those directories, without their counts.
    addresses: Box<[AtomicPtr<P>]>,
}

impl<P> Root<P> {
    fn new(
        mut directories: Vec<Link<Directory<P>>>,
        addresses: impl Iterator<Item = *mut P>,
        room: usize,
    ) -> Link<Self> {
        const { assert!(align_of::<P>() > OWNED) };
        directories.resize_with(room.div_ceil(FAN_OUT), Link::default);
        let mut table = Vec::with_capacity(room);
        table.extend(addresses.map(AtomicPtr::new));
        table.resize_with(room, AtomicPtr::default);
        Link::new(Self {
            directories: directories.into(),
            addresses: table.into(),
        })
    }
}

/// The entry of a page that no clone shares.
fn owned_entry<P>(page: &Link<P>) -> *mut P {
    page.address().map_addr(|address| address | OWNED)
}

#[inline(always)]
fn unmarked<P>(entry: *mut P) -> *mut P {
    entry.map_addr(|address| address & !OWNED)
}

/// Only the original is ever edited, as a clone would take the marks for its own. What a read or a write
/// in place needs comes first.
#[repr(C)]
pub(crate) struct Paged<P> {
    /// It never falls, and rises only once the new pages can be reached. So whoever loads it first finds
    /// so many pages in any table that it loads next.
    len: AtomicUsize,
    /// Where the root's table is.
    addresses: AtomicPtr<AtomicPtr<P>>,
    /// The length while no clone is known to share the root, and otherwise zero.
    owned_len: AtomicUsize,
    root: Link<Root<P>>,
}

/// The pages of a [`Paged`], with its table looked up once.
pub(crate) struct Pages<'a, P> {
    /// The first `len` are pages that exist.
    addresses: *const AtomicPtr<P>,
    len: usize,
    borrow: PhantomData<&'a Paged<P>>,
}

impl<P> Clone for Pages<'_, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Pages<'_, P> {}

impl<'a, P> Pages<'a, P> {
    #[inline]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn get(self, page: usize) -> Option<&'a P> {
        self.entry(page).map(|(page, _)| page)
    }

    /// A page, and whether it is marked.
    #[inline(always)]
    fn entry(self, page: usize) -> Option<(&'a P, bool)> {
        (page < self.len).then_some(())?;
        // SAFETY: the page exists. A root or a page that is replaced goes to the garbage, which outlasts
        // the readers.
        unsafe {
            let entry = (*self.addresses.add(page)).load(Acquire);
            std::hint::assert_unchecked(!unmarked(entry).is_null());
            Some((&*unmarked(entry), entry.addr() & OWNED != 0))
        }
    }
}

impl<P> Paged<P> {
    fn with_root(root: Link<Root<P>>, len: usize) -> Self {
        let paged = Self {
            len: len.into(),
            addresses: AtomicPtr::default(),
            owned_len: AtomicUsize::new(0),
            root,
        };
        paged.renew_addresses();
        paged
    }

    /// To be called whenever the root has been replaced.
    fn renew_addresses(&self) {
        let table = self.root().addresses.as_ptr();
        self.addresses.store(table.cast_mut(), Release);
    }

    pub(crate) fn of_pages(pages: impl Iterator<Item = P>) -> Self {
        let links: Vec<_> = pages.map(Link::new).collect();
        let entries: Vec<_> = links.iter().map(owned_entry).collect();
        let (len, mut links) = (links.len(), links.into_iter());
        let directory = |_| Link::new(std::array::from_fn(|_| links.next().unwrap_or_default()));
        let directories = (0..len.div_ceil(FAN_OUT)).map(directory).collect();
        Self::with_root(Root::new(directories, entries.into_iter(), len), len)
    }

    #[inline]
    fn root(&self) -> &Root<P> {
        self.root.get().expect("there is always a root")
    }

    #[inline(always)]
    pub(crate) fn pages(&self) -> Pages<'_, P> {
        self.first(self.len.load(Acquire))
    }

    /// `len` must have been the length, or be zero.
    #[inline(always)]
    fn first(&self, len: usize) -> Pages<'_, P> {
        Pages {
            addresses: self.addresses.load(Acquire),
            len,
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, page: usize) -> Option<&P> {
        self.pages().get(page)
    }

    /// The pages that the two do not share, found without visiting shared directories.
    pub(crate) fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> + 'a {
        let pages = if ptr::eq(self.root(), other.root()) {
            0
        } else {
            self.pages().len().max(other.pages().len())
        };
        let directory =
            |of: &Self, page| of.root().directories.get(page / FAN_OUT).map(Link::address);
        let address = |of: &Self, page| of.get(page).map(ptr::from_ref);
        (0..pages)
            .step_by(FAN_OUT)
            .filter(move |&first| directory(self, first) != directory(other, first))
            .flat_map(|first| first..first + FAN_OUT)
            .filter(move |&page| address(self, page) != address(other, page))
    }
}

impl<P> Default for Paged<P> {
    fn default() -> Self {
        Self::of_pages(std::iter::empty())
    }
}

impl<P> Clone for Paged<P> {
    fn clone(&self) -> Self {
        // Relaxed: the next edit is ordered after this borrow.
        self.owned_len.store(0, Relaxed);
        let len = self.len.load(Acquire);
        Self::with_root(self.root.clone(), len)
    }
}

/// Replaces a link of the array that is being edited.
fn retire<T: Send + Sync + 'static>(link: &Link<T>, new: Link<T>, garbage: &mut Garbage) {
    // SAFETY: the garbage outlasts the readers, and the editor's own borrows ended with its call.
    let old = unsafe { link.replace(new) };
    if old.get().is_some() {
        garbage.push(old);
    }
}

impl<P: Clone + Send + Sync + 'static> Edit<'_, Paged<P>> {
    /// The page, after copying whatever a clone shares on the way to it.
    #[inline(always)]
    pub(crate) fn own(&mut self, page: usize, garbage: &mut Garbage) -> &P {
        if let Some(owned) = self.owned(page) {
            // SAFETY: this only tells the borrow checker that the borrow ends with the `return`.
            return unsafe { &*ptr::from_ref(owned) };
        }
        self.take_ownership(page, garbage)
    }

    /// The page, if it is known that no clone shares it.
    #[inline(always)]
    pub(crate) fn owned(&self, page: usize) -> Option<&P> {
        let (page, is_marked) = self.first(self.owned_len.load(Relaxed)).entry(page)?;
        is_marked.then_some(page)
    }

    #[cold]
    fn take_ownership(&mut self, page: usize, garbage: &mut Garbage) -> &P {
        assert!(page < self.pages().len());
        self.own_root(page, garbage);
        if self.owned(page).is_none() {
            let link = self.own_link(page, garbage);
            if !link.is_unique() {
                let copy = link.get().expect("the page exists").clone();
                retire(link, Link::new(copy), garbage);
            }
            self.root().addresses[page].store(owned_entry(link), Release);
        }
        self.get(page).expect("the page exists")
    }

    /// Sees to it that no clone shares the root, and that it has room for a page that exists or comes next.
    fn own_root(&mut self, page: usize, garbage: &mut Garbage) {
        let (root, len) = (self.root(), self.pages().len());
        let is_owned = self.owned_len.load(Relaxed) > 0 || self.root.is_unique();
        if !is_owned || page >= root.addresses.len() {
            let kept = if is_owned { !0 } else { !OWNED };
            let entry = |entry: &AtomicPtr<P>| entry.load(Relaxed).map_addr(|it| it & kept);
            let directories = root.directories[..len.div_ceil(FAN_OUT)].to_vec();
            let entries = root.addresses[..len].iter().map(entry);
            let new = Root::new(directories, entries, len + len / 4 + 4);
            retire(&self.root, new, garbage);
            self.renew_addresses();
        }
        self.owned_len.store(len, Relaxed);
    }

    /// Under a root that no clone shares: a page's link, in a directory that none shares either.
    fn own_link(&self, page: usize, garbage: &mut Garbage) -> &Link<P> {
        let link = &self.root().directories[page / FAN_OUT];
        if !link.is_unique() {
            let pages = link.get().map(|pages| {
                // Each count is a cache miss, and atomic increments would take them one at a time.
                pages.iter().for_each(Link::prefetch_count);
                pages.clone()
            });
            let empty = || std::array::from_fn(|_| Link::default());
            retire(link, Link::new(pages.unwrap_or_else(empty)), garbage);
        }
        &link.get().expect("it was there or has just been made")[page % FAN_OUT]
    }

    /// Puts a page in the place of another, or at the end.
    pub(crate) fn set(&mut self, page: usize, new: P, garbage: &mut Garbage) {
        let len = self.pages().len();
        assert!(page <= len);
        self.own_root(page, garbage);
        let link = self.own_link(page, garbage);
        retire(link, Link::new(new), garbage);
        self.root().addresses[page].store(owned_entry(link), Release);
        self.set_len(len.max(page + 1));
    }

    /// Replaces all pages by at least as many, which have no clone. A reader may meanwhile find the new
    /// pages with the old length.
    pub(crate) fn set_all(&mut self, new: Paged<P>, garbage: &mut Garbage) {
        assert!(new.pages().len() >= self.pages().len() && new.root.is_unique());
        retire(&self.root, new.root, garbage);
        self.renew_addresses();
        self.set_len(new.len.into_inner());
    }

    /// For a root that no clone shares.
    fn set_len(&self, len: usize) {
        self.len.store(len, Release);
        self.owned_len.store(len, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::super::Readers;
    use super::*;

    struct Counter(AtomicUsize);

    impl Clone for Counter {
        fn clone(&self) -> Self {
            Self(self.0.load(Relaxed).into())
        }
    }

    fn counts(paged: &Paged<Counter>) -> Vec<usize> {
        let pages = (0..).map_while(|page| paged.get(page));
        pages.map(|page| page.0.load(Relaxed)).collect()
    }

    #[test]
    fn clones_stay_put_whenever_they_are_taken_and_dropped() {
        let (mut rng, readers) = (fastrand::Rng::with_seed(1), Readers::new(1));
        let (mut paged, mut garbage) = (Paged::default(), Garbage::default());
        let (mut paged, mut model, mut clones) = (Edit::private(&mut paged), vec![], vec![]);
        let new = |count| Counter(AtomicUsize::new(count));
        for step in 0..if cfg!(miri) { 200 } else { 4000 } {
            let page = rng.usize(..=model.len());
            match rng.u8(..32) {
                0..3 => clones.push((paged.clone(), model.clone())),
                3..7 if !clones.is_empty() => drop(clones.swap_remove(rng.usize(..clones.len()))),
                7..11 => garbage.collect(&readers),
                11 => {
                    model.push(step);
                    paged.set_all(
                        Paged::of_pages(model.iter().copied().map(new)),
                        &mut garbage,
                    );
                }
                12..14 if page < model.len() => {
                    model[page] = step;
                    paged.set(page, new(step), &mut garbage);
                }
                14..30 if page < model.len() => {
                    model[page] = step;
                    paged.own(page, &mut garbage).0.store(step, Relaxed);
                }
                _ => {
                    paged.set(model.len(), new(step), &mut garbage);
                    model.push(step);
                }
            }
            assert_eq!(counts(&paged), model);
            for (clone, then) in &clones {
                assert_eq!(&counts(clone), then);
                let mut unshared = paged.unshared(clone);
                let mut changed = (0..model.len()).filter(|&at| then.get(at) != Some(&model[at]));
                assert!(changed.all(|at| unshared.any(|page| page == at)));
            }
        }
        assert!(cfg!(miri) || model.len() > 4 * FAN_OUT);
    }
}
