//! How vertices are spelled in files.
//!
//! Spellings and ids correspond one to one. A plain number is its own id and touches no table.
//! Every other spelling takes the next id of a reserved range, and so does a plain number that
//! falls inside that range.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::names::Names;

/// High enough to sort after ordinary numbers, and clear of `u64::MAX`, which programs do use.
const RESERVED: Range<u64> = 0xffff_fffe_0000_0000..0xffff_ffff_0000_0000;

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
#[derive(Clone, Debug, Default)]
pub struct Labels {
    names: Arc<Names>,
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
        own_id(spelling).unwrap_or_else(|| {
            let id = RESERVED.start + self.names.intern(spelling);
            assert!(RESERVED.contains(&id), "more than 2^32 names");
            id
        })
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

    /// The names in the table, in the order of their ids. Interning them in this order into an
    /// empty table restores it.
    #[must_use]
    pub fn to_vec(&self) -> Vec<String> {
        self.names.to_vec()
    }

    /// The number of names in the table. Plain numbers do not count.
    #[must_use]
    pub fn len(&self) -> usize {
        self.names.len()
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
    id: u64,
    name: Option<String>,
}

impl Label {
    /// The spelling, unless that is just the id in decimal.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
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
pub(super) fn own_id(spelling: &str) -> Option<u64> {
    match spelling.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] => spelling.parse().ok().filter(|&number| is_own_id(number)),
        _ => None,
    }
}
