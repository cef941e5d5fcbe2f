//! A growing array of pages that is cloned in O(1) and copied page by page as it is written.
//!
//! Pages hang from a two-level tree, which clones share. Reading three reference counts would cost
//! more than an update does, so each directory notes which of its pages were found to be unshared,
//! and when.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize};

use super::edit::Edit;
use super::garbage::Garbage;
use super::link::Link;

/// Pages per directory. The first write after a clone copies the root, one directory and one page.
const FAN_OUT: usize = u64::BITS as usize;

struct Directory<P> {
    /// While this equals the array's generation, no clone can reach the directory.
    owned_in: AtomicU64,
    /// A bit for each page that no clone can reach either, if so.
    owned: AtomicU64,
    pages: [Link<P>; FAN_OUT],
}

impl<P> Directory<P> {
    fn new(pages: [Link<P>; FAN_OUT]) -> Link<Self> {
        Link::new(Self {
            owned_in: AtomicU64::new(0),
            owned: AtomicU64::new(0),
            pages,
        })
    }
}

/// With empty links at the end, to grow into.
type Root<P> = Box<[Link<Directory<P>>]>;

/// What a read needs comes first.
#[repr(C)]
pub(crate) struct Paged<P> {
    /// It never falls, and rises only once the new pages can be reached. So whoever loads it first finds
    /// so many pages under any root that it loads next.
    len: AtomicUsize,
    /// Where the root's links are.
    directories: AtomicPtr<Link<Directory<P>>>,
    /// The first of those again, without a count. An array of one directory is read from here, which
    /// among many small shards saves a miss.
    first: ManuallyDrop<Link<Directory<P>>>,
    /// Rises with each clone, from 1.
    generation: AtomicU64,
    root: Link<Root<P>>,
}

/// The pages of a [`Paged`], with its root looked up once.
pub(crate) struct Tree<'a, P> {
    /// Enough for `len` pages, which all exist.
    directories: *const Link<Directory<P>>,
    len: usize,
    borrow: PhantomData<&'a Paged<P>>,
}

impl<P> Clone for Tree<'_, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Tree<'_, P> {}

impl<'a, P> Tree<'a, P> {
    #[inline]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    fn directory(self, page: usize) -> Option<&'a Directory<P>> {
        // SAFETY: a page that exists has a directory. A root that is replaced goes to the garbage, which
        // outlasts the readers.
        let directory = || unsafe { (*self.directories.add(page / FAN_OUT)).get_unchecked() };
        (page < self.len).then(directory)
    }

    #[inline(always)]
    pub(crate) fn get(self, page: usize) -> Option<&'a P> {
        // SAFETY: only a page that exists is given a directory.
        Some(unsafe { self.directory(page)?.pages[page % FAN_OUT].get_unchecked() })
    }

    /// The pages that the two do not share, found without visiting shared directories.
    pub(crate) fn unshared(self, other: Self) -> impl Iterator<Item = usize> + 'a {
        let same_root = std::ptr::eq(self.directories, other.directories);
        let pages = if same_root {
            0
        } else {
            self.len.max(other.len)
        };
        let directory = |tree: Self, page| tree.directory(page).map(std::ptr::from_ref);
        let address = |tree: Self, page| tree.get(page).map(std::ptr::from_ref);
        (0..pages)
            .step_by(FAN_OUT)
            .filter(move |&first| directory(self, first) != directory(other, first))
            .flat_map(|first| first..first + FAN_OUT)
            .filter(move |&page| address(self, page) != address(other, page))
    }
}

impl<P> Paged<P> {
    fn with_root(root: Link<Root<P>>, len: usize) -> Self {
        let paged = Self {
            root,
            directories: AtomicPtr::default(),
            first: ManuallyDrop::default(),
            len: len.into(),
            generation: AtomicU64::new(1),
        };
        paged.renew_shortcuts();
        paged
    }

    /// To be called whenever the root or the first directory has been replaced.
    fn renew_shortcuts(&self) {
        self.directories
            .store(self.root().as_ptr().cast_mut(), Release);
        // SAFETY: `first` is never dropped. The root keeps its target, and then the garbage, which
        // is collected only after the next call.
        unsafe { (self.first).point_like(self.root().first().unwrap_or(&Link::default())) };
    }

    pub(crate) fn of_pages(pages: impl Iterator<Item = P>) -> Self {
        let (mut pages, mut directories, mut len) = (pages.peekable(), Vec::new(), 0);
        while pages.peek().is_some() {
            let mut next = || pages.next().inspect(|_| len += 1).map(Link::new);
            let links = std::array::from_fn(|_| next().unwrap_or_default());
            directories.push(Directory::new(links));
        }
        Self::with_root(Link::new(directories.into()), len)
    }

    #[inline]
    fn root(&self) -> &Root<P> {
        // SAFETY: every array is made with a root, which is only ever replaced by another.
        unsafe { self.root.get_unchecked() }
    }

    /// A page that an edit has owned stays unshared while this stays the same.
    #[inline]
    pub(crate) fn generation(&self) -> u64 {
        self.generation.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn tree(&self) -> Tree<'_, P> {
        let len = self.len.load(Acquire);
        let directories = if len <= FAN_OUT {
            &raw const *self.first
        } else {
            self.directories.load(Acquire).cast_const()
        };
        Tree {
            directories,
            len,
            borrow: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn get(&self, page: usize) -> Option<&P> {
        self.tree().get(page)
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
        self.generation.fetch_add(1, Relaxed);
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
            return unsafe { &*std::ptr::from_ref(owned) };
        }
        self.take_ownership(page, garbage);
        self.get(page).expect("the page exists")
    }

    /// The page, if it is known that no clone shares it.
    #[inline(always)]
    pub(crate) fn owned(&self, page: usize) -> Option<&P> {
        let directory = self.tree().directory(page)?;
        let is_owned = directory.owned_in.load(Relaxed) == self.generation.load(Relaxed)
            && directory.owned.load(Relaxed) >> (page % FAN_OUT) & 1 == 1;
        is_owned.then(|| directory.pages[page % FAN_OUT].get())?
    }

    #[cold]
    fn take_ownership(&mut self, page: usize, garbage: &mut Garbage) {
        let directory = self.own_directory(page, garbage);
        let link = &directory.pages[page % FAN_OUT];
        if !link.is_unique() {
            let copy = link.get().expect("the page exists").clone();
            retire(link, Link::new(copy), garbage);
        }
        directory.owned.fetch_or(1 << (page % FAN_OUT), Relaxed);
    }

    /// The directory of a page that exists or comes next, under a root that no clone shares.
    fn own_directory(&mut self, page: usize, garbage: &mut Garbage) -> &Directory<P> {
        let (root, at) = (self.root(), page / FAN_OUT);
        if at >= root.len() || !self.root.is_unique() {
            let mut directories = root.to_vec();
            let wanted = directories.len().max((at + 1).next_power_of_two());
            directories.resize_with(wanted, Link::default);
            retire(&self.root, Link::new(directories.into()), garbage);
            self.renew_shortcuts();
        }

        let (link, generation) = (&self.root()[at], self.generation.load(Relaxed));
        let pages = match link.get() {
            Some(directory) if directory.owned_in.load(Relaxed) == generation => return directory,
            Some(_) if link.is_unique() => None,
            Some(directory) => {
                // Each count is a cache miss, and atomic increments would take them one at a time.
                directory.pages.iter().for_each(Link::prefetch_count);
                Some(directory.pages.clone())
            }
            None => Some(std::array::from_fn(|_| Link::default())),
        };
        if let Some(pages) = pages {
            retire(link, Directory::new(pages), garbage);
            self.renew_shortcuts();
        }
        let directory = link.get().expect("it was there or has just been made");
        directory.owned.store(0, Relaxed);
        directory.owned_in.store(generation, Relaxed);
        directory
    }

    /// Puts a page in the place of another, or at the end.
    pub(crate) fn set(&mut self, page: usize, new: P, garbage: &mut Garbage) {
        let len = self.tree().len();
        assert!(page <= len);
        let directory = self.own_directory(page, garbage);
        retire(&directory.pages[page % FAN_OUT], Link::new(new), garbage);
        directory.owned.fetch_or(1 << (page % FAN_OUT), Relaxed);
        self.len.store(len.max(page + 1), Release);
    }

    /// Replaces all pages by at least as many. A reader may meanwhile find the new pages with the old length.
    pub(crate) fn set_all(&mut self, new: Paged<P>, garbage: &mut Garbage) {
        assert!(new.tree().len() >= self.tree().len());
        // Whatever its directories say that they own is of another array's generation.
        let directories = new.root().iter().filter_map(Link::get);
        directories.for_each(|directory| directory.owned_in.store(0, Relaxed));
        retire(&self.root, new.root, garbage);
        self.renew_shortcuts();
        self.len.store(new.len.into_inner(), Release);
    }
}
