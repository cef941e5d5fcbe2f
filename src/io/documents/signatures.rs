//! Recognises the formats of documents.

use std::collections::HashSet;

use crate::io::note::Notes;
use crate::io::parse::grammar::Head;
use crate::io::text::numerals;
use crate::io::text::scan::{self, Lines};
use crate::io::{Format, ReadOptions, table};

/// The document that the caller states, or that the first bytes of a text announce.
pub(crate) fn recognise(start: &[u8], options: &ReadOptions) -> Option<Format> {
    use Format::{AdjacencyMatrix, Dot, EdgeArray, Gdf, Gexf, Gml, GraphMl, Json, Lgl, Pajek, Tgf};
    let is_document = |format: &Format| {
        matches!(
            format,
            AdjacencyMatrix
                | EdgeArray
                | GraphMl
                | Gexf
                | Gml
                | Dot
                | Pajek
                | Json
                | Lgl
                | Tgf
                | Gdf
        )
    };
    if options.format.is_some() || options.delimiter.is_some() || options.header.is_some() {
        return options.format.filter(is_document);
    }
    let head = Head {
        text: start,
        complete: false,
        options,
    };
    if table::is_own(head) || options.hint == Some(Format::Sif) {
        return None;
    }
    let text = after_comments(start);
    let text = text[..text.len().min(4096)].to_ascii_lowercase();
    let begins = |prefixes: &[&str]| {
        prefixes
            .iter()
            .any(|prefix| text.starts_with(prefix.as_bytes()))
    };
    match options.hint {
        _ if begins(&["<?xml", "<graphml", "<gexf", "<!--", "<!doctype graphml"]) => Some(GraphMl),
        _ if begins(&["*vertices", "*network"]) => Some(Pajek),
        _ if begins(&["nodedef>", "edgedef>"]) => Some(Gdf),
        _ if is_json(&text) => Some(Json),
        _ if is_dot(&text) => Some(Dot),
        _ if is_gml(&text) => Some(Gml),
        // Their rows may be too long for a sample.
        hint @ Some(AdjacencyMatrix | EdgeArray) => hint,
        _ => None,
    }
}

/// The text from the first line that is a comment in none of these formats.
fn after_comments(mut text: &[u8]) -> &[u8] {
    loop {
        text = text.trim_ascii_start();
        text = match text {
            [b'#' | b'%', ..] | [b'/', b'/', ..] => scan::split_line(text).1,
            [b'/', b'*', rest @ ..] => {
                memchr::memmem::find(rest, b"*/").map_or(&[], |end| &rest[end + 2..])
            }
            _ => return text,
        };
    }
}

fn is_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"' | b'}') | None)
            | (Some(b'['), Some(b'{' | b'[' | b'"' | b']') | None)
    )
}

/// `[strict] graph|digraph [NAME] {`, but not an edge with NetworkX's attributes.
fn is_dot(text: &[u8]) -> bool {
    let Some((opening, body)) = memchr::memchr(b'{', text).map(|brace| text.split_at(brace)) else {
        return false;
    };
    let opening = opening
        .strip_prefix(b"strict")
        .unwrap_or(opening)
        .trim_ascii_start();
    let name = opening
        .strip_prefix(b"di")
        .unwrap_or(opening)
        .strip_prefix(b"graph");
    let is_name = |name: &[u8]| {
        let rest = name.trim_ascii();
        rest.starts_with(b"\"")
            || rest.is_empty()
            || (name[0].is_ascii_whitespace()
                && (scan::words(rest).count() == 1 || rest.contains(&b'/')))
    };
    let is_attributes = body.starts_with(b"{'")
        || body
            .strip_prefix(b"{}")
            .is_some_and(|rest| !rest.trim_ascii().is_empty());
    name.is_some_and(is_name) && !is_attributes
}

/// `graph [`, perhaps below a few lines such as `Creator "…"`.
fn is_gml(text: &[u8]) -> bool {
    let mut lines = Lines::new(text);
    for _ in 0..8 {
        let rest = lines.rest.trim_ascii_start();
        if rest
            .strip_prefix(b"graph")
            .is_some_and(|after| after.trim_ascii_start().starts_with(b"["))
        {
            return true;
        }
        let key = lines
            .content(b"#")
            .and_then(|line| scan::words(line).next());
        if !matches!(
            key,
            Some(b"creator" | b"version" | b"comment" | b"date" | b"title")
        ) {
            break;
        }
    }
    false
}

/// LGL and TGF have no signature, and would pass for edge lists with comments.
pub(crate) fn recognise_by_lines(head: Head<'_>, notes: &mut Notes) -> Option<Format> {
    let hinted = |format| head.options.hint == Some(format);
    if head.options.comments.is_some() {
        None
    } else if hinted(Format::Tgf) || is_tgf(head.text, notes) {
        Some(Format::Tgf)
    } else {
        let opens = head.text.trim_ascii_start().starts_with(b"#");
        (opens && (hinted(Format::Lgl) || is_lgl(head.text))).then_some(Format::Lgl)
    }
}

/// Vertices, each once, then `#`, then edges between them.
fn is_tgf(text: &[u8], notes: &mut Notes) -> bool {
    if memchr::memchr(b'#', text).is_none() {
        return false;
    }
    let mut lines = Lines::new(text)
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty());
    let (mut ids, mut labels) = (HashSet::new(), Vec::new());
    let mut has_pairs = false;
    for line in lines.by_ref().take_while(|line| *line != b"#") {
        let mut words = scan::words(line);
        if line.starts_with(b"#") || !ids.insert(words.next()) {
            return false;
        }
        let label = words.next().filter(|_| words.next().is_none());
        has_pairs |= label != scan::words(line).next();
        labels.push(label);
    }
    let is_edge = |line: &[u8]| {
        scan::words(line)
            .take(2)
            .filter(|&end| ids.contains(&Some(end)))
            .count()
            == 2
    };
    let mut edges = lines.take(200).peekable();
    // An edge list with a bare `#` in it has vertices where the labels would be.
    let has_vertex_labels =
        labels.iter().filter(|label| ids.contains(*label)).count() * 2 > labels.len();
    let has_shape = edges.peek().is_some() && edges.all(is_edge);
    // Labels that repeat their ids give the same graph either way.
    if has_shape && has_vertex_labels && has_pairs {
        notes.warn(None, table::PERHAPS_TGF.to_owned());
    }
    has_shape && !has_vertex_labels
}

/// Groups of `# vertex`, and then `neighbour [weight]` on each line.
fn is_lgl(text: &[u8]) -> bool {
    let (mut heads, mut members) = (Vec::new(), HashSet::new());
    let (mut is_no_pair, mut has_rows) = (false, false);
    for line in Lines::new(text).take(2000) {
        match scan::words(line).take(3).collect::<Vec<_>>()[..] {
            [] => {}
            [b"#", head] => heads.push(head),
            [member, ref weight @ ..]
                if weight.len() < 2
                    && !member.starts_with(b"#")
                    && heads.last() != Some(&member) =>
            {
                if weight
                    .iter()
                    .any(|weight| numerals::plain(weight).is_none())
                {
                    return false;
                }
                // A fraction is no vertex, unless the first word is one too.
                let is_fraction =
                    |word: &[u8]| numerals::plain(word).is_some_and(|number| number.fract() != 0.0);
                is_no_pair |= weight
                    .first()
                    .is_none_or(|weight| is_fraction(weight) && !is_fraction(member));
                has_rows = true;
                members.insert(member);
            }
            _ => return false,
        }
    }
    let recurring = heads.iter().filter(|&head| members.contains(head)).count();
    has_rows && heads.len() > 1 && (is_no_pair || recurring * 4 >= heads.len())
}
