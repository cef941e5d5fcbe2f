//! The tables of names that a checkpoint can hold.

use std::hash::Hash;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Names;
use crate::io::Labels;

/// A table of vertex names that is saved with a graph: [`Labels`], which file readers and the
/// command use, or [`Names`] of any key that `serde` can store.
///
/// The two number their vertices differently, so names load only into the kind that they were saved
/// from, and are [skipped](super::Skipped) otherwise. The trait is sealed.
pub trait NameTable: Sealed {}

/// A list of different names, which entering them in order into an empty table restores.
#[doc(hidden)]
pub trait Sealed {
    type Name: Hash + Eq + Serialize + DeserializeOwned;
    const IS_LABELS: bool;

    fn is_blank(&self) -> bool;
    fn list(&self) -> Vec<Self::Name>;
    /// Whether entering the name would give it the next id.
    fn is_new(&self, name: &Self::Name) -> bool;
    fn enter(&self, name: &Self::Name);
}

impl NameTable for Labels {}

impl Sealed for Labels {
    type Name = String;
    const IS_LABELS: bool = true;

    fn is_blank(&self) -> bool {
        self.is_empty()
    }

    fn list(&self) -> Vec<String> {
        self.to_vec()
    }

    fn is_new(&self, name: &String) -> bool {
        self.id(name).is_none()
    }

    fn enter(&self, name: &String) {
        self.intern(name);
    }
}

impl<K: Hash + Eq + Clone + Serialize + DeserializeOwned> NameTable for Names<K> {}

impl<K: Hash + Eq + Clone + Serialize + DeserializeOwned> Sealed for Names<K> {
    type Name = K;
    const IS_LABELS: bool = false;

    fn is_blank(&self) -> bool {
        self.is_empty()
    }

    fn list(&self) -> Vec<K> {
        self.to_vec()
    }

    fn is_new(&self, name: &K) -> bool {
        self.id(name).is_none()
    }

    fn enter(&self, name: &K) {
        self.intern(name);
    }
}
