//! The names that people give the two columns of an edge.

use crate::io::ReadError;
use crate::io::error::excerpt;

/// Pairs of names, the surest first.
const PAIRS: [(&[&str], &[&str]); 12] = [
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
    (&["subject"], &["object"]),
    (&["caller"], &["callee"]),
    (&["payer"], &["payee"]),
    (&["regulator", "tf"], &["target"]),
    (&["bait"], &["prey"]),
];
/// Words for a vertex, which come numbered (`id_1`) or beside a name above (`FromNodeId`).
const NOUNS: [&str; 11] = [
    "id", "node", "vertex", "name", "user", "person", "protein", "gene", "author", "label",
    "entity",
];

const RELATIONS: [&str; 6] = [
    "relation",
    "relationship",
    "rel",
    "predicate",
    "interaction",
    "edgetype",
];
const TIMES: [&str; 9] = [
    "time",
    "timestamp",
    "ts",
    "date",
    "datetime",
    "epoch",
    "unixtime",
    "createdat",
    "when",
];
const ROW_NUMBERS: [&str; 9] = [
    "index",
    "idx",
    "unnamed0",
    "level0",
    "indexlevel0",
    "rowid",
    "rownames",
    "edge",
    "edgeid",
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
pub(crate) fn find_ends(names: &[impl AsRef<[u8]>]) -> Option<[usize; 2]> {
    if let [Some(start), Some(end)] = NEO4J_ENDS.map(|mark| {
        names
            .iter()
            .position(|name| id_space(name.as_ref(), mark).is_some())
    }) {
        return Some([start, end]);
    }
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

    // In a triple the head comes first, whereas an arc points at its head.
    let triple = match &names[..] {
        initials if initials == ["s", "p", "o"] || initials == ["h", "r", "t"] => Some([0, 2]),
        [first, middle, _, ..]
            if RELATIONS.contains(&&**middle)
                && !is_row_number(first.as_bytes())
                && !first.is_empty() =>
        {
            Some([0, 2])
        }
        _ => None,
    };
    let by_pair = PAIRS.into_iter().find_map(named);
    let is_head_first = by_pair == Some([2, 0]) && cores[0].0 == "head";
    (triple.filter(|_| is_head_first).or(by_pair))
        .or_else(|| NUMBERINGS.into_iter().find_map(numbered))
        .or_else(|| interactors(&names))
        .or(triple)
}

/// The marks of the two ends in Neo4j's import headers.
pub(super) const NEO4J_ENDS: [&str; 2] = [":START_ID", ":END_ID"];

/// The id space of a column with this mark: `Person` in `:START_ID(Person)`, or else nothing.
pub(super) fn id_space<'a>(name: &'a [u8], mark: &str) -> Option<&'a [u8]> {
    let after = &name[memchr::memmem::find(name, mark.as_bytes())? + mark.len()..];
    let space = after
        .strip_prefix(b"(")
        .and_then(|rest| rest.split(|&byte| byte == b')').next());
    Some(space.unwrap_or_default())
}

/// The columns of MITAB and BioGRID, whose names end in `Interactor A` and `Interactor B`.
fn interactors(names: &[String]) -> Option<[usize; 2]> {
    /// Bounds the search in a very wide row.
    const MAX_INTERACTOR_COLUMN: usize = 16;
    let pair = |first: usize| {
        let stem = names[first]
            .strip_suffix('a')
            .filter(|stem| stem.ends_with("interactor"))?;
        Some([
            first,
            names
                .iter()
                .position(|name| name.strip_suffix('b') == Some(stem))?,
        ])
    };
    // Of BioGRID's ids, only its own are never missing.
    let own = names.iter().position(|name| name == "biogrididinteractora");
    own.into_iter()
        .chain(0..names.len().min(MAX_INTERACTOR_COLUMN))
        .find_map(pair)
}

/// Whether a column is one of those, in which `-` stands for nothing.
pub(super) fn is_interactor(name: &[u8]) -> bool {
    normalise(name).contains("interactor")
}

pub(crate) fn is_time(name: &[u8]) -> bool {
    TIMES.contains(&&*normalise(name))
}

pub(crate) fn is_row_number(name: &[u8]) -> bool {
    ROW_NUMBERS.contains(&&*normalise(name))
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
pub(crate) fn find(names: &[impl AsRef<[u8]>], wanted: &str) -> Option<usize> {
    let texts = || {
        names
            .iter()
            .map(|name| String::from_utf8_lossy(name.as_ref()))
    };
    let folded = wanted.trim().to_lowercase();
    let alike = |name: &str| name.trim_start_matches(['#', '%']).to_lowercase() == folded;
    // Neo4j puts a type after the name, as in `since:int`.
    let typed = |name: &str| name.split_once(':').is_some_and(|(name, _)| alike(name));
    (texts().position(|name| name == wanted))
        .or_else(|| texts().position(|name| alike(&name)))
        .or_else(|| texts().position(|name| typed(&name)))
}

/// The column that a flag stands for, by its number from 1 or its name.
pub(crate) fn resolve(names: &[impl AsRef<[u8]>], wanted: &str) -> Result<usize, ReadError> {
    match wanted.parse::<usize>() {
        Ok(0) => Err(ReadError::bad_option("columns are numbered from 1")),
        Ok(number) => Ok(number - 1),
        Err(_) => find(names, wanted).ok_or_else(|| {
            let known: Vec<_> = names
                .iter()
                .take(30)
                .map(|name| excerpt(name.as_ref()))
                .collect();
            let known = match &known[..] {
                [] => "the file has no header, so give the column's number".to_owned(),
                _ => format!("the columns are {}", known.join(", ")),
            };
            ReadError::bad_option(format!(
                "no column is named {}; {known}",
                excerpt(wanted.as_bytes())
            ))
        }),
    }
}
