//! Finds the graph among the files of an archive, by their names.

use std::collections::HashSet;

use crate::io::note::Notes;
use crate::io::{ReadError, ReadErrorKind};

const MAX_LISTED: usize = 30;
/// How the names of files for people begin, and how they end.
const PAPER_STEMS: [&str; 14] = [
    "readme",
    "read_me",
    "license",
    "licence",
    "copying",
    "copyright",
    "citation",
    "citing",
    "changelog",
    "authors",
    "notice",
    "manifest",
    "md5sum",
    "sha256sum",
];
/// These are for people only as plain text: `notes.csv` may well be a graph.
const PROSE_STEMS: [&str; 4] = ["about", "description", "note", "notes"];
const PAPER_EXTENSIONS: [&str; 17] = [
    "md", "rst", "html", "htm", "pdf", "doc", "docx", "png", "jpg", "jpeg", "svg", "bib", "md5",
    "sha256", "py", "sh", "crc",
];
/// Words in the names of files that describe the vertices of the graph beside them. `td` and `sol`
/// are PACE's solutions.
const COMPANION_WORDS: [&str; 20] = [
    "node",
    "nodes",
    "nodelist",
    "vertex",
    "vertices",
    "label",
    "labels",
    "feature",
    "features",
    "target",
    "targets",
    "attrs",
    "attributes",
    "names",
    "meta",
    "metadata",
    "info",
    "success",
    "td",
    "sol",
];

/// A member's path in lower case.
struct MemberPath(String);

impl MemberPath {
    fn file(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.file().split(|c: char| !c.is_alphanumeric())
    }

    fn is_paper(&self) -> bool {
        let (stem, extension) = self.file().rsplit_once('.').unwrap_or((self.file(), ""));
        let is_stem = |paper: &&str| {
            let rest = stem
                .strip_prefix(paper)
                .map(|rest| rest.trim_start_matches('s'));
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.') || *paper == "readme")
        };
        self.file().starts_with('.')
            || self.0.starts_with("__macosx/")
            || PAPER_STEMS.iter().any(is_stem)
            || (PROSE_STEMS.contains(&stem) && matches!(extension, "" | "txt"))
            || PAPER_EXTENSIONS.contains(&extension)
    }

    /// Whether KONECT's or SuiteSparse's convention makes this the graph of its folder.
    fn is_principal(&self) -> bool {
        let folder = self.0.rsplit('/').nth(1);
        self.file().starts_with("out.")
            || (folder.is_some() && self.file().strip_suffix(".mtx") == folder)
    }

    fn folder(&self) -> &str {
        &self.0[..self.0.len() - self.file().len()]
    }

    /// Whether it is named as those conventions name what goes with a graph.
    fn is_attached(&self) -> bool {
        let folder = self.0.rsplit('/').nth(1).unwrap_or_default();
        let after_folder = self
            .file()
            .strip_prefix(folder)
            .filter(|_| !folder.is_empty());
        ["meta.", "ent.", "rel."]
            .iter()
            .any(|start| self.file().starts_with(start))
            || after_folder.is_some_and(|rest| rest.starts_with('_'))
    }

    fn is_companion(&self) -> bool {
        self.words().any(|word| COMPANION_WORDS.contains(&word))
            && !self
                .words()
                .any(|word| ["edges", "edgelist", "link", "links"].contains(&word))
    }
}

/// The position of the member to read.
pub(super) fn choose(
    names: &[String],
    wanted: Option<&str>,
    notes: &mut Notes,
) -> Result<usize, ReadError> {
    if names
        .iter()
        .any(|name| name == "[Content_Types].xml" || name == "META-INF/manifest.xml")
    {
        return Err(ReadError::unsupported(
            "this is an Excel workbook or another office document; save the sheet as CSV",
        ));
    }
    let all = || (0..names.len()).collect::<Vec<_>>();
    let found = match wanted {
        Some(wanted) => matching(names, wanted),
        None => graphs(names),
    };
    let (problem, listed) = match (&found[..], wanted) {
        (&[only], _) => {
            if wanted.is_none() && names.len() > 1 {
                let message = format!(
                    "read `{}` from the archive; --member names another",
                    names[only].escape_debug()
                );
                notes.remark(None, message);
            }
            return Ok(only);
        }
        _ if names.is_empty() => return Err(ReadError::unsupported("the archive holds no file")),
        ([], Some(wanted)) => (format!("has no file `{}`", wanted.escape_debug()), all()),
        ([], None) => ("holds no file that is named like a graph".to_owned(), all()),
        _ => ("holds several graphs".to_owned(), found),
    };
    let mut shown: Vec<_> = listed
        .iter()
        .take(MAX_LISTED)
        .map(|&i| names[i].escape_debug().to_string())
        .collect();
    if listed.len() > MAX_LISTED {
        shown.push(format!("and {} more", listed.len() - MAX_LISTED));
    }
    let cause = format!(
        "the archive {problem}; choose one, as in --member '{}', of: {}",
        shown[0],
        shown.join(", ")
    );
    Err(ReadError::new(ReadErrorKind::Unsupported, cause))
}

/// The member with this path, or else those whose paths end in it.
fn matching(names: &[String], wanted: &str) -> Vec<usize> {
    // Of two with one path, unpacking would leave the later.
    if let Some(exact) = names.iter().rposition(|name| name == wanted) {
        return vec![exact];
    }
    let ending = format!("/{wanted}");
    (0..names.len())
        .filter(|&i| names[i].ends_with(&ending))
        .collect()
}

fn graphs(names: &[String]) -> Vec<usize> {
    let paths: Vec<_> = names
        .iter()
        .map(|name| MemberPath(name.to_lowercase()))
        .collect();
    let principals = paths.iter().filter(|path| path.is_principal());
    let conventional: HashSet<_> = principals.map(MemberPath::folder).collect();
    let is_data = |path: &MemberPath| {
        !(path.is_paper() || (path.is_attached() && conventional.contains(path.folder())))
    };
    let mut found: Vec<_> = (0..names.len()).filter(|&i| is_data(&paths[i])).collect();
    if !found.iter().all(|&i| paths[i].is_companion()) {
        found.retain(|&i| !paths[i].is_companion());
    }
    found
}
