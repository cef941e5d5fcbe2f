//! Reads the frames of a segment, and judges whatever follows the last sound one.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;

use memchr::memmem;

use super::format::{BadHeader, FrameHeader, HEADER_BYTES, SegmentHeader};
use crate::durable::disk::{Disk, DiskFile};
use crate::durable::error::{At, DurableError, Result};
use crate::durable::generation::Generation;

const BUFFER_BYTES: usize = 1 << 16;

pub(crate) struct SegmentReader {
    input: BufReader<Box<dyn DiskFile>>,
    path: PathBuf,
    len: u64,
    end: End,
}

/// Where the sound frames of a segment end.
pub(crate) struct End {
    pub(super) generation: Generation,
    pub(super) header: SegmentHeader,
    pub(crate) offset: u64,
    /// What the last frame says had been synced.
    pub(super) synced: u64,
    /// The bytes after `offset`, but for zeros at the end: the log writes those ahead of itself.
    pub(crate) torn_bytes: u64,
}

impl SegmentReader {
    pub(crate) fn open(disk: &dyn Disk, generation: Generation) -> Result<Self> {
        let path = disk.path(&generation.segment());
        let damaged = |cause| DurableError::DamagedLog {
            path: path.clone(),
            offset: 0,
            cause,
        };
        let mut file = match disk.open(&generation.segment()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(damaged("the file is missing"));
            }
            file => file.at(&path)?,
        };
        let len = file.seek(SeekFrom::End(0)).at(&path)?;
        file.rewind().at(&path)?;
        let mut header = [0; HEADER_BYTES];
        if len >= HEADER_BYTES as u64 {
            file.read_exact(&mut header).at(&path)?;
        }
        let header = SegmentHeader::parse(&header).map_err(|bad| match bad {
            BadHeader::Damaged => damaged("its header is not that of a log"),
            BadHeader::Version(version) => DurableError::Mismatch {
                path: path.clone(),
                cause: format!("this release does not know version {version} of the log"),
            },
        })?;
        Ok(Self {
            input: BufReader::with_capacity(BUFFER_BYTES, file),
            path,
            len,
            end: End {
                generation,
                header,
                offset: HEADER_BYTES as u64,
                synced: HEADER_BYTES as u64,
                torn_bytes: 0,
            },
        })
    }

    /// The batches in the total order before the segment's first.
    pub(crate) fn sequence(&self) -> u64 {
        self.end.header.sequence
    }

    /// Puts the epochs of the next frame in `epochs` and returns its offset, if it is sound.
    pub(crate) fn next_frame(&mut self, epochs: &mut Vec<u8>) -> Result<Option<u64>> {
        let offset = self.end.offset;
        let Some(room) = (self.len - offset).checked_sub(HEADER_BYTES as u64) else {
            return Ok(None);
        };
        let mut header = [0; HEADER_BYTES];
        self.input.read_exact(&mut header).at(&self.path)?;
        let frame = FrameHeader::parse(&header, self.end.header.marker, offset);
        let Some(frame) = frame.filter(|frame| frame.len <= room) else {
            return Ok(None);
        };
        epochs.resize(frame.len as usize, 0);
        self.input.read_exact(epochs).at(&self.path)?;
        if crc32fast::hash(epochs) != frame.checksum {
            return Ok(None);
        }
        self.end.offset += HEADER_BYTES as u64 + frame.len;
        self.end.synced = frame.synced.max(self.end.synced);
        Ok(Some(offset))
    }

    /// Looks through what follows the sound frames, and refuses it if it had been synced.
    pub(crate) fn finish(mut self) -> Result<End> {
        let (End { header, offset, .. }, path) = (&self.end, &self.path);
        let (marker, sound) = (header.marker, *offset);
        self.input.seek(SeekFrom::Start(sound)).at(path)?;
        // `window` begins at `start`, and overlaps the one before by less than a header.
        let (mut window, mut start) = (Vec::new(), sound);
        loop {
            let mut more = self.input.by_ref().take(BUFFER_BYTES as u64);
            if more.read_to_end(&mut window).at(path)? == 0 {
                return Ok(self.end);
            }
            let frame_at = |at: usize| {
                FrameHeader::parse(window[at..].first_chunk()?, marker, start + at as u64)
            };
            let mut frames = memmem::find_iter(&window, &marker).filter_map(frame_at);
            if frames.any(|frame| frame.synced > sound) {
                return Err(DurableError::DamagedLog {
                    path: self.path,
                    offset: sound,
                    cause: "a frame that had been synced fails its checksum",
                });
            }
            if let Some(last) = window.iter().rposition(|&byte| byte != 0) {
                self.end.torn_bytes = start + last as u64 + 1 - sound;
            }
            let done = window.len().saturating_sub(HEADER_BYTES - 1);
            window.drain(..done);
            start += done as u64;
        }
    }
}
