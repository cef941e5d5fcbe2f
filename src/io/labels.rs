//! How vertices are spelled in files.
//!
//! Spellings and ids correspond one to one. A plain number is its own id and touches no table.
//! Every other spelling takes the next id of a reserved range, and so does a plain number that
//! falls inside that range.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::names::Swept;
use crate::{Graph, NameHold, Names, StoreError, Value};

/// High enough to sort after ordinary numbers, and clear of `u64::MAX`, which programs do use.
pub(crate) const RESERVED: Range<u64> = 0xffff_fffe_0000_0000..0xffff_ffff_0000_0000;

/// The table between vertices as a file spells them and their ids. Clones share the table.
///
/// A decimal `u64` with no sign and no leading zero is its own id. Anything else (`007`, `-3`,
/// `Ada`) is numbered by first appearance, from 2^64 − 2^33. The 2^32 ids from there are reserved:
/// a program that mixes its own ids with labels passes them through [`Labels::intern_number`].
///
/// ```
/// let labels = shardgraph::io::Labels::new();
/// assert_eq!(labels.intern("7"), 7);
/// let bond = labels.intern("007");
/// assert_ne!(bond, 7);
/// assert_eq!(labels.label(bond).to_string(), "007");
/// assert_eq!(labels.id("Ada"), None);
/// ```
#[derive(Clone, Debug)]
pub struct Labels {
    /// Its id `i` is the reserved id at that position.
    pub(super) names: Arc<Names>,
}

impl Default for Labels {
    fn default() -> Self {
        let last_id = RESERVED.end - RESERVED.start - 1;
        let names = Arc::new(Names::with_ids_up_to(last_id, String::len));
        Self { names }
    }
}

impl Labels {
    /// An empty table, under which every vertex is spelled as its id.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The id of a spelling, which is entered in the table if it needs to be.
    ///
    /// # Panics
    /// If the table would hold more than 2^32 names.
    pub fn intern(&self, spelling: &str) -> u64 {
        own_id(spelling).unwrap_or_else(|| RESERVED.start + self.names.intern(spelling))
    }

    /// The id of the vertex spelled as this number: the number itself unless it is reserved.
    #[inline]
    pub fn intern_number(&self, number: u64) -> u64 {
        if is_own_id(number) {
            number
        } else {
            self.intern(&number.to_string())
        }
    }

    /// The id of a spelling, without entering it. A plain number has an id whether or not any
    /// graph holds that vertex.
    #[must_use]
    pub fn id(&self, spelling: &str) -> Option<u64> {
        own_id(spelling).or_else(|| Some(RESERVED.start + self.names.id(spelling)?))
    }

    /// The spelling of a vertex.
    #[must_use]
    pub fn label(&self, id: u64) -> Label {
        let position = RESERVED.contains(&id).then(|| id - RESERVED.start);
        let name = position.and_then(|position| self.names.name(position));
        Label { id, name }
    }

    /// The names in the table, in the order of their ids. Unless some were freed, interning them
    /// in this order into an empty table restores it.
    #[must_use]
    pub fn to_vec(&self) -> Vec<String> {
        self.names.to_vec()
    }

    /// Frees the names that neither `graph` nor any living snapshot of it needs, as
    /// [`Names::free_unused`] does, and counts them. A reader that still uses this table must have
    /// been [told of that](super::ReadOptions::freed_names).
    ///
    /// The reserved ids go round: a freed one comes up again only after all others have.
    ///
    /// # Errors
    /// If the store has failed.
    pub fn free_unused<V: Value, E: Value>(
        &self,
        graph: &Graph<V, E>,
    ) -> Result<usize, StoreError> {
        Ok(self.sweep(graph)?.freed)
    }

    /// Calls [`free_unused`](Self::free_unused) as rarely as [`Names::free_unused_if_due`] does.
    ///
    /// # Errors
    /// If the store has failed.
    pub fn free_unused_if_due<V: Value, E: Value>(
        &self,
        graph: &Graph<V, E>,
    ) -> Result<usize, StoreError> {
        if !self.is_sweep_due(graph.vertex_count()) {
            return Ok(0);
        }
        self.free_unused(graph)
    }

    /// Keeps the names that are interned while the hold lives: see [`Names::hold`].
    pub fn hold(&self) -> NameHold {
        self.names.hold()
    }

    #[cfg(feature = "server")]
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.names, &other.names)
    }

    pub(crate) fn is_sweep_due(&self, vertices: usize) -> bool {
        self.names.is_sweep_due(vertices)
    }

    pub(crate) fn sweep<V: Value, E: Value>(
        &self,
        graph: &Graph<V, E>,
    ) -> Result<Swept, StoreError> {
        self.names.sweep(graph, RESERVED.start)
    }

    /// The number of names in the table. Plain numbers do not count.
    #[must_use]
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// An estimate of the memory that the names take.
    #[must_use]
    pub fn memory_bytes(&self) -> usize {
        self.names.memory_bytes()
    }

    /// Whether every vertex is spelled as its id.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

/// A vertex as it was spelled. It displays, and serializes, as that string.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub(crate) id: u64,
    pub(crate) name: Option<String>,
}

impl Label {
    /// The spelling, unless that is just the id in decimal.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether the id is a reserved one that has no name, as after that was freed.
    #[cfg(feature = "server")]
    pub(crate) fn lacks_name(&self) -> bool {
        self.name.is_none() && !is_own_id(self.id)
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => name.fmt(f),
            None => self.id.fmt(f),
        }
    }
}

impl serde::Serialize for Label {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[inline]
pub(super) fn is_own_id(number: u64) -> bool {
    !RESERVED.contains(&number)
}

/// The number that a spelling stands for, if that is also its id.
pub(crate) fn own_id(spelling: &str) -> Option<u64> {
    match spelling.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] => spelling.parse().ok().filter(|&number| is_own_id(number)),
        _ => None,
    }
}
