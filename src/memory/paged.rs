//! A growing array of pages that is cloned in O(1) and copied page by page as it is written.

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

pub(crate) struct Paged<P> {
    root: Arc<Vec<Arc<Directory<P>>>>,
    len: usize,
}

impl<P> Clone for Paged<P> {
    fn clone(&self) -> Self {
        Self {
            root: self.root.clone(),
            len: self.len,
        }
    }
}

impl<P> Default for Paged<P> {
    fn default() -> Self {
        Self {
            root: Arc::default(),
            len: 0,
        }
    }
}

impl<P> Paged<P> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&P> {
        self.root.get(index / FAN_OUT)?.0[index % FAN_OUT].as_deref()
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
    #[inline]
    fn entry(&mut self, index: usize) -> &mut Option<Arc<P>> {
        let directory = &mut unshare(&mut self.root)[index / FAN_OUT];
        &mut unshare(directory).0[index % FAN_OUT]
    }

    /// The page, after copying whatever a clone shares on the way to it.
    #[inline]
    pub(crate) fn get_mut(&mut self, index: usize) -> &mut P {
        unshare(self.entry(index).as_mut().expect("the page exists"))
    }

    pub(crate) fn push(&mut self, page: P) {
        if self.len.is_multiple_of(FAN_OUT) {
            unshare(&mut self.root).push(Arc::new(Directory([const { None }; FAN_OUT])));
        }
        *self.entry(self.len) = Some(Arc::new(page));
        self.len += 1;
    }
}

/// `Arc::make_mut` with the copy kept out of line.
#[inline]
fn unshare<T: Clone>(shared: &mut Arc<T>) -> &mut T {
    #[cold]
    #[inline(never)]
    fn copy<T: Clone>(shared: &mut Arc<T>) {
        *shared = Arc::new(T::clone(shared));
    }

    if !shared.is_unique() {
        copy(shared);
    }
    Arc::get_mut(shared).expect("a new copy has one owner")
}
