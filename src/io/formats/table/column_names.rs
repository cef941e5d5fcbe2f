//! The names that people give the two columns of an edge.

/// Pairs of names, the surest first.
const PAIRS: [(&[&str], &[&str]); 7] = [
    (
        &["source", "src", "from", "origin", "orig"],
        &[
            "target",
            "tgt",
            "trg",
            "dst",
            "dest",
            "destination",
            "to",
            "sink",
        ],
    ),
    (&["start"], &["end"]),
    (&["sender"], &["receiver", "recipient"]),
    (&["parent"], &["child"]),
    (&["follower"], &["followee", "followed", "following"]),
    (&["citing"], &["cited"]),
    (&["tail"], &["head"]),
];
/// Words for a vertex, which come numbered (`id_1`) or beside a name above (`FromNodeId`).
const NOUNS: [&str; 10] = [
    "id", "node", "vertex", "name", "user", "person", "protein", "gene", "author", "label",
];

const NUMBERINGS: [[&str; 2]; 3] = [["0", "1"], ["1", "2"], ["a", "b"]];

/// A name in lower case, without its spaces and punctuation.
fn normalise(name: &[u8]) -> String {
    let kept = name
        .iter()
        .filter(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii());
    kept.map(|&byte| char::from(byte.to_ascii_lowercase()))
        .collect()
}

/// What remains of a normalised name without the nouns around it, and whether there were any.
fn without_nouns(name: &str) -> (&str, bool) {
    let mut core = name;
    while let Some(rest) = NOUNS
        .iter()
        .find_map(|noun| core.strip_suffix(noun).or_else(|| core.strip_prefix(noun)))
    {
        core = rest;
    }
    (core, core.len() < name.len())
}

/// The columns of the source and the target, if these names are the usual ones.
pub(super) fn find_ends(names: &[impl AsRef<[u8]>]) -> Option<[usize; 2]> {
    let names: Vec<_> = names.iter().map(|name| normalise(name.as_ref())).collect();
    let cores: Vec<_> = names.iter().map(|name| without_nouns(name)).collect();
    let find = |words: &[&str], needs_noun: bool| {
        let fits = |(core, noun): &(&str, bool)| words.contains(core) && (*noun || !needs_noun);
        // Of `source_name` and `source`, the plainer is the vertex.
        let fitting = (0..cores.len()).filter(|&column| fits(&cores[column]));
        fitting.min_by_key(|&column| names[column].len())
    };
    let named = |(sources, targets)| Some([find(sources, false)?, find(targets, false)?]);
    let numbered =
        |[first, second]: [&str; 2]| Some([find(&[first], true)?, find(&[second], true)?]);

    (PAIRS.into_iter().find_map(named)).or_else(|| NUMBERINGS.into_iter().find_map(numbered))
}

/// Whether a name is one of the usual ones for either end.
pub(super) fn is_usual(name: &[u8]) -> bool {
    let name = normalise(name);
    let (core, has_noun) = without_nouns(&name);
    let is_named = |(sources, targets): &(&[&str], &[&str])| {
        sources.contains(&core) || targets.contains(&core)
    };
    PAIRS.iter().any(is_named) || (has_noun && NUMBERINGS.as_flattened().contains(&core))
}

/// Whether a name could hardly be anything but a column's.
pub(super) fn is_unmistakable(name: &[u8]) -> bool {
    name.eq_ignore_ascii_case(b"source") || name.eq_ignore_ascii_case(b"target")
}

/// Whether two names are the same but for their digits, as `node1` and `node7` are.
pub(super) fn same_series(one: &[u8], other: &[u8]) -> bool {
    let letters = |byte: &&u8| !byte.is_ascii_digit();
    one.iter().filter(letters).eq(other.iter().filter(letters))
}

/// The column that has the name which the caller gave, in any letter case.
pub(super) fn find(names: &[impl AsRef<[u8]>], wanted: &str) -> Option<usize> {
    let texts = || {
        names
            .iter()
            .map(|name| String::from_utf8_lossy(name.as_ref()))
    };
    let folded = wanted.trim().to_lowercase();
    let alike = |name: &str| name.trim_start_matches(['#', '%']).to_lowercase() == folded;
    (texts().position(|name| name == wanted)).or_else(|| texts().position(|name| alike(&name)))
}
