//! A reading other than the plain one, how sure it is, and what the user is told.

use crate::io::note::Notes;
use crate::io::{Format, ReadError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Certainty {
    /// The content settles it.
    Sure,
    /// It is taken, with a warning.
    Likely,
    /// The plain reading could be right, and stands with a warning.
    Possible,
    /// The plain reading is wrong, but this one is a guess, so the file is refused.
    Unsettled,
}

#[derive(Debug)]
pub(crate) struct Finding<T> {
    pub(super) reading: T,
    pub(crate) certainty: Certainty,
    reason: String,
}

impl<T> Finding<T> {
    pub(super) fn new(reading: T, certainty: Certainty, reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self {
            reading,
            certainty,
            reason,
        }
    }

    /// Tells the user, and returns the reading if it is taken. `flags` ask for it, and `plain_flags`
    /// for the plain one.
    fn settle(
        self,
        claim: &str,
        flags: &str,
        plain_flags: &str,
        notes: &mut Notes,
    ) -> Result<Option<T>, ReadError> {
        let reason = self.reason;
        match self.certainty {
            Certainty::Sure => notes.remark(None, format!("{reason}, so {claim}; {plain_flags} overrides that")),
            Certainty::Likely => notes.warn(
                None,
                format!("{reason}, so it was taken that {claim}; {flags} confirms that, and {plain_flags} overrides it"),
            ),
            Certainty::Possible => {
                let message = format!(
                    "{reason}, so perhaps {claim}; if so, pass {flags}, and if not, {plain_flags}"
                );
                notes.warn(None, message);
                return Ok(None);
            }
            Certainty::Unsettled => {
                return Err(ReadError::syntax(format!(
                    "{reason}, so it looks as if {claim}; if so, pass {flags}, and if not, {plain_flags}"
                )));
            }
        }
        Ok(Some(self.reading))
    }
}

impl Finding<Format> {
    pub(crate) fn decide(
        self,
        plain: Format,
        notes: &mut Notes,
    ) -> Result<Option<Format>, ReadError> {
        let claim = match self.reading {
            Format::AdjacencyMatrix => "this is an adjacency matrix",
            Format::EdgeArray => "this is a 2 by N edge array, with the edges in its columns",
            Format::Sif => "these are triples or SIF, with a relation in column 2",
            _ => "this is an adjacency list",
        };
        let flags = format!("--format {}", self.reading);
        self.settle(claim, &flags, &format!("--format {plain}"), notes)
    }
}

impl Finding<[usize; 2]> {
    pub(crate) fn decide(
        self,
        plain: [usize; 2],
        notes: &mut Notes,
    ) -> Result<[usize; 2], ReadError> {
        let flags = |[source, target]: [usize; 2]| {
            format!("--source {} --target {}", source + 1, target + 1)
        };
        let [source, target] = self.reading.map(|column| column + 1);
        let (claim, own) = (
            format!("the ends are in columns {source} and {target}"),
            flags(self.reading),
        );
        Ok(self
            .settle(&claim, &own, &flags(plain), notes)?
            .unwrap_or(plain))
    }
}
