//! Takes off layers of compression and archives until the content shows.

use std::fs::File;
use std::io;

#[cfg(feature = "archives")]
use super::archive;
use super::decompress;
use super::expansion::Expansion;
use super::source::{self, ByteStream, Rewindable};
use crate::io::note::Notes;
use crate::io::{Format, ReadError, ReadErrorKind, ReadOptions};

/// A `.gr.xz` in a `.tar.gz` in a `.zip` takes three rounds, and its content one more.
const MAX_ROUNDS: usize = 5;

/// What is inside all layers.
pub(crate) struct Content<'a> {
    /// Its first bytes.
    pub(crate) start: Vec<u8>,
    pub(crate) bytes: Rewindable<'a>,
    /// What the extension of the file, or of the archive's member, suggests.
    pub(crate) hint: Option<Format>,
}

impl<'a> Content<'a> {
    /// For a reader that goes through it once.
    pub(crate) fn into_stream(self) -> ByteStream<'a> {
        self.bytes.release();
        Box::new(self.bytes)
    }
}

fn is_tar(start: &[u8]) -> bool {
    matches!(start.get(257..263), Some(b"ustar\0" | b"ustar ")) && start[..257].contains(&0)
}

fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

/// The content of a file, under the default limits.
pub(crate) fn unpacked(file: File) -> io::Result<ByteStream<'static>> {
    let options = ReadOptions::new();
    let content = unpack(
        Rewindable::file(file),
        &options,
        &Expansion::new(&options),
        &mut Notes::default(),
    );
    content
        .map(Content::into_stream)
        .map_err(ReadError::into_io)
}

/// Each round takes off one compression, one archive, or a compressed tar archive.
#[cfg_attr(not(feature = "archives"), expect(unused_mut, unused_variables))]
pub(crate) fn unpack<'a>(
    mut bytes: Rewindable<'a>,
    options: &ReadOptions,
    limit: &Expansion,
    notes: &mut Notes,
) -> Result<Content<'a>, ReadError> {
    let (mut hint, mut wanted) = (options.hint, options.member.as_deref());
    for round in 0..MAX_ROUNDS {
        let (start, _) = source::peek(Box::new(bytes.clone()))?;
        let compression = decompress::recognise(&start);
        if compression.is_none() && !is_tar(&start) && !is_zip(&start) {
            if wanted.is_some() {
                let cause = "--member chooses a file of a zip or tar archive, and this is neither";
                return Err(ReadError::bad_option(cause));
            }
            return Ok(Content { start, bytes, hint });
        }
        let open = || {
            let mut stream: ByteStream<'a> = Box::new(bytes.clone());
            if round == 0 {
                stream = limit.of_stored(stream);
            }
            match compression {
                Some(compression) => Ok(limit.of_unpacked(decompress::undo(compression, stream)?)),
                None => Ok::<_, ReadError>(stream),
            }
        };
        let (inner_start, stream) = source::peek(open()?)?;
        if compression.is_some() && !is_tar(&inner_start) {
            bytes.release();
            bytes = Rewindable::pipe(stream);
            continue;
        }
        #[cfg(not(feature = "archives"))]
        return Err(ReadError::needs_feature("a zip or tar archive", "archives"));
        #[cfg(feature = "archives")]
        {
            let member = if is_tar(&inner_start) {
                archive::from_tar(stream, open, wanted.take(), notes)?
            } else {
                if round == 0 {
                    limit.saw_stored(bytes.len()?);
                }
                archive::from_zip(bytes.clone(), wanted.take(), notes)?
            };
            hint = Format::from_path(&member.name);
            bytes = Rewindable::pipe(limit.of_unpacked(member.content));
        }
    }
    let cause = format!(
        "archives are nested deeper than the limit of {}",
        MAX_ROUNDS - 1
    );
    Err(ReadError::new(ReadErrorKind::Limit, cause))
}
