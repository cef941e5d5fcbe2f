//! Recognises the format of a text by its content. The extension only breaks ties.

use crate::io::formats::{dimacs, konect, matrix_market, metis, update_log};
use crate::io::note::Notes;
use crate::io::parse::grammar::{Head, Plan};
use crate::io::table::{self, Layout};
use crate::io::text::foreign::{refuse_binary, refuse_foreign};
use crate::io::{Format, ReadError, documents};

/// How the body of a text is read.
pub(super) enum Reading<'a> {
    Rows(Plan<'a>),
    /// As a whole, because its parts refer to each other.
    Document(Format),
}

/// Settles the format of a text that has no document's signature, and reads its header.
pub(super) fn plan<'a>(head: Head<'a>, notes: &mut Notes) -> Result<Reading<'a>, ReadError> {
    refuse_binary(head.text)?;
    let options = head.options;
    let describes_table = options.delimiter.is_some()
        || options.header.is_some()
        || options.columns.iter().any(Option::is_some);
    let format = match options.format {
        Some(format) => Some(format),
        None if table::is_own(head) || options.hint == Some(Format::Sif) => None,
        None if matrix_market::recognise(head) => Some(Format::MatrixMarket),
        None if dimacs::recognise(head) => Some(Format::Dimacs),
        None if describes_table || konect::recognise(head) => None,
        None if update_log::recognise(head) => Some(Format::UpdateLog),
        None if let Some(format) = documents::recognise_by_lines(head, notes) => {
            return Ok(Reading::Document(format));
        }
        None if is_metis(head, notes) => Some(Format::Metis),
        None => refuse_foreign(head.text).map(|()| None)?,
    };
    let is_empty = head.complete && head.text.trim_ascii().is_empty();
    let plan = match format.filter(|_| !is_empty) {
        Some(Format::MatrixMarket) => matrix_market::plan(head)?,
        Some(Format::Dimacs | Format::Pace) => dimacs::plan(head)?,
        Some(Format::Metis) => metis::plan(head)?,
        Some(Format::UpdateLog) => update_log::plan(head),
        _ if let Some(plan) = konect::plan(head, notes)? => plan,
        _ => match table::plan(head, notes)? {
            Layout::Rows(plan) => plan,
            Layout::Grid(format) => return Ok(Reading::Document(format)),
        },
    };
    Ok(Reading::Rows(plan))
}

/// Adjacency lists and matrices are as symmetric as METIS, so a file that breaks its rules and has
/// one of their shapes is no damaged METIS file.
fn is_metis(head: Head<'_>, notes: &mut Notes) -> bool {
    let mut doubts = Notes::default();
    let recognised = metis::recognise(head, &mut doubts);
    let hint = head.options.hint;
    let is_other = || {
        matches!(hint, Some(Format::AdjacencyList | Format::EdgeArray))
            || (hint != Some(Format::Metis)
                && !metis::is_valid(head)
                && table::has_sure_shape(head))
    };
    if recognised && is_other() {
        return false;
    }
    notes.absorb(doubts, 0);
    recognised
}
