//! Reads one member of a zip or tar archive as a stream.

use std::io::{self, Read, Seek, SeekFrom};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::decompress::{self, explain, explained};
use super::members;
use super::source::{ByteStream, Rewindable};
use crate::io::error::excerpt;
use crate::io::format::Compression;
use crate::io::note::Notes;
use crate::io::{ReadError, ReadErrorKind};

/// The most files whose names are gathered.
const MAX_MEMBERS: usize = 1 << 20;
/// The longest name of a member, which is the longest path that Linux takes.
const MAX_NAME_BYTES: usize = 4096;

pub(super) struct Member<'a> {
    pub(super) name: String,
    pub(super) content: ByteStream<'a>,
}

fn check_listing(members: usize, name: usize) -> Result<(), ReadError> {
    if members < MAX_MEMBERS && name <= MAX_NAME_BYTES {
        return Ok(());
    }
    let cause = format!(
        "the archive is over the limit of {MAX_MEMBERS} files, or of {MAX_NAME_BYTES} bytes for a name"
    );
    Err(ReadError::new(ReadErrorKind::Limit, cause))
}

/// A tar archive has no index. So it is read once to list and check it, and `again` for the member.
pub(super) fn from_tar<'a>(
    stream: ByteStream<'a>,
    again: impl FnOnce() -> Result<ByteStream<'a>, ReadError>,
    wanted: Option<&str>,
    notes: &mut Notes,
) -> Result<Member<'a>, ReadError> {
    let damaged = |error| explain("tar", error);
    let mut archive = tar::Archive::new(stream);
    let (mut names, mut places) = (Vec::new(), Vec::new());
    for entry in archive.entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        if entry.header().entry_type().is_file() {
            check_listing(names.len(), entry.path_bytes().len())?;
            names.push(String::from_utf8_lossy(&entry.path_bytes()).into_owned());
            places.push((entry.raw_file_position(), entry.size()));
        }
    }
    // The listing stops at the first of two closing blocks, and also where a cut falls between
    // members. The checksum of a compressed archive comes after both.
    if io::copy(&mut archive.into_inner(), &mut io::sink())? == 0 {
        return Err(damaged(io::ErrorKind::UnexpectedEof.into()).into());
    }
    let chosen = members::choose(&names, wanted, notes)?;
    let ((start, size), mut stream) = (places[chosen], again()?);
    io::copy(&mut stream.by_ref().take(start), &mut io::sink())?;
    Ok(Member {
        name: names.swap_remove(chosen),
        content: Box::new(stream.take(size)),
    })
}

pub(super) fn from_zip<'a>(
    mut file: Rewindable<'a>,
    wanted: Option<&str>,
    notes: &mut Notes,
) -> Result<Member<'a>, ReadError> {
    let damaged = |error| match error {
        ZipError::Io(error) => ReadError::from(explain("zip", error)),
        other => ReadError::new(
            ReadErrorKind::Damaged,
            format!("the zip archive is cut off or corrupt: {other}"),
        ),
    };
    let mut archive = ZipArchive::new(file.clone()).map_err(damaged)?;
    let (mut names, mut indices) = (Vec::new(), Vec::new());
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        if entry.is_file() {
            let name = entry.name().map_err(damaged)?;
            check_listing(names.len(), name.len())?;
            names.push(name.replace('\\', "/"));
            indices.push(index);
        }
    }
    let chosen = members::choose(&names, wanted, notes)?;
    let name = names.swap_remove(chosen);
    let entry = archive.by_index_raw(indices[chosen]).map_err(damaged)?;
    let unreadable = |why: &str| {
        ReadError::unsupported(format!(
            "{} is {why}; unpack it with unzip",
            excerpt(name.as_bytes())
        ))
    };
    if entry.encrypted() {
        return Err(unreadable("encrypted"));
    }
    // The crate's own decoders borrow the archive, so they could not be returned.
    let start = entry
        .data_start()
        .ok_or_else(|| damaged(ZipError::FileNotFound))?;
    file.seek(SeekFrom::Start(start))?;
    let stored: ByteStream<'a> = Box::new(file.take(entry.compressed_size()));
    let content = match entry.compression() {
        CompressionMethod::STORE => stored,
        CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(stored)),
        CompressionMethod::BZIP2 => decompress::undo(Compression::Bzip2, stored)?,
        CompressionMethod::ZSTD => decompress::undo(Compression::Zstd, stored)?,
        CompressionMethod::XZ => decompress::undo(Compression::Xz, stored)?,
        _ => return Err(unreadable("compressed by a method that is not read")),
    };
    let checked = Checked {
        content: flate2::CrcReader::new(content),
        expected: entry.crc32(),
    };
    let content = explained("zip", checked);
    Ok(Member { name, content })
}

/// Fails at its end unless the content has the expected checksum.
struct Checked<'a> {
    content: flate2::CrcReader<ByteStream<'a>>,
    expected: u32,
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.content.read(buffer)?;
        if read == 0 && !buffer.is_empty() && self.content.crc().sum() != self.expected {
            return Err(io::Error::other("the checksum does not match"));
        }
        Ok(read)
    }
}
