//! What a reader needs of a file of any format, once its header has been read.

use super::parsed::Parsed;
use crate::io::note::Notes;
use crate::io::{Format, ReadError};

/// The body of a file.
pub(crate) trait Supply: Send {
    /// The next records, whose notes go to `notes`. The caller stops after some with an error.
    fn next(&mut self, notes: &mut Notes) -> Option<Parsed>;

    /// Checks the whole file at its end. Returns n if it declares the vertices from 1 to n.
    fn finish(&self, notes: &mut Notes) -> Result<u64, ReadError>;
}

/// What a file holds besides the graph.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extras {
    /// Values that are not read.
    pub(crate) skipped: bool,
    /// Values that are.
    pub(crate) weights: bool,
    pub(crate) times: bool,
}

pub(crate) struct Opened<'a> {
    pub(crate) format: Format,
    pub(crate) extras: Extras,
    pub(crate) supply: Box<dyn Supply + 'a>,
}
