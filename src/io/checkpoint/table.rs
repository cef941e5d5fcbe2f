//! The tables of names that a checkpoint can hold.

use std::hash::Hash;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::io::Labels;
use crate::io::labels::{RESERVED, own_id};
use crate::{Names, VertexId};

/// A table of vertex names that is saved with a graph: [`Labels`], which file readers and the
/// command use, or [`Names`] of any key that `serde` can store.
///
/// The two number their vertices differently, so names load only into the kind that they were saved
/// from, and are [skipped](super::Skipped) otherwise. The trait is sealed.
pub trait NameTable: Sealed {}

/// Different names with different ids.
#[doc(hidden)]
pub trait Sealed {
    type Name: Hash + Eq + Serialize + DeserializeOwned;
    const IS_LABELS: bool;
    /// The id that an empty table hands out first.
    const FIRST_ID: VertexId;

    fn is_blank(&self) -> bool;
    /// Whether its owner frees the names that have no vertex.
    fn is_swept(&self) -> bool;
    /// Whether such a table could have a name for the id.
    fn may_name(id: VertexId) -> bool;
    fn name_of(&self, id: VertexId) -> Option<Self::Name>;
    /// By rising id. It covers the vertices of every snapshot that lives meanwhile.
    fn entries(&self) -> Vec<(VertexId, Self::Name)>;
    /// Whether such a table could give the name this id.
    fn fits(id: VertexId, name: &Self::Name) -> bool;
    /// Enters a pair that fits, in place of whatever had its id or its name.
    fn restore(&self, id: VertexId, name: Self::Name);
}

impl NameTable for Labels {}

impl Sealed for Labels {
    type Name = String;
    const IS_LABELS: bool = true;
    const FIRST_ID: VertexId = RESERVED.start;

    fn is_blank(&self) -> bool {
        self.is_empty()
    }

    fn is_swept(&self) -> bool {
        self.names.has_been_swept()
    }

    #[inline]
    fn may_name(id: VertexId) -> bool {
        RESERVED.contains(&id)
    }

    fn name_of(&self, id: VertexId) -> Option<String> {
        self.names.name(id.checked_sub(RESERVED.start)?)
    }

    fn entries(&self) -> Vec<(VertexId, String)> {
        let mut entries = self.names.entries();
        entries.iter_mut().for_each(|(id, _)| *id += RESERVED.start);
        entries
    }

    fn fits(id: VertexId, name: &String) -> bool {
        RESERVED.contains(&id) && own_id(name).is_none()
    }

    fn restore(&self, id: VertexId, name: String) {
        self.names.restore(id - RESERVED.start, name);
    }
}

impl<K: Hash + Eq + Clone + Serialize + DeserializeOwned> NameTable for Names<K> {}

impl<K: Hash + Eq + Clone + Serialize + DeserializeOwned> Sealed for Names<K> {
    type Name = K;
    const IS_LABELS: bool = false;
    const FIRST_ID: VertexId = 0;

    fn is_blank(&self) -> bool {
        self.is_empty()
    }

    fn is_swept(&self) -> bool {
        self.has_been_swept()
    }

    fn may_name(_: VertexId) -> bool {
        true
    }

    fn name_of(&self, id: VertexId) -> Option<K> {
        self.name(id)
    }

    fn entries(&self) -> Vec<(VertexId, K)> {
        Names::entries(self)
    }

    fn fits(_: VertexId, _: &K) -> bool {
        true
    }

    fn restore(&self, id: VertexId, name: K) {
        Names::restore(self, id, name);
    }
}

impl<N: NameTable> NameTable for Arc<N> {}

impl<N: NameTable> Sealed for Arc<N> {
    type Name = N::Name;
    const IS_LABELS: bool = N::IS_LABELS;
    const FIRST_ID: VertexId = N::FIRST_ID;

    fn is_blank(&self) -> bool {
        N::is_blank(self)
    }

    fn is_swept(&self) -> bool {
        N::is_swept(self)
    }

    fn may_name(id: VertexId) -> bool {
        N::may_name(id)
    }

    fn name_of(&self, id: VertexId) -> Option<N::Name> {
        N::name_of(self, id)
    }

    fn entries(&self) -> Vec<(VertexId, N::Name)> {
        N::entries(self)
    }

    fn fits(id: VertexId, name: &N::Name) -> bool {
        N::fits(id, name)
    }

    fn restore(&self, id: VertexId, name: N::Name) {
        N::restore(self, id, name);
    }
}
