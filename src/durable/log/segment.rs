//! The segment that is being written.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::format::{FrameHeader, HEADER_BYTES, Marker, SegmentHeader};
use super::reader::End;
use crate::durable::disk::{Disk, DiskFile};
use crate::durable::generation::Generation;

/// A frame of up to this size goes out in one write, and into zeros that were written ahead.
const SMALL_FRAME: usize = 1 << 14;

/// A sync that need not record a new size for the file spares the file system a commit of its own.
static ZEROS: [u8; 1 << 18] = [0; 1 << 18];
/// Between this and all of them, the zeros double the segment.
const MIN_ZEROS: u64 = 1 << 12;

pub(crate) struct Segment {
    file: Box<dyn DiskFile>,
    pub(crate) generation: Generation,
    marker: Marker,
    /// Where the frames end, which is where the file's cursor rests.
    end: u64,
    /// Where the zeros after them end.
    len: u64,
    synced: u64,
    /// The most that a frame has said was synced, and the end of the last frame with epochs.
    vouched: u64,
    filled: u64,
    buffer: Vec<u8>,
}

impl Segment {
    /// Begins a segment for the batches after number `sequence`.
    pub(crate) fn create(
        disk: &dyn Disk,
        generation: Generation,
        sequence: u64,
    ) -> io::Result<Self> {
        let marker = RandomState::new().hash_one(sequence).to_le_bytes();
        let header = SegmentHeader { sequence, marker };
        let name = generation.segment();
        let end = disk.publish(&name, |file| file.write_all(&header.to_bytes()))?;
        Self::at(disk.open(&name)?, generation, marker, end, end)
    }

    /// Drops the torn tail of a segment that has been read, and makes the rest last.
    pub(crate) fn resume(disk: &dyn Disk, end: &End) -> io::Result<Self> {
        let mut file = disk.open(&end.generation.segment())?;
        // After a failed sync, Linux keeps serving pages that it will never write. So what nothing
        // vouches for is written again.
        let mut buffer = vec![0; ZEROS.len()];
        for start in (end.synced..end.offset).step_by(buffer.len()) {
            let part = &mut buffer[..(end.offset - start).min(ZEROS.len() as u64) as usize];
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(part)?;
            file.seek(SeekFrom::Start(start))?;
            file.write_all(part)?;
        }
        file.set_len(end.offset)?;
        file.sync()?;
        // A seal, and nothing else, may stand without a voucher.
        let is_sealed = end.offset - end.synced <= HEADER_BYTES as u64;
        let vouched = if is_sealed { end.offset } else { end.synced };
        Self::at(file, end.generation, end.header.marker, end.offset, vouched)
    }

    fn at(
        mut file: Box<dyn DiskFile>,
        generation: Generation,
        marker: Marker,
        end: u64,
        vouched: u64,
    ) -> io::Result<Self> {
        file.seek(SeekFrom::Start(end))?;
        Ok(Self {
            file,
            generation,
            marker,
            end,
            len: end,
            synced: end,
            vouched,
            filled: end,
            buffer: Vec::new(),
        })
    }

    /// Writes these epochs as one frame, and returns its size.
    pub(super) fn write(&mut self, epochs: &[Vec<u8>]) -> io::Result<u64> {
        let mut checksum = crc32fast::Hasher::new();
        epochs.iter().for_each(|epoch| checksum.update(epoch));
        let len: usize = epochs.iter().map(Vec::len).sum();
        let header = FrameHeader {
            len: len as u64,
            checksum: checksum.finalize(),
            synced: self.synced,
        };
        self.buffer.clear();
        self.buffer.extend(header.to_bytes(self.marker, self.end));
        for epoch in epochs {
            if self.buffer.len() + epoch.len() > SMALL_FRAME {
                self.file.write_all(&self.buffer)?;
                self.buffer.clear();
            }
            if epoch.len() > SMALL_FRAME {
                self.file.write_all(epoch)?;
            } else {
                self.buffer.extend_from_slice(epoch);
            }
        }
        self.file.write_all(&self.buffer)?;

        let size = (HEADER_BYTES + len) as u64;
        self.end += size;
        self.vouched = self.synced;
        if len > 0 {
            self.filled = self.end;
        }
        if self.end > self.len && (1..=SMALL_FRAME).contains(&len) {
            // They are only for speed, so a disk with no room for them is not full yet.
            let ahead = self.end.clamp(MIN_ZEROS, ZEROS.len() as u64);
            let _ = self.file.write_all(&ZEROS[..ahead as usize]);
            self.len = self.end + ahead;
            self.file.seek(SeekFrom::Start(self.end))?;
        }
        Ok(size)
    }

    pub(super) fn sync(&mut self) -> io::Result<()> {
        if self.synced < self.end {
            self.file.sync()?;
            self.synced = self.end;
        }
        Ok(())
    }

    /// Whether the last epochs have been synced, and no frame says so yet. An empty frame, a seal,
    /// then lets damage to them be told from a torn tail.
    pub(super) fn wants_seal(&self) -> bool {
        self.vouched < self.filled && self.filled <= self.synced
    }

    /// Gives back the zeros.
    pub(super) fn trim(&mut self) -> io::Result<()> {
        self.len = self.end;
        self.file.set_len(self.end)
    }
}
