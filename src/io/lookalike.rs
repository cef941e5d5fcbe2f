//! Finds names that a person would take for one vertex.
//!
//! They stay apart, because a vertex is its spelling, but the file's owner is told.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::Labels;
use super::error::excerpt;

/// A warning about the first such pair among the names.
pub(super) fn warning(labels: &Labels) -> Option<String> {
    let mut seen = HashMap::new();
    for name in labels.to_vec() {
        let Some((plain, difference)) = plain_form(&name) else {
            continue;
        };
        let twin = match labels.id(&plain) {
            Some(_) => Some(plain),
            None => seen.insert(plain, name.clone()),
        };
        if let Some(twin) = twin {
            let (name, twin) = (excerpt(name.as_bytes()), excerpt(twin.as_bytes()));
            return Some(format!(
                "{name} is not the same vertex as {twin}, though they differ only in {difference}"
            ));
        }
    }
    None
}

/// The usual way to write a name, if this is not it, and how they differ.
fn plain_form(name: &str) -> Option<(String, &'static str)> {
    if !name.is_ascii() {
        let plain: String = name.nfkc().collect();
        let difference = "the Unicode form of an accent, a space or a letter";
        return (plain != name).then_some((plain, difference));
    }
    let number = name.contains('.').then(|| name.parse::<f64>().ok())??;
    let whole = number >= 0.0 && number.fract() == 0.0;
    whole.then(|| (number.to_string(), "how the number is written"))
}
