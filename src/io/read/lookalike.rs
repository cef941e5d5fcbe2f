//! Finds names that a person would take for one vertex.
//!
//! They stay apart, because a vertex is its spelling, but the file's owner is told.

use std::hash::{BuildHasher, RandomState};

use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;

use crate::io::Labels;
use crate::io::error::excerpt;
use crate::io::labels::own_id;

/// A warning about the first name that looks like an earlier one, or like a plain number.
pub(crate) fn warning(labels: &Labels) -> Option<String> {
    let names = labels.to_vec();
    let is_number = |name: &String| {
        let plain = plain_form(name);
        // A plain number that is a name all the same lies in the reserved range.
        plain != *name && own_id(&plain).is_some()
    };
    let (name, twin) = match in_parallel(&names).find_first(|name| is_number(name)) {
        Some(name) => (name, &plain_form(name)),
        None => first_twins(&names)?,
    };
    let (name, twin) = (excerpt(name.as_bytes()), excerpt(twin.as_bytes()));
    Some(format!(
        "{name} is not the same vertex as {twin}: \
         letter case, Unicode form and the way a number is written all count"
    ))
}

/// Few names are not worth waiting for the pool.
fn in_parallel(names: &[String]) -> impl IndexedParallelIterator<Item = &String> {
    names.par_iter().with_min_len(4096)
}

fn first_twins(names: &[String]) -> Option<(&String, &String)> {
    // Sorting hashes takes far less memory than a map of all plain forms.
    let hasher = RandomState::new();
    let hashes = in_parallel(names).map(|name| hasher.hash_one(plain_form(name)));
    let mut hashes: Vec<_> = hashes.zip(0..names.len()).collect();
    hashes.par_sort_unstable();
    let twins = hashes.array_windows().filter(|[a, b]| a.0 == b.0);
    let (later, earlier) = twins.map(|[a, b]| (b.1, a.1)).min()?;
    Some((&names[later], &names[earlier]))
}

/// A name without the differences that a person overlooks.
fn plain_form(name: &str) -> String {
    // `12e4` may well be a hash, but `12.0` and `1E+05` are how spreadsheets write numbers.
    let number = name
        .parse::<f64>()
        .ok()
        .filter(|_| name.contains('.') || name.contains("E+") || name.contains("e+"));
    if let Some(whole) = number.filter(|number| number.fract() == 0.0) {
        whole.to_string()
    } else if name.is_ascii() {
        name.to_ascii_lowercase()
    } else {
        name.nfkc().flat_map(char::to_lowercase).collect()
    }
}
