//! Items grouped by degree: a doubly linked list of the non-empty buckets in rising degree, each of
//! which links its items, newest first.
//!
//! A change of one moves an item to the adjacent bucket, creating or dropping a bucket as needed,
//! in O(1). The ends of the list are the least and the greatest degree. Links are indices.

use std::iter;

use super::numbers::NONE;
use crate::memory::prefetch;

/// Buckets below this degree can also be found without walking the list. Above it they are sparse,
/// and a walk passes few.
const INDEXED_DEGREES: u32 = 1024;

#[derive(Clone, Copy, Debug)]
struct Link {
    /// [`NONE`] for an item that is not in the list.
    bucket: u32,
    previous: u32,
    next: u32,
}

#[derive(Clone, Copy, Debug)]
struct Bucket {
    degree: u32,
    len: u32,
    first: u32,
    lower: u32,
    higher: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Buckets {
    links: Vec<Link>,
    buckets: Vec<Bucket>,
    unused: Vec<u32>,
    by_degree: Vec<u32>,
    lowest: u32,
    highest: u32,
    len: usize,
    degree_sum: usize,
}

impl Default for Buckets {
    fn default() -> Self {
        Self {
            links: Vec::new(),
            buckets: Vec::new(),
            unused: Vec::new(),
            by_degree: Vec::new(),
            lowest: NONE,
            highest: NONE,
            len: 0,
            degree_sum: 0,
        }
    }
}

impl Buckets {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn degree_sum(&self) -> usize {
        self.degree_sum
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.links) + size_of_val(&*self.buckets)
    }

    #[inline]
    fn bucket(&self, index: u32) -> Option<&Bucket> {
        self.buckets.get(index as usize)
    }

    #[inline]
    pub(crate) fn degree(&self, item: u32) -> Option<u32> {
        Some(self.bucket(self.links.get(item as usize)?.bucket)?.degree)
    }

    /// An item of least degree, and that degree.
    #[inline]
    pub(crate) fn min(&self) -> Option<(u32, u32)> {
        self.bucket(self.lowest)
            .map(|bucket| (bucket.first, bucket.degree))
    }

    /// An item of greatest degree, and that degree.
    #[inline]
    pub(crate) fn max(&self) -> Option<(u32, u32)> {
        self.bucket(self.highest)
            .map(|bucket| (bucket.first, bucket.degree))
    }

    fn falling_buckets(&self) -> impl Iterator<Item = &Bucket> {
        iter::successors(self.bucket(self.highest), |bucket| {
            self.bucket(bucket.lower)
        })
    }

    fn items(&self, bucket: &Bucket) -> impl Iterator<Item = u32> {
        let next = |&item: &u32| Some(self.links[item as usize].next).filter(|&next| next != NONE);
        iter::successors(Some(bucket.first), next)
    }

    /// Every item and its degree, from the greatest degree down.
    pub(crate) fn falling(&self) -> impl Iterator<Item = (u32, u32)> {
        self.falling_buckets()
            .flat_map(|bucket| self.items(bucket).map(|item| (item, bucket.degree)))
    }

    /// Every degree that occurs, and how many items have it.
    pub(crate) fn histogram(&self) -> impl Iterator<Item = (u32, u32)> {
        self.falling_buckets()
            .map(|bucket| (bucket.degree, bucket.len))
    }

    pub(crate) fn with_degree(&self, degree: u32) -> impl Iterator<Item = u32> {
        let bucket = match self.by_degree.get(degree as usize) {
            Some(&index) => self.bucket(index),
            None => self
                .falling_buckets()
                .find(|bucket| bucket.degree <= degree),
        };
        bucket
            .filter(|bucket| bucket.degree == degree)
            .into_iter()
            .flat_map(|bucket| self.items(bucket))
    }

    /// Starts loading an item's link.
    #[inline]
    pub(crate) fn prefetch(&self, item: u32) {
        prefetch(self.links.as_ptr().wrapping_add(item as usize));
    }

    /// Starts loading the links on either side of an item's, which moving it will write.
    #[inline]
    pub(crate) fn prefetch_around(&self, item: u32) {
        if let Some(link) = self
            .links
            .get(item as usize)
            .filter(|link| link.bucket != NONE)
        {
            self.prefetch(link.previous);
            self.prefetch(link.next);
        }
    }

    /// Adds an item that is not in the list, in O(buckets of lower degree) at worst.
    #[inline]
    pub(crate) fn insert(&mut self, item: u32, degree: u32) {
        if self.links.len() <= item as usize {
            self.links.resize(
                item as usize + 1,
                Link {
                    bucket: NONE,
                    previous: NONE,
                    next: NONE,
                },
            );
        }
        debug_assert!(self.degree(item).is_none());
        let bucket = self.bucket_for(degree, self.lowest);
        self.link(item, bucket);
        self.len += 1;
    }

    /// Removes an item that is in the list.
    #[inline]
    pub(crate) fn remove(&mut self, item: u32) {
        self.unlink(item);
        self.links[item as usize].bucket = NONE;
        self.len -= 1;
    }

    /// Moves an item that is in the list, in O(buckets passed) at worst.
    #[inline]
    pub(crate) fn set_degree(&mut self, item: u32, degree: u32) {
        let from = self.links[item as usize].bucket;
        let to = self.bucket_for(degree, from);
        if to != from {
            self.unlink(item);
            self.link(item, to);
        }
    }

    #[inline]
    fn bucket_for(&mut self, degree: u32, near: u32) -> u32 {
        match self.by_degree.get(degree as usize) {
            Some(&index) if index != NONE => index,
            _ => self.walk_to(degree, near),
        }
    }

    /// The bucket of a degree, created if need be.
    fn walk_to(&mut self, degree: u32, near: u32) -> u32 {
        let (mut lower, mut higher) =
            (near, self.bucket(near).map_or(NONE, |bucket| bucket.higher));
        while let Some(bucket) = self.bucket(higher).filter(|bucket| bucket.degree <= degree) {
            (lower, higher) = (higher, bucket.higher);
        }
        while let Some(bucket) = self.bucket(lower).filter(|bucket| bucket.degree > degree) {
            (lower, higher) = (bucket.lower, lower);
        }
        if self
            .bucket(lower)
            .is_some_and(|bucket| bucket.degree == degree)
        {
            return lower;
        }

        let bucket = Bucket {
            degree,
            len: 0,
            first: NONE,
            lower,
            higher,
        };
        let index = self.unused.pop().unwrap_or_else(|| {
            self.buckets.push(bucket);
            self.buckets.len() as u32 - 1
        });
        self.buckets[index as usize] = bucket;
        self.join(lower, index);
        self.join(index, higher);
        if degree < INDEXED_DEGREES {
            self.by_degree
                .resize(self.by_degree.len().max(degree as usize + 1), NONE);
            self.by_degree[degree as usize] = index;
        }
        index
    }

    /// Makes two buckets adjacent; [`NONE`] is an end of the list.
    fn join(&mut self, lower: u32, higher: u32) {
        match self.buckets.get_mut(lower as usize) {
            Some(bucket) => bucket.higher = higher,
            None => self.lowest = higher,
        }
        match self.buckets.get_mut(higher as usize) {
            Some(bucket) => bucket.lower = lower,
            None => self.highest = lower,
        }
    }

    #[inline]
    fn link(&mut self, item: u32, index: u32) {
        let bucket = &mut self.buckets[index as usize];
        let next = std::mem::replace(&mut bucket.first, item);
        bucket.len += 1;
        self.degree_sum += bucket.degree as usize;
        self.links[item as usize] = Link {
            bucket: index,
            previous: NONE,
            next,
        };
        if let Some(link) = self.links.get_mut(next as usize) {
            link.previous = item;
        }
    }

    #[inline]
    fn unlink(&mut self, item: u32) {
        let Link {
            bucket: index,
            previous,
            next,
        } = self.links[item as usize];
        let bucket = &mut self.buckets[index as usize];
        match self.links.get_mut(previous as usize) {
            Some(link) => link.next = next,
            None => bucket.first = next,
        }
        if let Some(link) = self.links.get_mut(next as usize) {
            link.previous = previous;
        }
        bucket.len -= 1;
        self.degree_sum -= bucket.degree as usize;
        if bucket.len == 0 {
            let Bucket {
                degree,
                lower,
                higher,
                ..
            } = *bucket;
            self.join(lower, higher);
            self.unused.push(index);
            if let Some(entry) = self.by_degree.get_mut(degree as usize) {
                *entry = NONE;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_list_follows_a_model_below_and_above_the_indexed_degrees() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut buckets, mut model) = (Buckets::default(), BTreeMap::new());
        for _ in 0..5000 {
            let (item, degree) = (
                rng.u32(..20),
                rng.u32(..6) + rng.u32(..3) * (INDEXED_DEGREES - 3),
            );
            if model.insert(item, degree).is_none() {
                buckets.insert(item, degree);
            } else if rng.bool() {
                buckets.set_degree(item, degree);
            } else {
                buckets.remove(item);
                model.remove(&item);
            }
            let falling: Vec<_> = buckets.falling().collect();
            assert!(falling.is_sorted_by(|a, b| a.1 >= b.1));
            assert_eq!((falling.len(), buckets.len()), (model.len(), model.len()));
            assert_eq!(falling.into_iter().collect::<BTreeMap<_, _>>(), model);
            assert_eq!(
                buckets.min().map(|end| end.1),
                model.values().copied().min()
            );
            assert_eq!(
                buckets.max().map(|end| end.1),
                model.values().copied().max()
            );
            assert_eq!(buckets.degree_sum(), model.values().sum::<u32>() as usize);
            let peers = model.values().filter(|&&held| held == degree).count();
            assert_eq!(buckets.with_degree(degree).count(), peers);
            let counted = buckets.histogram().find(|entry| entry.0 == degree);
            assert_eq!(counted.map_or(0, |entry| entry.1 as usize), peers);
        }
    }
}
