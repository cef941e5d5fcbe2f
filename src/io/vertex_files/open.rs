//! Opens a file of vertices as text.

use std::io::Read;

use crate::io::bytes::encoding;
use crate::io::bytes::expansion::Expansion;
use crate::io::bytes::source::Rewindable;
use crate::io::bytes::unpack::unpack;
use crate::io::note::Notes;
use crate::io::parse::chunks::Chunks;
use crate::io::parse::parsed::{Naming, Parsed};
use crate::io::{Labels, ReadError, ReadOptions};

/// The rows, and what to parse them into.
pub(super) fn text_of<'a>(
    source: impl Read + Send + 'a,
    labels: &Labels,
    options: &ReadOptions,
) -> Result<(Chunks<'a>, Parsed), ReadError> {
    let (bytes, mut notes) = (Rewindable::pipe(source), Notes::default());
    let content = unpack(bytes, options, &Expansion::new(options), &mut notes)?;
    let decoded = encoding::text(content.into_stream(), options.encoding.as_deref())?;
    let mut parsed = Parsed::new(Naming {
        utf8_only: decoded.certain,
        ..Naming::strict(labels)
    });
    parsed.notes = notes;
    Ok((Chunks::new(decoded.stream), parsed))
}
