//! A column of vertices as its distinct keys and a code for each row, so that the graph's table of
//! names is asked once for each key.

use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::cell::{Fault, Key};

/// Begins the bytes of a number. It is in no UTF-8 text.
const NUMBER: u8 = 0xff;

#[derive(Clone, Copy)]
struct Entry {
    start: usize,
    len: u32,
    code: u32,
}

impl Entry {
    #[inline]
    fn of(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start..][..self.len as usize]
    }
}

#[derive(Default)]
pub(super) struct Factors {
    pub(super) codes: Vec<u32>,
    /// By code: the key, and the row where it first stands.
    keys: Vec<(Entry, usize)>,
    bytes: Vec<u8>,
    table: HashTable<Entry>,
    hasher: RandomState,
}

impl Factors {
    /// The rows that are best [warmed](Self::warm) together.
    pub(super) const WINDOW: usize = 128;

    /// Reads what adding these texts will read, in short loops whose cache misses overlap.
    pub(super) fn warm<'a>(&self, texts: impl Iterator<Item = &'a [u8]>) {
        let hashes: Vec<_> = texts.map(|text| self.hasher.hash_one(text)).collect();
        let likely = |&hash: &u64| self.table.find(hash, |_| true);
        let entries: Vec<_> = hashes.iter().filter_map(likely).collect();
        let keys: Vec<_> = entries.iter().map(|entry| entry.of(&self.bytes)).collect();
        let ends = keys
            .iter()
            .filter_map(|key| Some(key.first()? ^ key.last()?));
        black_box(ends.fold(0, |all, ends| all ^ ends));
    }

    /// Adds a row, and returns its code.
    #[inline]
    pub(super) fn push(&mut self, key: Key<'_>) -> Result<u32, Fault> {
        let mut tagged = [NUMBER; 9];
        let bytes = match key {
            Key::Text(text) => text,
            Key::Number(number) => {
                tagged[1..].copy_from_slice(&number.to_le_bytes());
                &tagged
            }
        };
        let hash = self.hasher.hash_one(bytes);
        let code = match self
            .table
            .find(hash, |entry| entry.of(&self.bytes) == bytes)
        {
            Some(entry) => entry.code,
            None => self.insert(key, bytes, hash)?,
        };
        self.codes.push(code);
        Ok(code)
    }

    fn insert(&mut self, key: Key<'_>, bytes: &[u8], hash: u64) -> Result<u32, Fault> {
        if matches!(key, Key::Text(text) if str::from_utf8(text).is_err()) {
            return Err(Fault::Value("the string is not UTF-8".into()));
        }
        let (Ok(len), Ok(code)) = (bytes.len().try_into(), self.keys.len().try_into()) else {
            return Err(Fault::Value(
                "there are too many vertices, or the name is too long".into(),
            ));
        };
        let start = self.bytes.len();
        let entry = Entry { start, len, code };
        self.bytes.extend_from_slice(bytes);
        self.keys.push((entry, self.codes.len()));
        (self.table).insert_unique(hash, entry, |entry| {
            self.hasher.hash_one(entry.of(&self.bytes))
        });
        Ok(code)
    }

    /// The keys by their codes, each with the row where it first stands.
    pub(super) fn keys(&self) -> impl Iterator<Item = (Key<'_>, usize)> {
        self.keys
            .iter()
            .map(|&(entry, row)| match entry.of(&self.bytes) {
                &[NUMBER, a, b, c, d, e, f, g, h] => (
                    Key::Number(u64::from_le_bytes([a, b, c, d, e, f, g, h])),
                    row,
                ),
                text => (Key::Text(text), row),
            })
    }
}
